package aggregate

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A concatForm is what one call of GROUP_CONCAT does with its arguments.
type concatForm struct {
	// converters turn each of the leading arguments into text.
	converters []func(*types.Env, types.Value) (types.Value, error)
	keys       []concatKey
	separator  []byte
	limit      Limit
	binary     bool
}

// A concatKey is an argument by which the rows are sorted.
type concatKey struct {
	position   int
	order      types.Order
	descending bool
}

func bindGroupConcat(b *expr.Builder, call *Call, o Options) error {
	for i, arg := range call.Args {
		if arg.Type.Base == types.Bit && (o.Distinct || len(o.OrderBy) > 0) {
			call.Args[i] = b.AsNumber(arg) // MySQL shows the digits of a BIT that it has had to sort
		}
	}
	text, err := b.AsTexts("group_concat", slices.Clone(call.Args)...)
	if err != nil {
		return err
	}
	call.Type = text
	call.Type.Base, call.Type.Length = types.Text, types.TextLength
	if b.Session != nil && b.Session.GroupConcatLimit() > types.TextLength {
		call.Type.Length = types.LongTextLength
	}
	form := &concatForm{separator: []byte(","), limit: Limit{Count: math.MaxUint64}, binary: text.IsBinary()}
	for i, arg := range call.Args {
		form.converters = append(form.converters, types.Converter(arg.Type, call.Type))
		if o.Distinct && len(o.OrderBy) == 0 {
			// MySQL promises no order, but gives distinct values sorted.
			form.keys = append(form.keys, concatKey{i, types.OrderOf(arg.Type), false})
		}
	}
	for _, key := range o.OrderBy {
		form.keys = append(form.keys, concatKey{len(call.Args), types.OrderOf(key.Expr.Type), key.Descending})
		call.Args = append(slices.Clip(call.Args), key.Expr)
	}
	if o.Separator != nil {
		separator, _, err := b.ValueOf(b.InCollation(o.Separator, text.Collation))
		if err != nil {
			return err
		}
		form.separator = bytes.Clone(separator.Bytes())
	}
	if o.Limit != nil {
		form.limit = *o.Limit
	}
	call.variant = fmt.Sprintf("%v %q %v", form.keys, form.separator, form.limit)
	call.New = func() Accumulator { return &concatenation{concatForm: form} }
	return nil
}

// A concatenation is the state of GROUP_CONCAT. Rows that need no sorting are joined as they come.
type concatenation struct {
	*concatForm
	joined joinedText
	rows   []concatRow
	text   []byte
	// added counts the rows that have been sorted, and kept is what those that prune last left were charged.
	added uint32
	kept  charge
	charge
}

// A concatRow has a row's sort key, and then its text.
type concatRow struct {
	bytes   []byte
	keySize int
}

// A joinedText is the text of the rows so far. Nothing is added once it is longer than group_concat_max_len.
type joinedText struct {
	text []byte
	// seen counts the rows that have been offered, and taken those that are in the text.
	seen, taken uint64
}

func (f *concatForm) join(j *joinedText, text []byte, longest int) {
	j.seen++
	if j.seen <= f.limit.Offset || j.taken >= f.limit.Count || len(j.text) > longest {
		return
	}
	if j.taken > 0 {
		j.text = append(j.text, f.separator...)
	}
	j.text = append(j.text, text[:min(len(text), longest+utf8.UTFMax)]...)
	j.taken++
}

func longestConcatenation(c *expr.Context) int {
	return min(c.Session.GroupConcatLimit(), c.MaxPacket())
}

func (g *concatenation) Add(c *expr.Context, args []types.Value) error {
	if slices.ContainsFunc(args[:len(g.converters)], types.Value.IsNull) {
		return nil
	}
	longest := longestConcatenation(c)
	g.text = g.text[:0]
	for _, key := range g.keys {
		start := len(g.text)
		g.text = key.order.AppendKey(g.text, args[key.position])
		for i := start; key.descending && i < len(g.text); i++ {
			g.text[i] = ^g.text[i]
		}
	}
	if len(g.keys) > 0 {
		// Of two rows that tie the later comes first, as in MySQL.
		g.text = binary.BigEndian.AppendUint32(g.text, ^g.added)
		g.added++
	}
	keySize := len(g.text)
	for i, convert := range g.converters {
		v, err := convert(c.Env, args[i])
		if err != nil {
			return err
		}
		room := keySize + longest + utf8.UTFMax - len(g.text)
		g.text = append(g.text, v.Bytes()[:min(v.Size(), room)]...)
	}
	if len(g.keys) == 0 {
		before := cap(g.joined.text)
		g.join(&g.joined, g.text, longest)
		return g.hold(c, cap(g.joined.text)-before)
	}
	if g.charge > 2*g.kept && !c.Budget.WithinShare(int(g.charge), entrySize+len(g.text)) {
		g.prune(c, longest)
	}
	if err := g.hold(c, entrySize+len(g.text)); err != nil {
		return err
	}
	g.rows = append(g.rows, concatRow{bytes.Clone(g.text), keySize})
	return nil
}

func (g *concatenation) sort() {
	slices.SortFunc(g.rows, func(x, y concatRow) int { return bytes.Compare(x.bytes[:x.keySize], y.bytes[:y.keySize]) })
}

// prune drops the rows that sort past the end of the result, whatever rows may come. So a group of any size fits in memory if its result does.
func (g *concatenation) prune(c *expr.Context, longest int) {
	g.sort()
	// A row that is added later can only move these further back, and so lengthen the text before each.
	needed, length := 0, -len(g.separator)
	for ; needed < len(g.rows) && length <= longest; needed++ {
		place, row := uint64(needed), g.rows[needed]
		if place > g.limit.Offset && place-g.limit.Offset >= g.limit.Count {
			break
		}
		if place >= g.limit.Offset {
			length += len(g.separator) + len(row.bytes) - row.keySize
		}
	}
	for _, row := range g.rows[needed:] {
		g.free(c, entrySize+len(row.bytes))
	}
	g.rows, g.kept = slices.Delete(g.rows, needed, len(g.rows)), g.charge
}

func (g *concatenation) Result(c *expr.Context) (types.Value, error) {
	longest, joined := longestConcatenation(c), g.joined
	g.sort()
	for _, row := range g.rows {
		g.join(&joined, row.bytes[row.keySize:], longest)
		if err := c.Budget.Admit(len(joined.text)); err != nil {
			return types.Null, err
		}
	}
	if joined.seen == 0 {
		return types.Null, nil
	}
	if len(joined.text) <= longest {
		return types.NewBytes(joined.text), nil
	}
	for !g.binary && longest > 0 && !utf8.RuneStart(joined.text[longest]) {
		longest--
	}
	c.Doubt(sqlerr.New(sqlerr.CutValue, "Row %d was cut by GROUP_CONCAT()", joined.taken))
	return types.NewBytes(joined.text[:longest]), nil
}

func (g *concatenation) Reset(c *expr.Context) {
	g.joined, g.rows, g.added, g.kept = joinedText{}, nil, 0, 0
	g.freeAll(c)
}

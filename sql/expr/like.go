package expr

import (
	"bytes"
	"unicode/utf8"

	"redoubt/sql/budget"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

// noEscape is the escape character of a pattern that has none.
const noEscape = -1

// Like returns e LIKE pattern. The escape is nil, or has at most one character.
// If it is no constant the node is an OpCall, of which the planner makes no range.
func (b *Builder) Like(e, pattern, escape *Expr) (*Expr, error) {
	order, err := b.TextOrder("like", e, pattern)
	if err != nil {
		return nil, err
	}
	args := []*Expr{b.InOrder(order, e), b.InOrder(order, pattern)}
	folding, memo := NewFolding(order.Collation), NewMemo[LikePattern](b)
	match := func(c *Context, text, pattern types.Value, escape rune) (types.Value, error) {
		p := memo.In(c)
		if p.folding == nil || p.escape != escape || !bytes.Equal(p.source, pattern.Bytes()) {
			if err := p.Compile(c.Budget, folding, pattern.Bytes(), escape); err != nil {
				return types.Null, err
			}
		}
		matches, err := p.Match(c.Budget, text.Bytes())
		return types.NewBool(matches), err
	}
	if escape != nil && escape.Volatility != Constant {
		return b.VariadicWithNulls("like", types.BooleanType, append(args, b.InOrder(order, escape)), func(c *Context, args []types.Value) (types.Value, error) {
			escape, err := escapeOf(folding, args[2])
			if err != nil || args[0].IsNull() || args[1].IsNull() {
				return types.Null, err
			}
			return match(c, args[0], args[1], escape)
		}), nil
	}
	like := &Expr{Op: OpLike, Type: types.BooleanType, Order: order, Nullable: anyNullable(args), NullOnNull: true, Args: args}
	if like.Index, err = b.constantEscape(escape, order); err != nil {
		return nil, err
	}
	like.Evaluate = func(c *Context, e *Expr) (types.Value, error) {
		text, pattern, ok, err := c.operands(e)
		if !ok {
			return types.Null, err
		}
		return match(c, text, pattern, e.Index)
	}
	return b.Finish(like), nil
}

func (b *Builder) constantEscape(escape *Expr, order types.Order) (rune, error) {
	if escape == nil && b.Env.Mode.Has(sqlmode.NoBackslashEscapes) {
		return noEscape, nil
	}
	if escape == nil {
		return '\\', nil
	}
	v, _, err := b.ValueOf(b.InOrder(order, escape))
	if err != nil {
		return 0, err
	}
	return escapeOf(NewFolding(order.Collation), v)
}

func escapeOf(folding *Folding, v types.Value) (rune, error) {
	character, size := folding.decode(v.Bytes())
	switch {
	case size < v.Size():
		return 0, WrongArguments("ESCAPE")
	case v.IsNull():
		return '\\', nil
	case size == 0:
		return noEscape, nil
	default:
		return character, nil
	}
}

// LikePrefix returns the text with which every match of a pattern begins, and whether the pattern has no wildcard at all.
func LikePrefix(pattern []byte, escape rune) (prefix []byte, whole bool) {
	for len(pattern) > 0 {
		r, size := utf8.DecodeRune(pattern)
		switch {
		case r == '%':
			return prefix, false
		case r == escape && size < len(pattern):
			pattern = pattern[size:]
			_, size = utf8.DecodeRune(pattern)
		case r == '_' || r == utf8.RuneError && escape >= utf8.RuneSelf:
			return prefix, false
		}
		prefix, pattern = append(prefix, pattern[:size]...), pattern[size:]
	}
	return prefix, true
}

// A LikePattern is a pattern cut at its % signs into segments, each of a fixed number of characters.
//
// The first segment must match at the start of the text and the last at its end. Each other is
// matched at the earliest place after the one before, which never has to be taken back. So
// the time is at worst the length of the text times that of the longest segment.
type LikePattern struct {
	folding *Folding
	source  []byte
	escape  rune
	// weights holds the characters of all segments, and ends where each segment ends in it.
	weights []int32
	ends    []int
}

// Compile replaces the pattern. The escape character is -1 if there is none.
func (p *LikePattern) Compile(limit *budget.Budget, folding *Folding, pattern []byte, escape rune) error {
	const bytesPerCharacter = 13
	if err := limit.Admit(bytesPerCharacter * len(pattern)); err != nil {
		return err
	}
	p.folding, p.source, p.escape = folding, append(p.source[:0], pattern...), escape
	p.weights, p.ends = p.weights[:0], p.ends[:0]
	for len(pattern) > 0 {
		r, size := folding.decode(pattern)
		switch {
		case r == '%':
			p.ends = append(p.ends, len(p.weights))
		case r == escape && size < len(pattern):
			weight, next := folding.next(pattern[size:])
			p.weights, size = append(p.weights, weight), size+next
		case r == '_':
			p.weights = append(p.weights, anyCharacter)
		default:
			weight, _ := folding.next(pattern)
			p.weights = append(p.weights, weight)
		}
		pattern = pattern[size:]
	}
	p.ends = append(p.ends, len(p.weights))
	return nil
}

// Match reports whether the whole of a text matches.
func (p *LikePattern) Match(limit *budget.Budget, text []byte) (bool, error) {
	size := p.folding.prefix(text, p.weights[:p.ends[0]])
	if size < 0 || len(p.ends) == 1 {
		return size == len(text), nil
	}
	text = text[size:]
	last := len(p.ends) - 1
	for i := 1; i < last; i++ {
		start, end, err := p.folding.Index(limit, text, p.weights[p.ends[i-1]:p.ends[i]])
		if start < 0 {
			return false, err
		}
		text = text[end:]
	}
	suffix := p.weights[p.ends[last-1]:]
	text = p.folding.lastCharacters(text, len(suffix))
	return p.folding.prefix(text, suffix) == len(text), nil
}

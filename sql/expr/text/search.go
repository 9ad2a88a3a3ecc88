package text

import (
	"bytes"
	"cmp"
	"unicode"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// searching has the functions that compare strings by their collation, or by their sound.
var searching = []expr.Function{
	define("strcmp", 2, 2, total(bindCompare)),
	define("locate", 2, 3, total(bindLocate)),
	define("instr", 2, 2, total(func(b *expr.Builder, _ string, args []*expr.Expr) (*expr.Expr, error) {
		return bindLocate(b, "locate", []*expr.Expr{args[1], args[0]})
	})),
	define("find_in_set", 2, 2, total(bindFindInSet)),
	define("soundex", 1, 1, editing(soundex, func(args []*expr.Expr) int { return max(firstLength(args), soundexLength) })),
}

// inOneOrder readies the first two arguments, in place, to be compared as text.
func inOneOrder(b *expr.Builder, name string, args []*expr.Expr) (types.Order, error) {
	order, err := b.TextOrder(name, args[:2]...)
	if err == nil {
		args[0], args[1] = b.InOrder(order, args[0]), b.InOrder(order, args[1])
	}
	return order, err
}

func bindCompare(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	order, err := inOneOrder(b, name, args)
	if err != nil {
		return nil, err
	}
	return b.Binary(name, expr.IntegerOf(1, false), args[0], args[1], func(_ *expr.Context, x, y types.Value) (types.Value, error) {
		return number(cmp.Compare(order.Compare(x, y), 0))
	}), nil
}

func bindLocate(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	order, err := inOneOrder(b, name, args)
	if err != nil {
		return nil, err
	}
	if len(args) > 2 {
		args[2] = b.AsInt(args[2])
	}
	folding, in := expr.NewFolding(order.Collation), expr.Characters{Binary: order.Collation.IsBinary()}
	return b.Variadic(name, countType, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		sought, text, skipped := args[0].Bytes(), args[1].Bytes(), 0
		if len(args) > 2 {
			skipped = count(args[2]) - 1
		}
		if skipped < 0 || skipped > 0 && skipped > in.Count(text) {
			return number(0)
		}
		if err := c.Budget.Admit(4 * len(sought)); err != nil {
			return types.Null, err
		}
		text = text[in.Offset(text, skipped):]
		var few [32]int32
		start, _, err := folding.Index(c.Budget, text, folding.AppendWeights(few[:0], sought))
		if start < 0 {
			return types.NewInt(0), err
		}
		return number(skipped + in.Count(text[:start]) + 1)
	}), nil
}

func bindFindInSet(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	listType := args[1].Type
	if listType.Base == types.Set && args[0].Volatility < expr.PerRow {
		return bindFindMember(b, name, args)
	}
	order, err := inOneOrder(b, name, args)
	if err != nil {
		return nil, err
	}
	return b.Binary(name, countType, args[0], args[1], func(c *expr.Context, sought, list types.Value) (types.Value, error) {
		if list.Size() == 0 {
			return number(0)
		}
		position := 0
		for member := range bytes.SplitSeq(list.Bytes(), []byte(",")) {
			position++
			if trailingSpaces(member) == trailingSpaces(sought.Bytes()) && order.Collation.Compare(member, sought.Bytes()) == 0 {
				return number(position)
			}
			if err := c.Budget.Check(); err != nil {
				return types.Null, err
			}
		}
		return number(0)
	}), nil
}

func trailingSpaces(text []byte) int { return len(text) - len(bytes.TrimRight(text, " ")) }

// bindFindMember looks for a constant in a SET. The position is then that of the member in the type.
func bindFindMember(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	order, err := b.TextOrder(name, args...)
	if err != nil {
		return nil, err
	}
	members := args[1].Type.Members()
	return b.Binary(name, countType, b.InOrder(order, args[0]), args[1], func(_ *expr.Context, sought, set types.Value) (types.Value, error) {
		for i, member := range members {
			if set.Uint()>>i&1 != 0 && order.Compare(types.NewString(member), sought) == 0 {
				return number(i + 1)
			}
		}
		return number(0)
	}), nil
}

const (
	soundexLength = 4
	// soundexDigits has the digit of each letter from A to Z. Those with 0 are dropped.
	soundexDigits = "01230120022455012623010202"
)

// soundex drops the vowels before it drops repeated digits, and does not cut the code to four characters.
func soundex(_ *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
	var code []byte
	var last byte
	length := 0
	for text := args[0].Bytes(); len(text) > 0; {
		character := text[:in.Offset(text, 1)]
		text = text[len(character):]
		letter, digit := byte(unicode.ToUpper(rune(character[0]))), byte('0')
		switch {
		case len(character) == 1 && letter >= 'A' && letter <= 'Z' && character[0] <= 'z':
			character, digit = []byte{letter}, soundexDigits[letter-'A']
		case len(character) == 1 || string(character) < "À":
			continue
		}
		if length == 0 {
			code, last, length = append(code, character...), digit, 1
		} else if digit != '0' && digit != last {
			code, last, length = append(code, digit), digit, length+1
		}
	}
	for ; length > 0 && length < soundexLength; length++ {
		code = append(code, '0')
	}
	return result(code)
}

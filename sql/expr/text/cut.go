package text

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// cutting has the functions whose result is a part of their argument, or is as long as it.
var cutting = []expr.Function{
	define("left", 2, 2, editing(left, lengthAtMost(1), integer)),
	define("right", 2, 2, editing(right, lengthAtMost(1), integer)),
	define("substring", 2, 3, bindSubstring),
	define("substr", 2, 3, bindSubstring),
	define("mid", 2, 3, bindSubstring),
	define("substring_index", 3, 3, editing(substringIndex, firstLength, sameText, integer)),
	define("trim", 1, 3, bindTrim),
	define("ltrim", 1, 2, editing(trim(true, false), firstLength, sameText)),
	define("rtrim", 1, 2, editing(trim(false, true), firstLength, sameText)),
	define("reverse", 1, 1, editing(reverse, firstLength)),
	define("upper", 1, 1, recase(unicode.ToUpper)),
	define("ucase", 1, 1, recase(unicode.ToUpper)),
	define("lower", 1, 1, recase(unicode.ToLower)),
	define("lcase", 1, 1, recase(unicode.ToLower)),
}

// lengthAtMost describes a part of the first argument, whose length the argument at a position may give.
func lengthAtMost(position int) func([]*expr.Expr) int {
	return func(args []*expr.Expr) int {
		whole := firstLength(args)
		if position >= len(args) {
			return whole
		}
		return min(whole, hint(args[position], whole))
	}
}

func left(_ *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
	text := args[0].Bytes()
	return result(text[:in.Offset(text, count(args[1]))])
}

func right(_ *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
	text := args[0].Bytes()
	return result(text[in.Offset(text, in.Count(text)-count(args[1])):])
}

func bindSubstring(b *expr.Builder, _ string, args []*expr.Expr) (*expr.Expr, error) {
	return editing(substring, lengthAtMost(2), integer, integer)(b, "substr", args)
}

func substring(_ *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
	text, from := args[0].Bytes(), count(args[1])
	if from < 0 {
		from += in.Count(text) + 1
	}
	if from < 1 {
		return result(nil)
	}
	text = text[in.Offset(text, from-1):]
	if len(args) > 2 {
		text = text[:in.Offset(text, count(args[2]))]
	}
	return result(text)
}

func substringIndex(_ *expr.Context, _ expr.Characters, args []types.Value) (types.Value, error) {
	text, delimiter, fields := args[0].Bytes(), args[1].Bytes(), count(args[2])
	if len(delimiter) == 0 || fields == 0 {
		return result(nil)
	}
	fromEnd := fields < 0
	if fromEnd {
		fields += bytes.Count(text, delimiter) + 1
	}
	// end is where that many fields end, with the delimiter of the last.
	end := 0
	for ; fields > 0; fields-- {
		at := bytes.Index(text[end:], delimiter)
		if at < 0 {
			return args[0], nil
		}
		end += at + len(delimiter)
	}
	if fromEnd {
		return result(text[end:])
	}
	return result(text[:end-len(delimiter)])
}

// bindTrim takes the text alone, or a side, the text and perhaps what to remove.
func bindTrim(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	side := "BOTH"
	if args[0].Op == expr.OpKeyword {
		side, args = args[0].Name, args[1:]
	}
	if len(args) == 0 || len(args) > 2 {
		return nil, expr.WrongArguments(name)
	}
	if side != "BOTH" {
		name += "_" + strings.ToLower(side)
	}
	return editing(trim(side != "TRAILING", side != "LEADING"), firstLength, sameText)(b, name, args)
}

func trim(leading, trailing bool) edit {
	space := []byte(" ")
	return func(_ *expr.Context, _ expr.Characters, args []types.Value) (types.Value, error) {
		text, unwanted := args[0].Bytes(), space
		if len(args) > 1 {
			unwanted = args[1].Bytes()
		}
		for found := leading && len(unwanted) > 0; found; {
			text, found = bytes.CutPrefix(text, unwanted)
		}
		for found := trailing && len(unwanted) > 0; found; {
			text, found = bytes.CutSuffix(text, unwanted)
		}
		return result(text)
	}
}

func reverse(c *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
	text := args[0].Bytes()
	if err := c.Budget.Admit(len(text)); err != nil {
		return types.Null, err
	}
	reversed := bytes.Clone(text)
	if in.Binary {
		slices.Reverse(reversed)
		return result(reversed)
	}
	for len(text) > 0 {
		_, size := utf8.DecodeRune(text)
		copy(reversed[len(text)-size:], text[:size])
		text = text[size:]
	}
	return result(reversed)
}

// recase changes each character whose other case is in the same character set. A binary string has no case.
func recase(change func(rune) rune) binder {
	var ascii [utf8.RuneSelf]byte
	for r := range ascii {
		ascii[r] = byte(change(rune(r)))
	}
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		set := b.TextType(args[0].Type).Collation.Charset()
		everyCase := set.IsUnicode()
		return editing(func(c *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
			text := args[0].Bytes()
			if err := c.Budget.Admit(len(text)); err != nil || in.Binary {
				return args[0], err
			}
			changed := make([]byte, 0, len(text))
			for len(text) > 0 {
				if text[0] < utf8.RuneSelf {
					changed, text = append(changed, ascii[text[0]]), text[1:]
					continue
				}
				r, size := utf8.DecodeRune(text)
				start := len(changed)
				changed = utf8.AppendRune(changed, change(r))
				if size == 1 || !everyCase && !set.Holds(changed[start:]) {
					changed = append(changed[:start], text[:size]...)
				}
				text = text[size:]
			}
			return result(changed)
		}, firstLength)(b, name, args)
	}
}

package text

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// describing has the functions that say something about a string.
var describing = []expr.Function{
	define("length", 1, 1, byteCount(1)),
	define("octet_length", 1, 1, byteCount(1)),
	define("bit_length", 1, 1, byteCount(8)),
	define("char_length", 1, 1, bindCharacterCount),
	define("character_length", 1, 1, bindCharacterCount),
	define("ascii", 1, 1, total(ofBytes(always(expr.IntegerOf(3, false)), firstByte))),
	define("ord", 1, 1, bindOrdinal),
	define("is_binary", 1, 1, bindIsBinary),
	define("charset", 1, 1, collationName(func(id collation.ID) string { return id.Charset().Name() })),
	define("collation", 1, 1, collationName(collation.ID.Name)),
	define("coercibility", 1, 1, bindCoercibility),
	define("weight_string", 1, 3, bindWeightString),
}

func byteCount(unit int) binder {
	return total(ofBytes(always(countType), func(_ *expr.Context, raw []byte) (types.Value, error) { return number(unit * len(raw)) }))
}

func bindCharacterCount(b *expr.Builder, _ string, args []*expr.Expr) (*expr.Expr, error) {
	text := b.AsText(args[0])
	in := expr.CharactersOf(text.Type)
	return b.Unary("char_length", countType, text, func(_ *expr.Context, v types.Value) (types.Value, error) {
		return number(in.Count(v.Bytes()))
	}).Total(), nil
}

func firstByte(_ *expr.Context, raw []byte) (types.Value, error) {
	if len(raw) == 0 {
		return number(0)
	}
	return number(int(raw[0]))
}

// bindOrdinal binds ORD, which reads the bytes of the first character as one number.
func bindOrdinal(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	text := b.AsText(args[0])
	in, set := expr.CharactersOf(text.Type), text.Type.Collation.Charset()
	return b.Unary(name, types.Int64Type, text, func(_ *expr.Context, v types.Value) (types.Value, error) {
		code := 0
		for _, each := range set.Encode(v.Bytes()[:in.Offset(v.Bytes(), 1)]) {
			code = code<<8 | int(each)
		}
		return number(code)
	}).Total(), nil
}

// bindIsBinary binds IS_BINARY, which guesses from a zero byte near the start that a value is no text.
func bindIsBinary(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	const start = 8000
	args[0] = b.AsBinary(args[0])
	return b.VariadicWithNulls(name, types.BooleanType, args, func(_ *expr.Context, args []types.Value) (types.Value, error) {
		return types.NewBool(bytes.IndexByte(args[0].Bytes()[:min(args[0].Size(), start)], 0) >= 0), nil
	}).NeverNull(), nil
}

// ofType returns a call whose value follows from its argument's type alone.
func ofType(b *expr.Builder, name string, arg *expr.Expr, v types.Value, t types.Type) *expr.Expr {
	return b.Call(name, t, func(*expr.Context, *expr.Expr) (types.Value, error) { return v, nil }, arg).NeverNull()
}

func collationName(nameOf func(collation.ID) string) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		id := collation.Binary
		if t := args[0].Type; t.HasCollation() || t.Base == types.JSON {
			id = b.TextType(t).Collation
		}
		t := expr.StringOf(64, collation.Utf8mb3General, types.Coercible)
		return ofType(b, name, args[0], types.NewString(nameOf(id)), t), nil
	}
}

func bindCoercibility(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	rank := b.TextType(args[0].Type).Derivation.Coercibility()
	return ofType(b, name, args[0], types.NewInt(int64(rank)), countType), nil
}

// bindWeightString binds WEIGHT_STRING(text [AS CHAR(n) | AS BINARY(n)]). Its bytes sort as the text does. They are
// MySQL's own only under a binary collation or Unicode's general_ci; under any other they are the key that an index stores.
func bindWeightString(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	text, filler := b.AsText(args[0]), []byte(" ")
	operands := []*expr.Expr{text}
	if len(args) == 2 || len(args) == 3 && args[1].Op != expr.OpKeyword {
		return nil, expr.WrongArguments(name)
	}
	if len(args) == 3 {
		if args[1].Name == "BINARY" {
			text = b.AsBinary(text)
		}
		operands = []*expr.Expr{text, b.AsInt(args[2])}
	}
	if args[0].Type.IsNumber() && len(args) == 1 {
		return expr.NewLiteral(types.Null, expr.BinaryOf(0)), nil
	}
	id, in := text.Type.Collation, expr.CharactersOf(text.Type)
	if in.Binary {
		filler = []byte{0}
	}
	const weightSize = 4
	return b.Variadic(name, expr.BinaryOf(weightSize*text.Type.DisplayLength()), operands, func(c *expr.Context, args []types.Value) (types.Value, error) {
		text, missing := args[0].Bytes(), 0
		if len(args) > 1 {
			text = text[:in.Offset(text, count(args[1]))]
			missing = max(count(args[1])-in.Count(text), 0)
		}
		if ok, err := c.AdmitResult(name, weightSize*(len(text)+missing)); !ok {
			return types.Null, err
		}
		return result(weights(id, appendCycle(bytes.Clone(text), filler, missing)))
	}), nil
}

func weights(id collation.ID, text []byte) []byte {
	set := id.Charset()
	switch {
	case strings.HasSuffix(id.Name(), "_general_ci") && set.IsUnicode():
		text = baseLetters(id, text)
	case !id.IsBin():
		return id.AppendKey(nil, text)
	case set.MaxBytes() == 1:
		return set.Encode(text)
	}
	var codes []byte
	for _, r := range string(text) {
		if set.MaxBytes() == utf8.UTFMax && id.IsBin() {
			codes = append(codes, byte(r>>16))
		}
		codes = append(codes, byte(r>>8), byte(r))
	}
	return codes
}

// baseLetters replaces each character by the capital of the first that has its weight.
func baseLetters(id collation.ID, text []byte) (letters []byte) {
	for _, r := range string(text) {
		if first := id.AppendKeyText(nil, id.AppendKey(nil, utf8.AppendRune(nil, r)), 0); len(first) > 0 {
			r, _ = utf8.DecodeRune(first)
		}
		letters = utf8.AppendRune(letters, unicode.ToUpper(r))
	}
	return letters
}

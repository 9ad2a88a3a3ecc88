package bind

import (
	"slices"
	"strconv"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// LiteralValue gives the parameter for an Integer, Decimal, Float or String token. It is on the hot path of cached plans.
func LiteralValue(t token.Token, s *session.Session) (types.Typed, error) {
	switch t.Kind {
	case token.Integer:
		return integerValue(t.Text), nil
	case token.Decimal:
		return decimalValue(t.Text), nil
	case token.Float:
		return floatValue(t.Text)
	default:
		settings := s.Settings()
		return stringValue(t.Value(settings.Mode), settings.Collation), nil
	}
}

// integerValue gives a BIGINT, which is unsigned only if it must be, or else a DECIMAL.
func integerValue(digits string) types.Typed {
	const alwaysFit = 18
	if len(digits) <= alwaysFit {
		var n int64
		for i := range len(digits) {
			n = n*10 + int64(digits[i]-'0')
		}
		return types.Typed{Value: types.NewInt(n), Type: types.Type{Base: types.BigInt, Length: uint32(len(digits))}}
	}
	n, err := strconv.ParseUint(digits, 10, 64)
	switch {
	case err != nil:
		return decimalValue(digits)
	case int64(n) < 0:
		return types.Typed{Value: types.NewUint(n), Type: types.Uint64Type}
	default:
		return types.Typed{Value: types.NewInt(int64(n)), Type: types.Int64Type}
	}
}

// decimalValue keeps even more digits after the point than a DECIMAL column can, as MySQL does.
// It gives the largest number for what has too many before it.
func decimalValue(text string) types.Typed {
	v, fits := types.ParseDecimal(types.NewString(text).Bytes())
	if !fits {
		v = types.LargestDecimal(types.MaxDecimalDigits, 0)
	}
	return types.Typed{Value: v, Type: types.DecimalType(max(v.IntegerDigits(), 1)+v.Scale(), v.Scale())}
}

func floatValue(text string) (types.Typed, error) {
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return types.Typed{}, sqlerr.New(sqlerr.IllegalValueForType, "Illegal double '%.192s' value found during parsing", text)
	}
	return types.Typed{Value: types.NewFloat(f), Type: types.DoubleType}, nil
}

// stringValue takes what is not UTF-8 for a binary string, since that is how many clients send one.
func stringValue(text string, id collation.ID) types.Typed {
	v, length := types.NewString(text), len(text)
	switch {
	case id == collation.Binary || collation.IsASCII(v.Bytes()):
	case !utf8.ValidString(text):
		id = collation.Binary
	default:
		length = utf8.RuneCountInString(text)
	}
	return types.Typed{Value: v, Type: types.Type{Base: types.Varchar, Length: uint32(length), Collation: id, Derivation: types.Coercible}}
}

// introducedValue takes the bytes of a literal as text in a character set.
func introducedValue(literal *ast.Literal) (types.Typed, error) {
	id, err := Collation(literal.Introducer.String(), "", 0)
	if err != nil {
		return types.Typed{}, err
	}
	raw, set := []byte(literal.Text), id.Charset()
	if unit := len(set.Encode([]byte("a"))); len(raw)%unit != 0 {
		raw = append(make([]byte, unit-len(raw)%unit), raw...)
	}
	text, valid := set.Decode(raw)
	if !valid || set != collation.BinaryCharset && !utf8.Valid(text) {
		return types.Typed{}, sqlerr.New(sqlerr.InvalidCharacters, "Invalid %s character string: '%X'", set.Name(), raw[:min(len(raw), 32)])
	}
	return stringValue(string(text), id), nil
}

var temporalLiterals = map[ast.LiteralKind]types.Base{ast.DateLiteral: types.Date, ast.TimeLiteral: types.Time, ast.TimestampLiteral: types.Datetime}

// literalValue returns a value that borrows the literal's text.
func (b *binder) literalValue(literal *ast.Literal) (types.Typed, error) {
	if literal.Introducer != 0 {
		return introducedValue(literal)
	}
	switch literal.Kind {
	case ast.NullLiteral:
		return types.Typed{}, nil
	case ast.TrueLiteral, ast.FalseLiteral:
		return types.Typed{Value: types.NewBool(literal.Kind == ast.TrueLiteral), Type: types.BooleanType}, nil
	case ast.IntegerLiteral:
		return integerValue(literal.Text), nil
	case ast.DecimalLiteral:
		return decimalValue(literal.Text), nil
	case ast.FloatLiteral:
		return floatValue(literal.Text)
	case ast.StringLiteral:
		return stringValue(literal.Text, b.build.Collation), nil
	case ast.HexLiteral, ast.BitsLiteral:
		value := stringValue(literal.Text, collation.Binary)
		value.Type.BitLiteral = true
		return value, nil
	default:
		return types.TemporalLiteral(b.build.Env, temporalLiterals[literal.Kind], []byte(literal.Text))
	}
}

// parameterOf returns the number of the parameter that a literal becomes, if it does.
func (in surroundings) parameterOf(literal *ast.Literal) (index int, found bool) {
	if len(in.Literals) == 0 || in.text.view != nil || literal.End == 0 || literal.Kind < ast.IntegerLiteral || literal.Kind > ast.StringLiteral {
		return 0, false
	}
	index, found = slices.BinarySearch(in.Literals, int(literal.Start))
	if next := index + 1; !found || next < len(in.Literals) && in.Literals[next] < int(literal.End) {
		return 0, false // it has an introducer, or is several strings
	}
	in.literalUsed[index] = true
	return index, true
}

// literal binds a literal as a parameter, if it can be one.
func (in surroundings) literal(literal *ast.Literal) (*expr.Expr, error) {
	if index, found := in.parameterOf(literal); found {
		return expr.NewParameter(index, in.Parameters[index]), nil
	}
	return in.fixedLiteral(literal)
}

// fixedLiteral makes a literal a part of the plan.
func (b *binder) fixedLiteral(literal *ast.Literal) (*expr.Expr, error) {
	value, err := b.literalValue(literal)
	return expr.NewLiteral(value.Value, value.Type), err
}

func (in surroundings) parameter(mark *ast.Parameter) (*expr.Expr, error) {
	if err := in.allowVariable(); err != nil {
		return nil, err
	}
	if mark.Index >= len(in.Parameters) || in.Literals != nil {
		return nil, errSyntax("?")
	}
	return expr.NewParameter(mark.Index, in.Parameters[mark.Index]), nil
}

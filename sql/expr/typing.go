package expr

import (
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// NumberType returns the type that a value has in arithmetic: an integer, a DECIMAL or a floating-point number.
func NumberType(t types.Type) types.Type {
	switch {
	case t.IsInteger() || t.Kind() == types.KindDecimal || t.Kind() == types.KindFloat:
		return t
	case t.Base == types.Year:
		return IntegerOf(4, true)
	case t.Base == types.Bit || t.BitLiteral:
		return types.Uint64Type
	case t.IsTemporal() && t.Scale == 0:
		return IntegerOf(WholeDigits(t), false)
	case t.IsTemporal():
		return DecimalOf(WholeDigits(t), int(t.Scale))
	default:
		return types.DoubleType
	}
}

// WholeDigits returns how many digits an exact number or a time has before the point.
func WholeDigits(t types.Type) int { return max(t.Digits()-int(t.Scale), 0) }

// IntegerOf returns the BIGINT that describes a result of that many digits.
func IntegerOf(digits int, unsigned bool) types.Type {
	t := types.Int64Type
	if unsigned {
		t = types.Uint64Type
	}
	if digits < 19 {
		t.Length = uint32(digits)
	}
	return t
}

// DecimalOf returns the DECIMAL with that many digits before and after the point, or as many as it can have.
func DecimalOf(whole, scale int) types.Type {
	scale = min(scale, types.MaxDecimalScale)
	return types.DecimalType(whole+scale, scale)
}

// StringOf returns the type of a string result of up to that many characters: a VARCHAR, or a TEXT if it is too long for one.
func StringOf(length int, id collation.ID, derivation types.Derivation) types.Type {
	length = min(max(length, 0), types.LongTextLength)
	t := types.Type{Base: types.Varchar, Collation: id, Derivation: derivation, Length: uint32(length)}
	if id == 0 {
		return t
	}
	switch bytes := length * id.Charset().MaxBytes(); {
	case bytes > types.MediumTextLength:
		t.Base, t.Length = types.Text, types.LongTextLength
	case bytes > types.TextLength:
		t.Base, t.Length = types.Text, types.MediumTextLength
	}
	return t
}

// Resized returns the type of a string result with t's collation and another length.
func Resized(t types.Type, length int) types.Type { return StringOf(length, t.Collation, t.Derivation) }

// ConnectionText returns the type of text that a function makes up, such as digits or a name.
func (b *Builder) ConnectionText(length int) types.Type {
	return StringOf(length, b.Collation, types.Coercible)
}

// BinaryOf returns the type of a binary string that a function makes up.
func BinaryOf(length int) types.Type { return StringOf(length, collation.Binary, types.Coercible) }

// longestFloat returns the most characters of a floating-point number, which can exceed its display width.
func longestFloat(t types.Type) int {
	switch {
	case t.Scale == types.AnyScale:
		return len("-0.0000000000000012345678901234567")
	case t.Length > 0:
		return int(t.Length) + len("-0.")
	default:
		return MaxFloatDigits + len("-.") + int(t.Scale)
	}
}

// MaxFloatDigits is how many digits the greatest DOUBLE has before the point.
const MaxFloatDigits = 309

// TextType returns the type that a value has as a string.
func (b *Builder) TextType(t types.Type) types.Type {
	switch t.Base {
	case types.Char, types.Varchar, types.Text:
		return t
	case types.Enum, types.Set:
		return Resized(t, t.DisplayLength())
	case types.Untyped:
		return StringOf(0, collation.Binary, types.Ignorable)
	case types.JSON:
		return types.LongTextType(collation.Utf8mb4Bin)
	case types.Geometry, types.Vector:
		return types.LongTextType(collation.Binary)
	case types.Bit:
		return StringOf(int(t.Length+7)/8, collation.Binary, types.Implicit)
	case types.Float, types.Double:
		return StringOf(max(t.DisplayLength(), longestFloat(t)), b.Collation, types.Numeric)
	default:
		return StringOf(t.DisplayLength(), b.Collation, types.Numeric)
	}
}

package types

import (
	"cmp"
	"slices"

	"redoubt/sql/types/collation"
)

// Common returns the type that holds the values of all the given ones: that of a UNION's column, or of CASE, IF or COALESCE.
func Common(ts ...Type) (Type, error) { return CommonIn("UNION", ts...) }

// CommonIn is Common with the operation to name if the collations conflict.
func CommonIn(operation string, ts ...Type) (Type, error) {
	if slices.ContainsFunc(ts, isUntyped) {
		ts = slices.DeleteFunc(slices.Clone(ts), isUntyped)
	}
	all := func(holds func(Type) bool) bool {
		return !slices.ContainsFunc(ts, func(t Type) bool { return !holds(t) })
	}
	switch {
	case len(ts) == 0:
		return Type{}, nil
	case ts[0].Base != Enum && ts[0].Base != Set && all(func(t Type) bool { return t == ts[0] }):
		t := ts[0]
		t.BitLiteral, t.TemporalText = false, false
		return t, nil
	case all(func(t Type) bool { return t.Base <= Year }):
		return fold(ts, commonNumber), nil
	case all(Type.IsTemporal):
		return fold(ts, commonTemporal), nil
	case all(func(t Type) bool { return t.Base == ts[0].Base && t.Base >= JSON }):
		return fold(ts, commonEncoded), nil
	default:
		return commonString(operation, ts)
	}
}

func isUntyped(t Type) bool { return t.Base == Untyped }

func fold(ts []Type, merge func(a, b Type) Type) Type {
	t := ts[0]
	for _, next := range ts[1:] {
		t = merge(t, next)
	}
	return t
}

func commonNumber(a, b Type) Type {
	switch {
	case a.Base == b.Base && (a.Base == Bit || a.Base == Year):
		a.Length = max(a.Length, b.Length)
		return a
	case a.Kind() == KindFloat || b.Kind() == KindFloat:
		return commonFloat(a, b)
	}
	a, b = a.arithmetic(), b.arithmetic()
	scale := int(max(a.Scale, b.Scale))
	digits := max(a.Digits()-int(a.Scale), b.Digits()-int(b.Scale)) + scale
	t := Type{Base: max(a.Base, b.Base), Unsigned: a.Unsigned && b.Unsigned, Boolean: a.Boolean && b.Boolean}
	if !t.Unsigned && t.Base != Decimal && (a.Unsigned && a.Base == t.Base || b.Unsigned && b.Base == t.Base) {
		t.Base++ // the next wider type, and after BIGINT that is DECIMAL
	}
	switch {
	case t.Base == Decimal:
		decimal := DecimalType(digits, scale)
		t.Length, t.Scale = decimal.Length, decimal.Scale
	case t.Base == BigInt && digits <= wordDigits:
		t.Length = uint32(digits)
	}
	return t
}

// arithmetic returns the integer type that holds a BIT or a YEAR, and any other type as it is.
func (t Type) arithmetic() Type {
	switch t.Base {
	case Year:
		return Type{Base: SmallInt, Unsigned: true}
	case Bit:
		return Type{Base: BigInt, Unsigned: true, Length: uint32(t.Digits())}
	default:
		return t
	}
}

func commonFloat(a, b Type) Type {
	t := Type{Base: Float}
	whole := 0
	for _, operand := range [...]Type{a, b} {
		if operand.Base > MediumInt && operand.Base != Float && operand.Base != Year { // a FLOAT would round it
			t.Base = Double
		}
		if operand.Kind() == KindFloat && !operand.hasFixedScale() {
			t.Scale = AnyScale
		}
		t.Scale, whole = max(t.Scale, operand.Scale), max(whole, operand.Digits()-int(operand.Scale))
	}
	if t.Scale < AnyScale {
		t.Length = uint32(whole) + uint32(t.Scale)
	}
	return t
}

func commonTemporal(a, b Type) Type {
	t := Type{Base: a.Base, Scale: max(a.Scale, b.Scale)}
	if a.Base != b.Base {
		t.Base = Datetime
	}
	return t
}

// commonEncoded merges two JSON types, two geometries or two vectors.
func commonEncoded(a, b Type) Type {
	if a.Base == Geometry && a.Shape() == b.Shape() {
		return GeometryType(a.Shape())
	}
	if a.Base == Geometry {
		return GeometryType("geometry")
	}
	return Type{Base: a.Base, Length: max(a.Length, b.Length)}
}

func commonString(operation string, ts []Type) (Type, error) {
	id, derivation, err := MergeCollations(operation, ts...)
	if err != nil {
		return Type{}, err
	}
	t := Type{Base: Char, Collation: cmp.Or(id, collation.Default), Derivation: derivation}
	for _, operand := range ts {
		switch operand.Base {
		case Char:
		case Text, JSON, Geometry:
			t.Base = Text
		default:
			t.Base = max(t.Base, Varchar)
		}
	}
	for _, operand := range ts {
		length := operand.DisplayLength()
		switch {
		case operand.Base == Text:
		case t.IsBinary():
			length *= operand.charset().MaxBytes()
		case t.Base == Text:
			length *= t.charset().MaxBytes()
		}
		t.Length = max(t.Length, uint32(min(length, LongTextLength)))
	}
	if t.Base == Char && t.IsBinary() {
		t.Base = Varchar // the shorter values are not padded
	}
	return t, nil
}

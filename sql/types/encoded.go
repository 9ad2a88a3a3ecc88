package types

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"unicode/utf8"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/geometry"
	"redoubt/sql/types/json"
)

// scalarOfJSON returns the number or the text that a document holds. An array, an object or null gives its own text.
func scalarOfJSON(v Value) (Value, Type) {
	doc := v.Bytes()
	if word := string(doc[:min(len(doc), len("false"))]); word == "true" || word == "false" {
		return NewBool(word == "true"), Int64Type
	}
	n := scanNumeral(doc)
	if len(n.text) == 0 {
		return NewBytes(json.Unquote(doc)), LongTextType(collation.Utf8mb4Bin)
	}
	if exact, fits := n.decimal(); fits && n.exponent == 0 {
		return exact, DecimalType(MaxDecimalDigits, exact.Scale())
	}
	f, _ := n.float()
	return NewFloat(f), DoubleType
}

// notNumber is the doubt about a text, or a document's, that is not all a number of the named type.
func notNumber(name string, text []byte, t Type) error {
	if t.Base == JSON {
		return sqlerr.New(sqlerr.InvalidJSONForCast, "Invalid JSON value for CAST to %s: '%s'", name, shown(text))
	}
	return TruncatedValue(name, text)
}

// toJSON returns a value as a JSON scalar. A text becomes a string, and is not parsed.
func toJSON(env *Env, v Value, t Type) (Value, error) {
	switch {
	case t.Base == JSON:
		return v, nil
	case t.Base == Geometry:
		doc, err := geometry.ToJSON(env.Budget, v.Bytes())
		return NewBytes(doc), err
	case t.Boolean && v.num != 0:
		return NewString("true"), nil
	case t.Boolean:
		return NewString("false"), nil
	case v.kind == KindFloat:
		return NewBytes(json.AppendDouble(nil, v.Float())), nil
	case t.IsNumber() || t.Base == Year:
		return NewBytes(AppendDecimal(nil, v)), nil
	case t.IsTemporal():
		t.Scale = MaxFraction
	case t.charset() == collation.BinaryCharset:
		return opaqueJSON(env, ToText(env, v, t), t)
	}
	text := ToText(env, v, t)
	size := json.StringSize(text)
	if err := env.Budget.Admit(size); err != nil {
		return Null, err
	}
	return NewBytes(json.AppendString(make([]byte, 0, size), replaceMissing(text, collation.Utf8mb4))), nil
}

// opaqueJSON returns the string by which a document shows bytes: their type's number in the protocol, and their base 64.
func opaqueJSON(env *Env, raw []byte, t Type) (Value, error) {
	if err := env.Budget.Admit(base64.StdEncoding.EncodedLen(len(raw))); err != nil {
		return Null, err
	}
	number, listed := protocolNumbers[t.Name()]
	if !listed {
		number = protocolNumbers["varbinary"]
	}
	doc := base64.StdEncoding.AppendEncode(fmt.Appendf(nil, `"base64:type%d:`, number), raw)
	return NewBytes(append(doc, '"')), nil
}

var protocolNumbers = map[string]int{
	"varbinary": 15, "bit": 16, "tinyblob": 249, "mediumblob": 250, "longblob": 251, "blob": 252, "binary": 254,
}

// ErrJSONFromBinary refuses to parse a binary string as a document.
var ErrJSONFromBinary = sqlerr.New(sqlerr.JSONFromBinary, "Cannot create a JSON value from a string with CHARACTER SET 'binary'.")

// assignJSON parses a text, or bytes that are UTF-8. A number or a time becomes a scalar, as by CAST.
func assignJSON(env *Env, v Value, from Type, at Place) (Value, error) {
	switch {
	case from.Base == JSON || from.IsNumber() || from.IsTemporal() || from.Base == Year:
		return toJSON(env, v, from)
	case !from.HasCollation():
		return Null, json.InColumn(&json.SyntaxError{Reason: "not a JSON text, may need CAST"}, at.Column)
	case from.IsBinary() && !utf8.Valid(ToText(env, v, from)):
		return Null, ErrJSONFromBinary
	}
	doc, err := json.Normalize(env.Budget, ToText(env, v, from))
	if err != nil {
		return Null, json.InColumn(err, at.Column)
	}
	return NewBytes(doc), nil
}

func assignGeometry(env *Env, v Value, from, column Type, at Place) (Value, error) {
	raw := encode(ToText(env, v, from), from.charset())
	if err := geometry.Check(raw, column.Shape()); err != nil {
		return Null, err
	}
	if srid, restricted := column.SRID(); restricted && srid != geometry.SRID(raw) {
		return Null, sqlerr.New(sqlerr.WrongSRIDForColumn, "The SRID of the geometry does not match the SRID of the column '%s'. "+
			"The SRID of the geometry is %d, but the SRID of the column is %d. "+
			"Consider changing the SRID of the geometry or the SRID property of the column.", at.Column, geometry.SRID(raw), srid)
	}
	return NewBytes(raw), nil
}

// assignVector takes a float32 for each dimension, as little-endian bytes or as a JSON array.
func assignVector(env *Env, v Value, from, column Type, at Place) (Value, error) {
	text := ToText(env, v, from)
	raw, valid := encode(text, from.charset()), v.kind == KindBytes
	if from.Base == JSON {
		raw, valid = nil, json.KindOf(text) == json.KindArray
		for element := range json.Elements(text) {
			n := scanNumeral(element)
			f, _ := n.float()
			raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(f)))
			valid = valid && len(n.text) > 0 && math.Abs(f) <= math.MaxFloat32
		}
	}
	if !valid || len(raw)%4 != 0 || column.Length > 0 && len(raw) != column.DisplayLength() {
		return Null, at.incorrect(sqlerr.WrongValueForField, "vector", text)
	}
	return NewBytes(raw), nil
}

package jsonfn

import (
	"bytes"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/json"
)

// The text of a document cannot tell a date from a string, or 1.5 as a decimal from 1.5
// as a double. But where JSON_TYPE's own argument puts such a value into the document, its
// type is known. So the value is exchanged for a string that names the type, which the
// functions that only move values about carry to wherever the value would have gone.

// standInPrefix opens such a string. No text has that byte.
const standInPrefix = "\"\xff"

// movesValues has the functions whose results do not depend on what the scalars in their documents are.
var movesValues = map[string]bool{
	"json_array": true, "json_object": true, "json_extract": true, "json_set": true, "json_insert": true, "json_replace": true,
	"json_array_append": true, "json_array_insert": true, "json_remove": true,
	"json_merge": true, "json_merge_preserve": true, "json_merge_patch": true,
}

func bindType(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	const name, longestName = "json_type", len("UNSIGNED INTEGER")
	result := expr.StringOf(longestName, collation.Utf8mb4Bin, types.Coercible)
	doc := Document(b, args[0], 1, name).Replace(func(e *expr.Expr) *expr.Expr { return withStandIn(b, e) })
	return b.Unary(name, result, doc, func(_ *expr.Context, doc types.Value) (types.Value, error) {
		if known, isStandIn := bytes.CutPrefix(doc.Bytes(), []byte(standInPrefix)); isStandIn {
			return types.NewBytes(bytes.TrimSuffix(known, []byte(`"`))), nil
		}
		return types.NewString(json.TypeName(doc.Bytes())), nil
	}), nil
}

// withStandIn returns what takes the place of a node, or nil if its arguments are to be looked at.
func withStandIn(b *expr.Builder, e *expr.Expr) *expr.Expr {
	if e.Op == expr.OpCall && movesValues[e.Name] {
		return nil
	}
	converts := e.Type.Base == types.JSON && (e.Op == expr.OpCoerce || e.Op == expr.OpCall && e.Name == castName)
	if !converts {
		return e
	}
	from := e.Args[0].Type
	known := typeNameOf(from)
	if from.IsBinary() && e.Op == expr.OpCoerce {
		known = "BLOB"
	}
	if known == "" {
		return e
	}
	standIn := types.NewString(standInPrefix + known + `"`)
	return b.Unary("json_type_of", types.JSONType, e.Args[0], func(*expr.Context, types.Value) (types.Value, error) { return standIn, nil })
}

// typeNameOf returns the JSON type that the values of a type become, if their text does not show it.
func typeNameOf(t types.Type) string {
	switch {
	case t.Base == types.Date:
		return "DATE"
	case t.Base == types.Time:
		return "TIME"
	case t.IsTemporal():
		return "DATETIME"
	case t.Base == types.Decimal:
		return "DECIMAL"
	case t.Base == types.Bit:
		return "BIT"
	case t.IsInteger() && t.Unsigned || t.Base == types.Year:
		return "UNSIGNED INTEGER"
	default:
		return ""
	}
}

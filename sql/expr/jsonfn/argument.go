package jsonfn

import (
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// convert readies an argument, whose position is counted from 1, for its role.
func convert(b *expr.Builder, e *expr.Expr, r role, position int, function string) *expr.Expr {
	switch r {
	case document, documentOrNull:
		return Document(b, e, position, function)
	case element, operand:
		return Element(b, e)
	case key:
		return Key(b, e)
	case textOrJSON:
		if e.Type.Base == types.JSON {
			return e
		}
		return Key(b, e)
	case quotable:
		if !isString(e.Type) && !e.Type.IsTemporal() && e.Type.Base != types.JSON {
			return refusal(b, e, sqlerr.New(sqlerr.IncorrectArgumentType, "Incorrect type for argument %d in function %s.", position, function))
		}
		return Key(b, e)
	default:
		return b.AsText(e)
	}
}

func isString(t types.Type) bool {
	return t.IsString() || t.Base == types.Enum || t.Base == types.Set
}

// castName is the Name of the node of CAST(... AS JSON).
const castName = "cast as json"

// refusal returns a node that fails unless its argument is NULL.
func refusal(b *expr.Builder, e *expr.Expr, err error) *expr.Expr {
	return b.Unary(castName, types.JSONType, e, func(*expr.Context, types.Value) (types.Value, error) { return types.Null, err })
}

// Document returns an argument that must be JSON or the text of a document, which a binary
// string may hold in UTF-8. Its position, from 1, and the function are for messages.
func Document(b *expr.Builder, e *expr.Expr, position int, function string) *expr.Expr {
	switch {
	case e.Type.Base == types.JSON:
		return e
	case !isString(e.Type):
		return refusal(b, e, sqlerr.New(sqlerr.InvalidJSONType,
			"Invalid data type for JSON data in argument %d to function %s; a JSON string or JSON type is required.", position, function))
	}
	return b.Unary(castName, types.JSONType, b.AsText(e), func(c *expr.Context, v types.Value) (types.Value, error) {
		doc, err := json.Normalize(c.Budget, v.Bytes())
		return bytesResult(doc, json.InArgument(err, position, function))
	}).Total()
}

// Element returns any value as a part of a document. Text becomes a JSON string, and NULL stays NULL.
func Element(b *expr.Builder, e *expr.Expr) *expr.Expr { return b.AsJSON(e) }

func quoted(c *expr.Context, content []byte) ([]byte, error) {
	size := json.StringSize(content)
	if err := c.Budget.Admit(size); err != nil {
		return nil, err
	}
	return json.AppendString(make([]byte, 0, size), content), nil
}

// ErrNullKey refuses NULL as the name of a member.
var ErrNullKey = sqlerr.New(sqlerr.JSONNullKey, "JSON documents may not contain NULL member names.")

// Key returns any value as the name of a member. A binary string must be in UTF-8.
func Key(b *expr.Builder, e *expr.Expr) *expr.Expr {
	e = b.AsText(e)
	if !e.Type.IsBinary() {
		return e
	}
	return b.Unary("json_key", textType, e, func(_ *expr.Context, v types.Value) (types.Value, error) {
		if !utf8.Valid(v.Bytes()) {
			return types.Null, types.ErrJSONFromBinary
		}
		return v, nil
	})
}

// element returns an argument in the role of an element, where NULL is null.
func (c call) element(i int) []byte {
	if c.args[i].IsNull() {
		return []byte(json.Null)
	}
	return c.bytes(i)
}

package aggregate

import (
	"bytes"
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/json"
)

// bindJSON binds JSON_ARRAYAGG(value) or JSON_OBJECTAGG(key, value).
func bindJSON(b *expr.Builder, call *Call, _ Options) error {
	last := len(call.Args) - 1
	call.Args[last], call.Type = b.AsJSON(call.Args[last]), types.JSONType
	switch {
	case last == 0:
	case b.TextType(call.Args[0].Type).IsBinary():
		call.Args[0] = binaryKey(b, call.Args[0])
	default:
		call.Args[0] = b.InCollation(call.Args[0], collation.Utf8mb4Bin)
	}
	call.New = func() Accumulator { return new(collection) }
	return nil
}

// binaryKey reads a binary string as UTF-8, with U+FFFD for each byte that is no part of a character.
func binaryKey(b *expr.Builder, e *expr.Expr) *expr.Expr {
	e = b.AsText(e)
	t := expr.StringOf(e.Type.DisplayLength(), collation.Utf8mb4Bin, e.Type.Derivation)
	return b.Unary("binary_key", t, e, func(c *expr.Context, v types.Value) (types.Value, error) {
		if utf8.Valid(v.Bytes()) {
			return v, nil
		}
		if err := c.Budget.Admit(v.Size() * utf8.RuneLen(utf8.RuneError)); err != nil {
			return types.Null, err
		}
		return types.NewBytes(bytes.Map(func(r rune) rune { return r }, v.Bytes())), nil
	})
}

// A collection is an array of the rows' values or, if they have keys, an object.
type collection struct {
	document json.Builder
	started  bool
}

func (j *collection) Add(c *expr.Context, args []types.Value) error {
	keyed := len(args) > 1
	if !j.started && keyed {
		j.document = json.NewObject(c.Budget)
	} else if !j.started {
		j.document = json.NewArray(c.Budget)
	}
	j.started = true
	value := args[len(args)-1]
	if value.IsNull() {
		value = types.NewString("null")
	}
	switch {
	case !keyed:
		return j.document.Append(value.Bytes())
	case args[0].IsNull():
		return sqlerr.New(sqlerr.JSONNullKey, "JSON documents may not contain NULL member names.")
	default:
		return j.document.Put(args[0].Bytes(), value.Bytes())
	}
}

func (j *collection) Result(*expr.Context) (types.Value, error) {
	if !j.started {
		return types.Null, nil
	}
	document, err := j.document.Snapshot()
	return types.NewBytes(document), err
}

func (j *collection) Reset(*expr.Context) {
	if j.started {
		j.document.Discard()
	}
	*j = collection{}
}

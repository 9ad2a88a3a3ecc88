package aggregate

import (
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
	if last > 0 {
		call.Args[0] = b.InCollation(call.Args[0], collation.Utf8mb4Bin)
	}
	call.New = func() Accumulator { return new(collection) }
	return nil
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

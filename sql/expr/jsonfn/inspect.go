package jsonfn

import (
	"bytes"
	"cmp"
	stdjson "encoding/json"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

func extract(c call) (types.Value, error) {
	path, err := c.path(1)
	if err != nil {
		return types.Null, err
	}
	if len(c.args) == 2 && !path.MatchesSeveral() {
		return bytesResult(path.First(c.Budget, c.bytes(0)))
	}
	return extractSeveral(c)
}

func extractSeveral(c call) (types.Value, error) {
	array := json.NewArray(c.Budget)
	defer array.Discard()
	found := 0
	for i := 1; i < len(c.args); i++ {
		path, err := c.path(i)
		if err != nil {
			return types.Null, err
		}
		n, err := appendMatches(c.Context, &array, path, c.bytes(0))
		if err != nil {
			return types.Null, err
		}
		found += n
	}
	if found == 0 {
		return types.Null, nil
	}
	return bytesResult(array.Finish())
}

// appendMatches adds to an array all that a path leads to, and counts it.
func appendMatches(c *expr.Context, array *json.Builder, path *json.Path, doc []byte) (int, error) {
	matches := path.Find(c.Budget, doc)
	defer matches.Close()
	for n := 0; ; n++ {
		match, err := matches.Next()
		if match == nil {
			return n, cmp.Or(err, c.Budget.Err())
		}
		if err := array.Append(match); err != nil {
			return n, err
		}
	}
}

func keys(c call) (types.Value, error) {
	object, err := c.part(1)
	if json.KindOf(object) != json.KindObject {
		return types.Null, err
	}
	array := json.NewArray(c.Budget)
	for name := range json.Members(object) {
		if array.Append(name) != nil {
			break
		}
	}
	return bytesResult(array.Finish())
}

// length counts the matches of a path that can have several, as MySQL does since 8.0.26.
func length(c call) (types.Value, error) {
	part := c.args[0]
	if len(c.args) > 1 {
		var err error
		if part, err = extract(c); err != nil || part.IsNull() {
			return types.Null, err
		}
	}
	return types.NewInt(int64(json.Length(part.Bytes()))), nil
}

func depth(c call) (types.Value, error) { return types.NewInt(int64(json.Depth(c.bytes(0)))), nil }

func storageSize(c call) (types.Value, error) {
	size, err := json.BinarySize(c.Budget, c.bytes(0))
	return types.NewInt(int64(size)), err
}

// storageFree counts the space that updates in place have left in a document. Here every update writes a new one.
func storageFree(call) (types.Value, error) { return types.NewInt(0), nil }

func contains(c call) (types.Value, error) {
	whole, err := c.part(2)
	if whole == nil {
		return types.Null, err
	}
	return boolResult(json.Contains(c.Budget, whole, c.bytes(1)))
}

func overlaps(c call) (types.Value, error) {
	return boolResult(json.Overlaps(c.Budget, c.bytes(0), c.bytes(1)))
}

func memberOf(c call) (types.Value, error) {
	return boolResult(json.HasElement(c.Budget, c.bytes(1), c.bytes(0)))
}

// wantsAll reads the second argument, which is 'one' or 'all'.
func (c call) wantsAll() (bool, error) {
	all := bytes.EqualFold(c.bytes(1), []byte("all"))
	if !all && !bytes.EqualFold(c.bytes(1), []byte("one")) {
		return false, sqlerr.New(sqlerr.JSONOneOrAll, "The oneOrAll argument to %s may take these values: 'one' or 'all'.", c.name)
	}
	return all, nil
}

func containsPath(c call) (types.Value, error) {
	all, err := c.wantsAll()
	if err != nil {
		return types.Null, err
	}
	for i := 2; i < len(c.args); i++ {
		path, err := c.path(i)
		if err != nil {
			return types.Null, err
		}
		match, err := path.First(c.Budget, c.bytes(0))
		if found := match != nil; err != nil || found != all {
			return types.NewBool(found), err
		}
	}
	return types.NewBool(all), nil
}

func bindValid(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	arg := args[0]
	isJSON, isText := arg.Type.Base == types.JSON, isString(arg.Type)
	if isText {
		arg = b.AsText(arg)
	}
	return b.Unary("json_valid", types.BooleanType, arg, func(c *expr.Context, v types.Value) (types.Value, error) {
		if !isText {
			return types.NewBool(isJSON), nil
		}
		_, err := json.Normalize(c.Budget, v.Bytes())
		if sqlerr.Is(err, sqlerr.JSONTooDeep) {
			return types.NewBool(stdjson.Valid(v.Bytes())), nil // It can be well formed, though no column takes it.
		}
		if sqlerr.Is(err, sqlerr.InvalidJSON) {
			return types.NewBool(false), nil
		}
		return types.NewBool(true), err
	}), nil
}

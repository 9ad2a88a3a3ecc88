package jsonfn

import (
	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

func makeArray(c call) (types.Value, error) {
	array := json.NewArray(c.Budget)
	for i := range c.args {
		if array.Append(c.element(i)) != nil {
			break
		}
	}
	return bytesResult(array.Finish())
}

func makeObject(c call) (types.Value, error) {
	object := json.NewObject(c.Budget)
	for i := 0; i < len(c.args); i += 2 {
		if c.args[i].IsNull() {
			object.Discard()
			return types.Null, ErrNullKey
		}
		if object.Put(c.bytes(i), c.element(i+1)) != nil {
			break
		}
	}
	return bytesResult(object.Finish())
}

func quote(c call) (types.Value, error) { return bytesResult(quoted(c.Context, c.bytes(0))) }

func unquote(c call) (types.Value, error) {
	doc := c.bytes(0)
	if len(doc) < len(`""`) || doc[0] != '"' || doc[len(doc)-1] != '"' {
		return c.args[0], nil
	}
	if !c.firstIsJSON {
		var err error
		if doc, err = json.Normalize(c.Budget, doc); err != nil {
			return types.Null, json.InArgument(err, 1, c.name)
		}
	}
	return types.NewBytes(json.Unquote(doc)), nil
}

func pretty(c call) (types.Value, error) { return bytesResult(json.Pretty(c.Budget, c.bytes(0))) }

// editor defines a function that takes a document, and then paths that each have a value.
func editor(name string, edit func(p *json.Path, b *budget.Budget, doc, value []byte) ([]byte, error)) expr.Function {
	return define(name, types.JSONType, func(c call) (types.Value, error) {
		return c.editEach(2, func(p *json.Path, doc []byte, i int) ([]byte, error) { return edit(p, c.Budget, doc, c.element(i+1)) })
	}, repeating(3, []role{document}, text, element))
}

func remove(c call) (types.Value, error) {
	return c.editEach(1, func(p *json.Path, doc []byte, _ int) ([]byte, error) { return p.Remove(c.Budget, doc) })
}

// editEach edits the first argument once for each path. Those begin at the second, and come at a stride.
func (c call) editEach(stride int, edit func(p *json.Path, doc []byte, i int) ([]byte, error)) (types.Value, error) {
	doc := c.bytes(0)
	for i := 1; i < len(c.args); i += stride {
		if c.args[0].IsNull() || c.args[i].IsNull() {
			return types.Null, nil
		}
		path, err := c.path(i)
		if err == nil {
			doc, err = edit(path, doc, i)
		}
		if err == nil {
			err = c.Budget.Err()
		}
		if err != nil {
			return types.Null, err
		}
	}
	return types.NewBytes(doc), nil
}

func mergePreserve(c call) (types.Value, error) {
	var err error
	doc := c.bytes(0)
	for i := 1; i < len(c.args) && err == nil; i++ {
		doc, err = json.MergePreserve(c.Budget, doc, c.bytes(i))
	}
	return bytesResult(doc, err)
}

// mergePatch is unknown after a NULL, until a patch comes that is no object and so replaces everything.
func mergePatch(c call) (types.Value, error) {
	var err error
	doc := c.bytes(0)
	for i := 1; i < len(c.args) && err == nil; i++ {
		patch := c.bytes(i)
		switch {
		case json.KindOf(patch) != json.KindObject:
			doc = patch
		case doc != nil:
			doc, err = json.MergePatch(c.Budget, doc, patch)
		}
	}
	return bytesResult(doc, err)
}

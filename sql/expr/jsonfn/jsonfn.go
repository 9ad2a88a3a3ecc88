// Package jsonfn has the JSON functions, and JSON_TABLE.
//
// In come typed arguments, from package bind. Out come expressions, which leave the
// work on documents to package json. Each argument is first converted for the part
// that it plays: text is parsed where a document is expected, and becomes a JSON
// string where an element is. A path is parsed again only when its text changes.
package jsonfn

import (
	"bytes"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/json"
)

// Functions are all of the package's but JSON_VALUE, whose syntax is its own.
var Functions = []expr.Function{
	define("json_array", types.JSONType, makeArray, repeating(0, nil, element)),
	define("json_object", types.JSONType, makeObject, repeating(0, nil, key, element)),
	define("json_quote", textType, quote, fixed(1, quotable)),
	define("json_unquote", textType, unquote, fixed(1, textOrJSON)),
	define("json_pretty", textType, pretty, fixed(1, document)),

	define("json_extract", types.JSONType, extract, repeating(2, []role{document}, text)),
	define("json_keys", types.JSONType, keys, fixed(1, document, text)),
	define("json_length", types.Int64Type, length, fixed(1, document, text)),
	define("json_depth", types.Int64Type, depth, fixed(1, document)),
	define("json_storage_size", types.Int64Type, storageSize, fixed(1, document)),
	define("json_storage_free", types.Int64Type, storageFree, fixed(1, document)),
	define("json_contains", types.BooleanType, contains, fixed(2, document, document, text)),
	define("json_contains_path", types.BooleanType, containsPath, repeating(3, []role{document, text}, text)),
	define("json_overlaps", types.BooleanType, overlaps, fixed(2, document, document)),
	define("member of", types.BooleanType, memberOf, fixed(2, operand, document)),
	{Name: "json_type", MinArgs: 1, MaxArgs: 1, Bind: bindType},
	{Name: "json_valid", MinArgs: 1, MaxArgs: 1, Bind: bindValid},
	{Name: "json_search", MinArgs: 3, MaxArgs: expr.Unbounded, Bind: bindSearch},

	editor("json_set", (*json.Path).Set),
	editor("json_insert", (*json.Path).Insert),
	editor("json_replace", (*json.Path).Replace),
	editor("json_array_append", (*json.Path).ArrayAppend),
	editor("json_array_insert", (*json.Path).ArrayInsert),
	define("json_remove", types.JSONType, remove, repeating(2, []role{document}, text)),
	define("json_merge", types.JSONType, mergePreserve, repeating(2, nil, document)),
	define("json_merge_preserve", types.JSONType, mergePreserve, repeating(2, nil, document)),
	define("json_merge_patch", types.JSONType, mergePatch, repeating(2, nil, documentOrNull)),

	define("json_schema_valid", types.BooleanType, schemaValid, fixed(2, document, document)),
	define("json_schema_validation_report", types.JSONType, schemaReport, fixed(2, document, document)),
}

// textType is the type of the text that comes out of a document.
var textType = func() types.Type {
	t := types.LongTextType(collation.Utf8mb4Bin)
	t.Derivation = types.Coercible
	return t
}()

// A role is the part that an argument plays.
type role uint8

const (
	document   role = iota // JSON, or text to be parsed
	text                   // a path or a word
	operand                // any value, as JSON
	quotable               // a string, or the text of a date, a time or a document
	textOrJSON             // a document, or any other value as text

	// A NULL in the roles above makes the result NULL. The function itself sees one in these.

	documentOrNull
	element // any value, as JSON
	key     // the name of a member
)

// A signature gives the roles of a function's arguments: the first ones, and then a group that repeats.
type signature struct {
	least        int
	first, group []role
}

func fixed(least int, roles ...role) signature { return signature{least: least, first: roles} }

func repeating(least int, first []role, group ...role) signature {
	return signature{least, first, group}
}

func (s signature) role(i int) role {
	if i < len(s.first) {
		return s.first[i]
	}
	return s.group[(i-len(s.first))%len(s.group)]
}

// A call is one evaluation of a function.
type call struct {
	*expr.Context
	*binding
	args []types.Value
}

// A binding is what all evaluations of one node share.
type binding struct {
	name string
	// firstIsJSON tells the two kinds of a textOrJSON apart.
	firstIsJSON bool
	paths       expr.Memo[[]parsedPath]
}

type parsedPath struct {
	text []byte
	path *json.Path
}

func define(name string, result types.Type, evaluate func(call) (types.Value, error), s signature) expr.Function {
	most := len(s.first)
	if s.group != nil {
		most = expr.Unbounded
	}
	return expr.Function{Name: name, MinArgs: s.least, MaxArgs: most, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		if s.group != nil && (len(args)-len(s.first))%len(s.group) != 0 {
			return nil, sqlerr.New(sqlerr.FunctionArguments, "Incorrect parameter count in the call to native function '%s'", name)
		}
		seesNull := false
		for i, arg := range args {
			args[i] = convert(b, arg, s.role(i), i+1, name)
			seesNull = seesNull || s.role(i) >= documentOrNull
		}
		bound := newBinding(b, name)
		bound.firstIsJSON = len(args) > 0 && args[0].Type.Base == types.JSON
		run := func(c *expr.Context, args []types.Value) (types.Value, error) { return evaluate(call{c, bound, args}) }
		if seesNull {
			return b.VariadicWithNulls(name, result, args, run), nil
		}
		return b.Variadic(name, result, args, run), nil
	}}
}

func newBinding(b *expr.Builder, name string) *binding {
	return &binding{name: name, paths: expr.NewMemo[[]parsedPath](b)}
}

func (c call) bytes(i int) []byte { return c.args[i].Bytes() }

// path returns an argument as a path.
func (c call) path(i int) (*json.Path, error) {
	paths := c.paths.In(c.Context)
	if *paths == nil {
		*paths = make([]parsedPath, len(c.args))
	}
	last := &(*paths)[i]
	if last.path == nil || !bytes.Equal(last.text, c.bytes(i)) {
		path, err := json.ParsePath(c.bytes(i))
		if err != nil {
			return nil, err
		}
		*last = parsedPath{append(last.text[:0], c.bytes(i)...), path}
	}
	return last.path, nil
}

// part returns the first argument or, if there is an argument i, what that path leads to in it. That may be nil.
func (c call) part(i int) ([]byte, error) {
	if i >= len(c.args) {
		return c.bytes(0), nil
	}
	path, err := c.path(i)
	if err == nil {
		err = path.RequireSingle()
	}
	if err != nil {
		return nil, err
	}
	return path.First(c.Budget, c.bytes(0))
}

// bytesResult returns a document or a text, or NULL for nil.
func bytesResult(result []byte, err error) (types.Value, error) {
	if err != nil || result == nil {
		return types.Null, err
	}
	return types.NewBytes(result), nil
}

func boolResult(holds bool, err error) (types.Value, error) { return types.NewBool(holds), err }

package jsonfn

import (
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/json"
)

// The arguments of JSON_SEARCH after its document and 'one' or 'all'.
const (
	searchPattern = iota + 2
	searchEscape
	searchFirstPath
)

// wholeDocument is the path $.
var wholeDocument = new(json.Path)

func bindSearch(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	const name = "json_search"
	args[0] = Document(b, args[0], 1, name)
	for i := 1; i < len(args); i++ {
		args[i] = b.AsText(args[i])
	}
	if len(args) > searchEscape && args[searchEscape].Volatility >= expr.PerRow {
		return nil, expr.WrongArguments("ESCAPE")
	}
	// The strings of a document are in utf8mb4_bin, which only a COLLATE clause overrules.
	folding := expr.NewFolding(collation.Utf8mb4Bin)
	if t := args[searchPattern].Type; t.Derivation == types.Explicit {
		folding = expr.NewFolding(t.Collation)
	}
	bound, patterns := newBinding(b, name), expr.NewMemo[expr.LikePattern](b)
	return b.VariadicWithNulls(name, types.JSONType, args, func(context *expr.Context, args []types.Value) (types.Value, error) {
		c := call{context, bound, args}
		for i, arg := range args {
			if arg.IsNull() && i != searchEscape {
				return types.Null, nil
			}
		}
		pattern := patterns.In(context)
		escape, err := c.escape()
		if err == nil {
			err = pattern.Compile(c.Budget, folding, c.bytes(searchPattern), escape)
		}
		if err != nil {
			return types.Null, err
		}
		return c.search(pattern)
	}), nil
}

// escape returns JSON_SEARCH's escape character, or -1 for none.
func (c call) escape() (rune, error) {
	var given []byte
	if len(c.args) > searchEscape {
		given = c.bytes(searchEscape)
	}
	character, size := utf8.DecodeRune(given)
	switch {
	case size < len(given):
		return 0, expr.WrongArguments("ESCAPE")
	case size > 0:
		return character, nil
	case c.Mode.Has(sqlmode.NoBackslashEscapes):
		return -1, nil
	default:
		return '\\', nil
	}
}

// search returns the path of the one string that matches, or an array if there are several.
func (c call) search(pattern *expr.LikePattern) (types.Value, error) {
	all, err := c.wantsAll()
	if err != nil {
		return types.Null, err
	}
	var paths []*json.Path
	for i := searchFirstPath; i < len(c.args); i++ {
		path, err := c.path(i)
		if err != nil {
			return types.Null, err
		}
		paths = append(paths, path)
	}
	if paths == nil {
		paths = append(paths, wholeDocument)
	}
	array := json.NewArray(c.Budget)
	defer array.Discard()
	var last []byte
	found := 0
	err = json.Search(c.Budget, c.bytes(0), paths, func(text, path []byte) (bool, error) {
		if matches, err := pattern.Match(c.Budget, text); !matches {
			return true, err
		}
		last = json.AppendString(last[:0], path)
		found++
		return all, array.Append(last)
	})
	if err != nil || found <= 1 {
		return bytesResult(last, err)
	}
	return bytesResult(array.Finish())
}

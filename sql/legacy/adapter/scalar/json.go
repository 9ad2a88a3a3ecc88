package scalar

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

func documents() definitions {
	asJSON := fixed(types.JSON)
	// inPairs is for a function whose arguments come in twos, after so many others.
	inPairs := func(others int) typing {
		return func(_ *sql.Context, c *Call) sql.Type {
			if len(c.operands)%2 != others {
				c.refuse(wrongCount(c.name))
			}
			return types.JSON
		}
	}
	asWord := func(_ *sql.Context, c *Call) sql.Type {
		c.coercibility = coercible
		return types.CreateLongText(sql.Collation_utf8mb4_bin)
	}
	return definitions{
		"cast as json":                   {4, 4, asJSON, castJSON, lazy},
		"json_array":                     {0, many, asJSON, makeArray, lazy},
		"json_object":                    {0, many, inPairs(0), makeObject, lazy},
		"json_extract":                   {2, many, asJSON, extractJSON, plain},
		"json_value":                     {2, 2, asWord, scalarAt, plain},
		"json_unquote":                   {1, 1, asWord, unquote, plain},
		"json_type":                      {1, 1, asWord, func(in *evaluation) any { return typeName(in.document(0)) }, plain},
		"json_length":                    {1, 2, asBigint, lengthAt, plain},
		"json_keys":                      {1, 2, asJSON, keysAt, plain},
		"json_contains":                  {2, 3, asBigint, func(in *evaluation) any { return truth(in.contains(in.documentAt(2), in.document(1))) }, plain},
		"json_contains_path":             {3, many, asBigint, containsPath, plain},
		"member of":                      {2, 2, asBigint, func(in *evaluation) any { return truth(in.among(in.element(0), wrapped(in.document(1)))) }, plain},
		"json_set":                       {3, many, inPairs(1), editing(put(true, true)), lazy},
		"json_insert":                    {3, many, inPairs(1), editing(put(true, false)), lazy},
		"json_replace":                   {3, many, inPairs(1), editing(put(false, true)), lazy},
		"json_array_append":              {3, many, inPairs(1), editing(appendCell), lazy},
		"json_array_insert":              {3, many, inPairs(1), editing(insertCell), lazy},
		"json_remove":                    {2, many, asJSON, remove, plain},
		"json_merge,json_merge_preserve": {2, many, asJSON, mergePreserving, plain},
		"json_merge_patch":               {2, many, asJSON, mergePatches, lazy},
	}
}

func boxed(v any) any { return types.JSONDocument{Val: v} }

func truth(holds bool) int64 {
	n, _, _ := integerOf(holds)
	return n
}

// element gives an argument as a part of a document. A string is not parsed.
func (in *evaluation) element(i int) any {
	switch v := in.values[i].(type) {
	case nil, bool:
		return v
	case sql.JSONWrapper:
		root, err := v.ToInterface(in.ctx)
		in.fail(err)
		return root
	}
	switch in.operands[i].kind {
	case signedKind:
		return in.int(i)
	case unsignedKind:
		return in.bits(i)
	case floatKind:
		return codec.JSONDouble(in.float(i))
	case decimalKind:
		return parseDecimal(in.text(i))
	case datetimeKind:
		return in.show(in.values[i], types.DatetimeMaxPrecision)
	case timeKind:
		return in.show(in.values[i], TimeType(types.MaxDatetimePrecision))
	default:
		return in.text(i)
	}
}

// document gives an argument that is a document, or the text of one.
func (in *evaluation) document(i int) any {
	switch in.values[i].(type) {
	case sql.JSONWrapper:
	case string, []byte:
		parsed, err := codec.ParseJSON([]byte(in.text(i)))
		if err != nil {
			in.fail(sqlerr.New(sqlerr.InvalidJSONArgument, "Invalid JSON text in argument %d to function %s: %.128q", i+1, in.name, in.text(i)))
			return nil
		}
		in.values[i] = parsed
	default:
		in.fail(sqlerr.New(sqlerr.InvalidJSONType, "Invalid data type for JSON data in argument %d to function %s; a JSON string or JSON type is required.", i+1, in.name))
	}
	return in.element(i)
}

// documentAt gives the first argument, or the part of it that another leads to.
func (in *evaluation) documentAt(i int) any {
	if !in.has(i) {
		return in.document(0)
	}
	found := in.singlePath(i).find(in, nil, in.document(0))
	if len(found) == 0 {
		in.void = true
		return nil
	}
	return found[0]
}

func castJSON(in *evaluation) any {
	if !in.load(0) {
		return nil
	} else if in.operands[0].kind.within(stringKinds) && !types.IsEnum(in.operands[0].typ) {
		return boxed(in.document(0))
	}
	return boxed(in.element(0))
}

func makeArray(in *evaluation) any {
	made := make(array, len(in.operands))
	for i := range made {
		in.load(i)
		made[i] = in.element(i)
	}
	return boxed(made)
}

func makeObject(in *evaluation) any {
	made := object{}
	for i := 0; in.has(i); i += 2 {
		if !in.load(i) {
			in.fail(sqlerr.New(sqlerr.JSONNullKey, "JSON documents may not contain NULL member names."))
			return nil
		}
		in.load(i + 1)
		made[in.text(i)] = in.element(i + 1)
	}
	return boxed(made)
}

func extractJSON(in *evaluation) any {
	var found array
	root := in.document(0)
	for i := 1; in.has(i); i++ {
		found = in.path(i).find(in, found, root)
	}
	switch {
	case len(found) == 0:
		return nil
	case in.has(2) || in.path(1).matchesSeveral():
		return boxed(found)
	default:
		return boxed(found[0])
	}
}

// unquoted returns a string as it is, and any other part of a document as JSON.
func (in *evaluation) unquoted(v any) any {
	if text, ok := v.(string); ok {
		return text
	}
	text, err := types.JsonToMySqlString(in.ctx, types.JSONDocument{Val: v})
	in.fail(err)
	return text
}

func scalarAt(in *evaluation) any {
	if found := in.path(1).find(in, nil, in.document(0)); len(found) == 1 && found[0] != nil {
		return in.unquoted(found[0])
	}
	return nil
}

func unquote(in *evaluation) any {
	if _, parsed := in.values[0].(sql.JSONWrapper); !parsed {
		if text := in.text(0); len(text) < len(`""`) || text[0] != '"' || text[len(text)-1] != '"' {
			return text
		}
	}
	return in.unquoted(in.document(0))
}

func typeName(v any) string {
	switch v := v.(type) {
	case nil:
		return "NULL"
	case bool:
		return "BOOLEAN"
	case string:
		return "STRING"
	case array:
		return "ARRAY"
	case object:
		return "OBJECT"
	case uint64:
		return "UNSIGNED INTEGER"
	case *apd.Decimal:
		if !strings.HasSuffix(v.Text('f'), ".0") {
			return "DECIMAL"
		}
		return "DOUBLE"
	case float64:
		if v != math.Trunc(v) {
			return "DOUBLE"
		}
	}
	return "INTEGER"
}

func lengthAt(in *evaluation) any {
	v := in.documentAt(1)
	if o, ok := v.(object); ok {
		return int64(len(o))
	}
	return int64(len(wrapped(v)))
}

func keysAt(in *evaluation) any {
	o, ok := in.documentAt(1).(object)
	if !ok {
		return nil
	}
	keys := array{}
	for _, key := range keysOf(o) {
		keys = append(keys, key)
	}
	return boxed(keys)
}

// compareJSON orders two parts of documents. The library would round large integers.
func compareJSON(ctx context.Context, a, b any) int {
	x, xLarge, xWhole := integerOf(a)
	y, yLarge, yWhole := integerOf(b)
	if typeName(a) != "BOOLEAN" && typeName(b) != "BOOLEAN" && xWhole && yWhole && xLarge == yLarge {
		return cmp.Compare(x, y)
	}
	order, _ := types.CompareJSON(ctx, a, b) // it knows the type of every part
	return order
}

func (in *evaluation) among(v any, cells array) bool {
	return slices.ContainsFunc(cells, func(cell any) bool { return compareJSON(in.ctx, cell, v) == 0 })
}

func (in *evaluation) contains(whole, part any) bool {
	switch whole := whole.(type) {
	case object:
		members, ok := part.(object)
		for key, member := range members {
			held, has := whole[key]
			ok = ok && has && in.contains(held, member)
		}
		return ok
	case array:
		_, several := part.(array)
		return !slices.ContainsFunc(wrapped(part), func(wanted any) bool {
			_, nested := wanted.(array)
			return !slices.ContainsFunc(whole, func(cell any) bool {
				_, isArray := cell.(array)
				return (isArray || !several || !nested) && in.contains(cell, wanted)
			})
		})
	default:
		return compareJSON(in.ctx, whole, part) == 0
	}
}

func containsPath(in *evaluation) any {
	root, found := in.document(0), 0
	for i := 2; in.has(i); i++ {
		found += min(len(in.path(i).find(in, nil, root)), 1)
	}
	switch strings.ToLower(in.text(1)) {
	case "one":
		return truth(found > 0)
	case "all":
		return truth(found == len(in.operands)-2)
	default:
		in.fail(sqlerr.New(sqlerr.JSONOneOrAll, "The oneOrAll argument to %s may take these values: 'one' or 'all'.", in.name))
		return nil
	}
}

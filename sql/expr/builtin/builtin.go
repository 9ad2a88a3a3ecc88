// Package builtin joins the families of functions into the one table that the binder consults.
//
// In comes a name, and out comes its expr.Function. No two families define one name.
// Aggregates are in package aggregate, and window functions belong to the executor.
package builtin

import (
	"maps"
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/expr/clock"
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/expr/number"
	"redoubt/sql/expr/spatial"
	"redoubt/sql/expr/system"
	"redoubt/sql/expr/text"
)

var families = [][]expr.Function{
	expr.Functions,
	number.Functions,
	text.Functions,
	clock.Functions,
	jsonfn.Functions,
	spatial.Functions,
	system.Functions,
	system.PasswordFunctions,
}

var functions = func() map[string]expr.Function {
	all := map[string]expr.Function{}
	for _, f := range slices.Concat(families...) {
		all[f.Name] = f
	}
	return all
}()

// Lookup finds a function by its name in any case.
func Lookup(name string) (expr.Function, bool) {
	f, found := functions[strings.ToLower(name)]
	return f, found
}

// Names returns the names of all functions, in order.
func Names() []string { return slices.Sorted(maps.Keys(functions)) }

package semantics

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/adapter/syntax"
)

// A mend is what some of the library's functions need.
type mend struct {
	names string
	// arguments adapts each argument, and result the call. Either may be nil.
	arguments adapter
	result    func(sql.Expression) sql.Expression
}

var mends = []mend{
	// These give text the collation of their arguments, or else of the connection.
	// The library gives most of them a binary one.
	{"uuid database schema", nil, newCollated},
	{"soundex", asShown, newCollated},
	{"ascii ord to_base64 unhex compress json_quote", asShown, nil},
	{"inet_aton inet6_aton", scalar.AsText, nil},
	{"sqrt ln log log2 log10 sin cos tan cot asin acos atan atan2 degrees radians", asDouble, nil},
	{"bit_and bit_or bit_xor", asBits, nil},
	{"min max", asWord, nil},
	{"std stddev stddev_pop stddev_samp variance var_pop var_samp", asDouble, func(call sql.Expression) sql.Expression { return &spread{call.(aggregate)} }},
}

// Functions returns those that replace or add to the library's. Of two with one
// name, the later holds.
func Functions() (all []sql.Function) {
	for _, f := range function.BuiltIns {
		if sound := geometryCheck(f.FunctionName()); sound != nil {
			all = append(all, guardGeometry(f, sound))
		}
		for _, m := range mends {
			if slices.Contains(strings.Fields(m.names), f.FunctionName()) {
				all = append(all, m.apply(f))
			}
		}
	}
	return slices.Concat(all, scalar.Functions(), summaries(), quantifiers(), []sql.Function{
		sql.Function1{Name: "sum", Fn: newSum},
		sql.Function1{Name: "avg", Fn: newAverage},
		sql.Function2{Name: syntax.AssignFunction, Fn: newAssignment},
		sql.Function0{Name: syntax.RollupFunction, Fn: func(*sql.Context) sql.Expression { return rollup{expression.NewLiteral(nil, types.Null)} }},
	})
}

func (m mend) apply(f sql.Function) sql.Function {
	return sql.FunctionN{Name: f.FunctionName(), Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
		for i := 0; i < len(arguments) && m.arguments != nil; i++ {
			arguments[i] = m.arguments(ctx, arguments[i])
		}
		call, err := f.NewInstance(ctx, arguments)
		if err != nil || m.result == nil {
			return call, err
		}
		return m.result(call), nil
	}}
}

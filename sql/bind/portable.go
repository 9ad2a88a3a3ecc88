package bind

import (
	"slices"
	"strings"
	"time"

	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

// agrees reports whether the session would compute what a generated column holds, in every row.
//
// A portable expression has one value in all sessions. Any other may follow the time zone, sql_mode or the like.
// A hidden column was computed under the standard settings, so it serves the sessions that have those.
// A declared one was computed under those of each row's writer, and serves none.
func (b *binder) agrees(c *catalog.Column, e *expr.Expr) bool {
	return b.isPortable(e, c.Hidden) || c.Hidden && b.Session.Settings().Standard() && !followsTheDate(e)
}

// These are the families of portable functions. One that is missing only loses the use of an index.
var (
	// portableOnDates take a DATE or a DATETIME as it is.
	portableOnDates = strings.Fields("coalesce if ifnull date year quarter month day dayofmonth")
	// portable are so as long as no date or time goes in or comes out.
	portable = strings.Fields(`+ - * / % DIV & | ^ << >> unary xor is truth case cast collate nullif greatest least
		abs ceil ceiling floor round sign truncate bit_count crc32 md5 sha sha1 sha2 hex unhex inet_aton inet6_aton uuid_to_bin bin_to_uuid
		ascii char_length concat concat_ws instr lcase left length locate lower lpad ltrim replace reverse right rpad rtrim
		substr substring substring_index trim ucase upper regexp_replace regexp_substr
		json_contains json_contains_path json_extract json_length json_type json_unquote json_valid json_value`)
)

// isPortable takes standard to say that the expression was bound under the standard settings.
func (b *binder) isPortable(e *expr.Expr, standard bool) bool {
	switch {
	case e.Op == expr.OpColumn || e.Op == expr.OpKeyword:
		return true
	case e.Op == expr.OpLiteral:
		return standard || !e.Type.IsTemporal()
	case e.Type.IsTemporal() && convertsLiteral(e):
		return b.isSteady(e)
	}
	for _, arg := range e.Args {
		if !b.isPortable(arg, standard) {
			return false
		}
	}
	has := func(test func(types.Type) bool) bool {
		return test(e.Type) || slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return test(arg.Type) })
	}
	switch {
	case has(func(t types.Type) bool { return t.Base == types.Timestamp || t.Base == types.Time }):
		return e.Op == expr.OpIsNull
	case has(types.Type.IsTemporal):
		return e.Op >= expr.OpIsNull && e.Op <= expr.OpBetween || slices.Contains(portableOnDates, e.Name)
	case e.Op == expr.OpCall:
		// REAL_AS_FLOAT decides what CAST(... AS REAL) is.
		return slices.Contains(portable, e.Family()) && (e.Family() != "cast" || e.Type.Kind() != types.KindFloat)
	default:
		return e.Op != expr.OpLike // NO_BACKSLASH_ESCAPES changes it.
	}
}

func convertsLiteral(e *expr.Expr) bool {
	return (e.Op == expr.OpCoerce || e.Family() == "cast") && (e.Args[0].Op == expr.OpLiteral && !e.Args[0].Type.IsTemporal() || convertsLiteral(e.Args[0]))
}

// isSteady reports whether a literal becomes the same date or time under settings that differ in all that could matter.
func (b *binder) isSteady(e *expr.Expr) bool {
	var values []types.Value
	for _, env := range []*types.Env{
		{},
		{Mode: sqlmode.AllowInvalidDates | sqlmode.TimeTruncateFractional},
		{Mode: sqlmode.NoZeroDate | sqlmode.NoZeroInDate, Zone: time.FixedZone("", 47_000), Now: time.Unix(0, 0)},
	} {
		env.Budget = b.build.Env.Budget
		c := expr.Context{Env: env}
		c.Reset(b.build.Frame())
		v, err := e.Eval(&c)
		if values = append(values, v); err != nil || !v.Identical(values[0]) {
			return false
		}
	}
	return true
}

// followsTheDate reports whether an expression may take a TIME for that time today.
func followsTheDate(e *expr.Expr) bool {
	for node := range e.All() {
		takesTime := slices.ContainsFunc(node.Args, func(arg *expr.Expr) bool { return arg.Type.Base == types.Time })
		if takesTime && !slices.Contains(timeOnly, node.Name) {
			return true
		}
	}
	return false
}

var timeOnly = strings.Fields("coalesce if ifnull hour minute second microsecond time_to_sec")

package semantics

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/budget"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/sqlerr"
)

// A mend is what some of the library's functions need.
type mend struct {
	names string
	// arguments adapts each argument, and result the call. Either may be nil.
	arguments adapter
	result    func(sql.Expression) sql.Expression
}

// choosers return one of their arguments, which is text if any of them is.
const choosers = "coalesce ifnull if"

var mends = []mend{
	// These give text the collation of their arguments, or else of the connection.
	// The library gives most of them a binary one.
	{choosers, datesAsText, newCollated},
	{"nullif elt regexp_replace regexp_substr date_format time_format dayname monthname hex uuid database schema", nil, newCollated},
	{"concat concat_ws upper ucase lower lcase ltrim rtrim replace reverse md5 sha sha1 sha2", asText, newCollated},
	{"left right substring substr mid substring_index insert repeat lpad rpad", datesAsText, newCollated},
	{"length char_length character_length octet_length", asText, nil},
	{"floor ceil ceiling round truncate abs", asCopy, nil},
	{"unix_timestamp", asReading, nil},
	{"min max", asWord, nil},
	{"std stddev stddev_pop stddev_samp variance var_pop var_samp", nil, func(call sql.Expression) sql.Expression { return &spread{call.(aggregate)} }},
}

// Functions returns those that replace or add to the library's. Of two with one
// name, the later holds.
func Functions() []sql.Function {
	all := budget.Functions()
	for _, f := range slices.Concat(function.BuiltIns, all) {
		if sound := geometryCheck(f.FunctionName()); sound != nil {
			all = append(all, guardGeometry(f, sound))
		}
		for _, m := range mends {
			if slices.Contains(strings.Fields(m.names), f.FunctionName()) {
				all = append(all, m.apply(f))
			}
		}
	}
	return append(all,
		sql.Function1{Name: "sum", Fn: newSum},
		sql.Function1{Name: "avg", Fn: newAverage},
		sql.Function1{Name: "sec_to_time", Fn: newSecondsToTime},
		sql.Function1{Name: "time_to_sec", Fn: newTimeToSeconds},
		sql.Function2{Name: syntax.AssignFunction, Fn: newAssignment},
		sql.FunctionN{Name: "instr", Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			if len(arguments) != 2 {
				return nil, sql.ErrInvalidArgumentNumber.New("INSTR", 2, len(arguments))
			}
			return newPosition(ctx, arguments[1], arguments[0])
		}},
		sql.FunctionN{Name: "locate", Fn: newPosition},
	)
}

func (m mend) apply(f sql.Function) sql.Function {
	return sql.FunctionN{Name: f.FunctionName(), Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
		wanted := m.names != choosers || slices.ContainsFunc(arguments, func(e sql.Expression) bool { return e.Resolved() && types.IsTextOnly(e.Type(ctx)) })
		for i := 0; i < len(arguments) && m.arguments != nil && wanted; i++ {
			arguments[i] = m.arguments(ctx, arguments[i])
		}
		call, err := f.NewInstance(ctx, arguments)
		if err != nil || m.result == nil {
			return call, err
		}
		return m.result(call), nil
	}}
}

func newSecondsToTime(_ *sql.Context, seconds sql.Expression) sql.Expression {
	return &recast{expression.UnaryExpressionStub{Child: seconds}, types.Time, func(ctx *sql.Context, v any) (any, error) {
		v, _, err := types.ConvertOrTruncate(ctx, v, types.Float64)
		n, _ := v.(float64)
		return types.Time.MicrosecondsToTimespan(int64(math.Round(min(max(n, -1e9), 1e9) * 1e6))), err
	}}
}

func newTimeToSeconds(_ *sql.Context, clock sql.Expression) sql.Expression {
	return &recast{expression.UnaryExpressionStub{Child: clock}, types.Int64, func(ctx *sql.Context, v any) (any, error) {
		d, err := types.Time.ConvertToTimeDuration(v)
		if err != nil {
			moment, _, err := types.DatetimeMaxPrecision.Convert(ctx, v)
			if err != nil {
				ctx.Warn(int(sqlerr.WrongValue), "Truncated incorrect time value: '%v'", v)
				return nil, nil
			}
			d, _ = types.Time.ConvertToTimeDuration(moment) // it takes any time.Time
		}
		return int64(d / time.Second), nil
	}}
}

// A position is LOCATE by the collation of its arguments, in characters.
type position struct{ sql.Expression }

func newPosition(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	call, err := function.NewLocate(ctx, arguments...)
	return &position{call}, err
}

func (p *position) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return newPosition(ctx, children...)
}

func (p *position) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	arguments := p.Children()
	texts := []string{"", "", "1"}
	for i, argument := range arguments {
		v, err := asText(ctx, argument).Eval(ctx, row)
		if v == nil || err != nil {
			return nil, err
		}
		if texts[i], _, err = types.ConvertToCollatedString(ctx, v, argument.Type(ctx)); err != nil {
			return nil, err
		}
	}
	collation, _ := collationOf(ctx, arguments[:2])
	binary := anyBinary(ctx, arguments[:2])
	weigh := func(text string) (weights []int32) {
		if binary {
			for _, b := range []byte(text) {
				weights = append(weights, int32(b))
			}
			return weights
		}
		for _, r := range text {
			weights = append(weights, collation.Sorter()(r))
		}
		return weights
	}
	needle, haystack := weigh(texts[0]), weigh(texts[1])
	from, _ := strconv.ParseFloat(texts[2], 64) // what is no number counts as 0
	for at := int(min(math.Round(from), math.MaxInt32)) - 1; at >= 0 && at+len(needle) <= len(haystack); at++ {
		if slices.Equal(haystack[at:at+len(needle)], needle) {
			return int32(at + 1), nil
		}
	}
	return int32(0), nil
}

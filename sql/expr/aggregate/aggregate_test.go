package aggregate

import (
	"math"
	"math/rand/v2"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// settings is a session of which an aggregate asks only the limits.
type settings struct{ expr.Session }

func (settings) MaxPacket() int        { return 1 << 20 }
func (settings) GroupConcatLimit() int { return 8 }

func bindOver(t *testing.T, name string, o Options, columns ...types.Type) (*Call, *expr.Context) {
	t.Helper()
	limit := budget.New(t.Context(), 1<<20)
	b := &expr.Builder{Env: &types.Env{Budget: &limit}, Session: settings{}, Collation: collation.Default, DivPrecision: 4}
	var args []*expr.Expr
	for _, column := range columns {
		args = append(args, expr.NewColumn(b.NewSlots(1), "c", column, true))
	}
	call, err := Bind(b, name, args, o)
	if err != nil {
		t.Fatal(err)
	}
	c := &expr.Context{Env: b.Env, Session: b.Session}
	c.Reset(b.Frame())
	return call, c
}

// add gives an accumulator a row of columns, and returns the arguments that those made.
func add(t *testing.T, call *Call, c *expr.Context, a Accumulator, row ...types.Value) []types.Value {
	t.Helper()
	copy(c.Slots, row)
	args := make([]types.Value, len(call.Args))
	for i, arg := range call.Args {
		var err error
		if args[i], err = arg.Eval(c); err != nil {
			t.Fatal(err)
		}
	}
	if err := a.Add(c, args); err != nil {
		t.Fatal(err)
	}
	return args
}

func resultOf(t *testing.T, c *expr.Context, a Accumulator) types.Value {
	t.Helper()
	v, err := a.Result(c)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestResultsAndThatResetGivesTheBudgetBack(t *testing.T) {
	n, s, null := types.NewInt, types.NewString, types.Null
	integer, text := []types.Type{types.Int64Type}, []types.Type{types.VarcharType(9, collation.Default)}
	both := []types.Type{text[0], integer[0]}
	distinct := Options{Distinct: true}
	descending := Options{OrderBy: []expr.SortKey{{Expr: expr.NewColumn(0, "c", integer[0], true), Descending: true}}}
	for _, each := range []struct {
		name       string
		options    Options
		columns    []types.Type
		values     []types.Value
		want, none string
	}{
		{"count", Options{}, integer, []types.Value{n(1), null, n(1)}, "2", "0"},
		{"count", distinct, both, []types.Value{s("a"), n(1), s("Á"), n(1), s("a"), n(2), s("b"), null}, "2", "0"},
		{"count", distinct, text, []types.Value{s("a rather long piece of text"), s("A rather long piece of text")}, "1", "0"},
		{"sum", Options{}, integer, []types.Value{n(math.MaxInt64), n(math.MaxInt64), n(2)}, "18446744073709551616", "NULL"},
		{"sum", distinct, text, []types.Value{s("1.5"), s("1.50"), s("x")}, "1.5", "NULL"},
		{"avg", Options{}, integer, []types.Value{n(1), n(1), null, n(0)}, "0.6667", "NULL"},
		{"min", Options{}, text, []types.Value{s("B"), null, s("a")}, "a", "NULL"},
		{"last", Options{}, text, []types.Value{s("a"), s("b"), null}, "b", "NULL"},
		{"bit_and", Options{}, integer, []types.Value{n(6), n(-4)}, "4", "18446744073709551615"},
		{"bit_or", Options{}, []types.Type{types.VarbinaryType(1)}, []types.Value{s("A"), s(" ")}, "a", "\x00"},
		{"var_samp", Options{}, integer, []types.Value{n(1e15 + 1), n(1e15 + 2), n(1e15 + 3)}, "1", "NULL"},
		{"std", Options{}, integer, []types.Value{n(1), n(5)}, "2", "NULL"},
		{"group_concat", Options{}, both, []types.Value{s("a"), n(1), s("b"), null, s("c"), n(3)}, "a1,c3", "NULL"},
		{"group_concat", Options{}, text, []types.Value{s("abcd"), s("ééé")}, "abcd,é", "NULL"},
		{"group_concat", descending, integer, []types.Value{n(9), n(10), n(-1)}, "10,9,-1", "NULL"},
		{"group_concat", Options{Distinct: true, Limit: &Limit{1, 2}}, integer, []types.Value{n(10), n(9), n(9), n(2), n(11)}, "9,10", "NULL"},
		{"json_arrayagg", Options{}, text, []types.Value{s("1"), null}, `["1", null]`, "NULL"},
		{"json_objectagg", Options{}, both, []types.Value{s("b"), n(1), s("a"), n(2), s("b"), n(3)}, `{"a": 2, "b": 3}`, "NULL"},
	} {
		call, c := bindOver(t, each.name, each.options, each.columns...)
		a := call.New()
		check := func(want string) {
			got := "NULL"
			if v := resultOf(t, c, a); !v.IsNull() {
				got = string(types.ToText(c.Env, v, call.Type))
			}
			if got != want {
				t.Errorf("%s gave %q, want %q", each.name, got, want)
			}
		}
		for rest := each.values; len(rest) > 0; rest = rest[len(each.columns):] {
			add(t, call, c, a, rest[:len(each.columns)]...)
			resultOf(t, c, a)
		}
		check(each.want)
		a.Reset(c)
		check(each.none)
		if held := c.Budget.Held(); held != 0 {
			t.Errorf("%s still holds %d bytes", each.name, held)
		}
	}
}

func TestASlidingWindowAgreesWithStartingAgain(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	for name, d := range definitions {
		for _, column := range []types.Type{types.Int64Type, types.DoubleType} {
			if d.minArgs > 1 {
				continue
			}
			call, c := bindOver(t, name, Options{}, column)
			if call.NewSliding == nil {
				continue
			}
			sliding := call.NewSliding()
			var rows []types.Value
			var args [][]types.Value
			for range 200 {
				if len(rows) > 0 && r.IntN(2) == 0 {
					if err := sliding.RemoveOldest(c, args[0]); err != nil {
						t.Fatal(err)
					}
					rows, args = rows[1:], args[1:]
				} else {
					v := []types.Value{types.Null, types.NewInt(r.Int64()), types.NewInt(r.Int64N(9) - 4)}[r.IntN(3)]
					v, _ = types.Convert(c.Env, v, types.Int64Type, column)
					rows, args = append(rows, v), append(args, add(t, call, c, sliding, v))
				}
				fresh := call.New()
				for _, v := range rows {
					add(t, call, c, fresh, v)
				}
				got, want := resultOf(t, c, sliding), resultOf(t, c, fresh)
				near := got.Kind() == types.KindFloat && want.Kind() == types.KindFloat && math.Abs(got.Float()-want.Float()) <= 1e-9*(1+math.Abs(want.Float()))
				if !near && !got.Identical(want) {
					t.Fatalf("%s of %v gave %v, want %v", name, rows, got, want)
				}
			}
		}
	}
}

func TestABinaryKeyNeedNotBeUTF8(t *testing.T) {
	call, c := bindOver(t, "json_objectagg", Options{}, types.VarbinaryType(4), types.Int64Type)
	c.Slots = []types.Value{types.NewString("a\xff")}
	if key, err := call.Args[0].Eval(c); err != nil || key.Text() != "a\ufffd" {
		t.Errorf("got %q, %v", key.Text(), err)
	}
}

package expr

import (
	"context"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/sql/ast"
	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

func newBuilder() *Builder {
	return &Builder{Env: &types.Env{}, Collation: collation.Default, DivPrecision: 4}
}

func contextOf(b *Builder, slots ...types.Value) *Context {
	c := &Context{Env: b.Env}
	c.Reset(b.Frame())
	copy(c.Slots, slots)
	return c
}

func must[T *Expr | types.Value | bool](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func randomLiteral(b *Builder, r *rand.Rand) *Expr {
	n := int64(r.IntN(5) - 1)
	switch r.IntN(8) {
	case 0:
		return NewLiteral(types.Null, types.Type{})
	case 1:
		return NewLiteral(types.NewUint(uint64(n)), types.Uint64Type)
	case 2:
		return NewLiteral(types.NewDecimal(5*n, 1), types.DecimalType(3, 1))
	case 3:
		return NewLiteral(types.NewFloat(float64(n)/2), types.DoubleType)
	case 4:
		return NewLiteral(types.NewString([]string{"1", "1.0", "a", "A", ""}[n+1]), b.ConnectionText(3))
	default:
		return NewLiteral(types.NewInt(n), types.Int64Type)
	}
}

func TestInAndCaseAgreeWithEquality(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	for range 3000 {
		b, width := newBuilder(), 1+r.IntN(2)
		var slots []types.Value
		operand := func(columnOneIn int) *Expr {
			items := make([]*Expr, width)
			for i := range items {
				items[i] = randomLiteral(b, r)
				if r.IntN(columnOneIn) == 0 {
					slots = append(slots, items[i].Value)
					items[i] = NewColumn(b.NewSlots(1), "c", items[i].Type, true)
				}
			}
			if width == 1 {
				return items[0]
			}
			return NewRow(items...)
		}
		left := operand(2)
		if width == 1 && r.IntN(2) == 0 {
			left = b.Unary("same", left.Type, left, itself)
		}
		var list, equalities, positions []*Expr
		for i := range 1 + r.IntN(12) {
			list = append(list, operand(10))
			equalities = append(equalities, must(b.Compare(OpEqual, left, list[i])))
			positions = append(positions, NewLiteral(types.NewInt(int64(i)), types.Int64Type))
		}
		pairs := [][2]*Expr{{must(b.In(left, list)), b.Or(equalities...)}}
		if width == 1 {
			pairs = append(pairs, [2]*Expr{must(b.Case(left, list, positions, nil)), must(b.Case(nil, equalities, positions, nil))})
		}
		c := contextOf(b, slots...)
		for _, pair := range pairs {
			if got, want := must(pair[0].Eval(c)), must(pair[1].Eval(c)); !got.Identical(want) {
				t.Fatalf("%v is %v, but %v is %v; the slots are %v", pair[0], got, pair[1], want, slots)
			}
		}
	}
}

func TestLikeAgreesWithARegularExpression(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	word := func(letters ...string) string {
		var s strings.Builder
		for range r.IntN(7) {
			s.WriteString(letters[r.IntN(len(letters))])
		}
		return s.String()
	}
	translation := strings.NewReplacer("!%", "%", "%", ".*", "_", ".")
	for range 5000 {
		text, pattern := word("a", "B", "ж", "%"), word("a", "b", "Ж", "%", "%", "_", "!%")
		var p LikePattern
		if err := p.Compile(nil, NewFolding(collation.Default), []byte(pattern), '!'); err != nil {
			t.Fatal(err)
		}
		got, want := must(p.Match(nil, []byte(text))), regexp.MustCompile("(?i)^"+translation.Replace(pattern)+"$").MatchString(text)
		if got != want {
			t.Fatalf("%q LIKE %q is %v", text, pattern, got)
		}
	}
}

// report returns a condition such as a report computes for each row, and a context in which it is true.
func report() (*Expr, *Context) {
	b := newBuilder()
	quantity := NewColumn(b.NewSlots(1), "quantity", types.Int64Type, true)
	price := NewColumn(b.NewSlots(1), "price", types.DecimalType(10, 2), true)
	name := NewColumn(b.NewSlots(1), "name", b.ConnectionText(40), true)
	var list []*Expr
	for n := range int64(50) {
		list = append(list, NewLiteral(types.NewInt(n), types.Int64Type))
	}
	total := must(b.Arithmetic(ast.Divide, must(b.Arithmetic(ast.Multiply, quantity, price)), list[3]))
	condition := b.And(
		must(b.Compare(OpGreater, total, list[10])),
		must(b.Between(must(b.Arithmetic(ast.Add, quantity, list[1])), list[0], list[49])),
		must(b.In(quantity, list)),
		must(b.In(quantity, list[5:9])),
		must(b.Case(quantity, list[5:9], list[1:5], nil)),
		must(b.Like(name, NewLiteral(types.NewString("%Oak%"), b.ConnectionText(5)), nil)),
	)
	return condition, contextOf(b, types.NewInt(7), types.NewDecimal(1999, 2), types.NewString("table of solid oak, oiled"))
}

func TestTheOperatorsOfAReportDoNotAllocate(t *testing.T) {
	condition, c := report()
	if allocations := testing.AllocsPerRun(10, func() {
		if !must(condition.Holds(c)) {
			t.Fatalf("%v is false", condition)
		}
	}); allocations != 0 {
		t.Errorf("%v allocations for each row", allocations)
	}
}

func BenchmarkReport(b *testing.B) {
	condition, c := report()
	for b.Loop() {
		must(condition.Holds(c))
	}
}

func TestALongListStopsForTheBudgetAndForKill(t *testing.T) {
	b := newBuilder()
	list := make([]*Expr, 10_000)
	for i := range list {
		list[i] = NewLiteral(types.NewInt(int64(i)), types.Int64Type)
	}
	in := must(b.In(NewColumn(b.NewSlots(1), "id", types.Int64Type, true), list))
	killed, kill := context.WithCancelCause(t.Context())
	kill(sqlerr.ErrInterrupted)
	for want, limit := range map[sqlerr.Code]budget.Budget{
		sqlerr.CapacityExceeded: budget.New(t.Context(), 1<<10),
		sqlerr.Interrupted:      budget.New(killed, 1<<30),
	} {
		b.Env.Budget = &limit
		if _, err := in.Eval(contextOf(b, types.NewInt(1))); !sqlerr.Is(err, want) {
			t.Errorf("got %v, want error %d", err, want)
		}
	}
}

func TestAnErrorShowsTheParametersOfItsOwnExecution(t *testing.T) {
	b := newBuilder()
	first := types.Typed{Value: types.NewInt(12345), Type: types.Int64Type}
	square := must(b.Arithmetic(ast.Multiply, NewParameter(0, first), NewParameter(0, first)))
	c := contextOf(b)
	c.Parameters = []types.Typed{{Value: types.NewInt(5e9), Type: types.Int64Type}}
	if _, err := square.Eval(c); err == nil || err.Error() != "BIGINT value is out of range in '(5000000000 * 5000000000)'" {
		t.Errorf("got %v", err)
	}
}

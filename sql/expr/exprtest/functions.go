package exprtest

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// Evaluate returns what an expression gives within a budget of that many bytes.
func Evaluate(t *testing.T, limit int64, text string) string {
	t.Helper()
	return limitedRun(t, limit)(text)
}

func limitedRun(t *testing.T, limit int64) (evaluate func(text string) string) {
	shared, err := session.NewShared(session.Config{})
	if err != nil {
		t.Fatal(err)
	}
	r := &run{session: session.New(shared, session.Client{})}
	r.env = r.session.Env()
	r.env.Diagnostics = nil
	return func(text string) string {
		allowed := budget.New(context.Background(), limit)
		r.env.Budget = &allowed
		return r.show(r.evaluate(text))
	}
}

// CrossAll calls each function with every pair of some operands, and with some of them as its further arguments.
// It fails the test on an error that has no number of its own, and on a value that is not of its call's type.
func CrossAll(t *testing.T, functions []expr.Function, operands []string) {
	evaluate := limitedRun(t, 1<<20)
	for _, f := range functions {
		most := f.MaxArgs
		if most == expr.Unbounded {
			most = f.MinArgs + 2
		}
		isOperator := strings.Contains(f.Name, " ")
		for n := f.MinArgs; n <= most && !isOperator; n++ {
			for _, args := range combinations(operands, n) {
				text := f.Name + "(" + strings.Join(args, ", ") + ")"
				if answer := evaluate(text); answer == fmt.Sprint("error ", sqlerr.Unknown) || answer == "a value of the wrong kind" {
					t.Errorf("%s gives %s", text, answer)
				}
			}
		}
	}
}

func combinations(operands []string, n int) (all [][]string) {
	for i, first := range operands {
		for j, second := range operands {
			args := []string{first, second}
			for k := len(args); k < n; k++ {
				args = append(args, operands[(i*k+j)%len(operands)])
			}
			all = append(all, args[:n])
		}
	}
	return slices.CompactFunc(all, slices.Equal)
}

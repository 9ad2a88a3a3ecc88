package exec

import (
	"time"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/plan/explain"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

func isTable(e *ast.Explain) bool { return !e.Analyze && (e.Format == "" || e.Format == "TRADITIONAL") }

func explainColumns(e *ast.Explain) []result.Column {
	if isTable(e) {
		return explain.TableColumns
	}
	return explain.TextColumns
}

// explain plans a statement as an execution with these values would, and prints that plan.
func (r *Runner) explain(e *ast.Explain, bound *bind.Statement, in Input, out result.Writer) error {
	p, err := r.plan(bound, in)
	if err != nil {
		return err
	}
	var statistics explain.Statistics
	if e.Analyze {
		if bound.Write != nil || e.Format != "" && e.Format != "TREE" {
			return sqlerr.Unsupported("EXPLAIN ANALYZE of a write, or in another format than TREE")
		}
		statistics = explain.Statistics{}
		x := newExecution(p, statistics)
		if p.CallsPrograms {
			defer r.session.EnterTables(tablesOf(bound))()
		}
		x.begin(r, in)
		err = x.discard()
		x.end()
		for node, s := range x.scans {
			statistics.Of(node).Examined = s.examined
		}
	}
	if err != nil {
		return err
	}
	estimator, err := r.estimator(bound, in)
	if err != nil {
		return err
	}
	var rows [][]types.Value
	switch printer := explain.NewPrinter(p, estimator); {
	case isTable(e):
		rows = printer.Table()
	case e.Format == "JSON":
		rows = [][]types.Value{{types.NewString(printer.JSON())}}
	default:
		rows = [][]types.Value{{types.NewString(printer.Tree(statistics))}}
	}
	err = out.Begin(explainColumns(e))
	for i := 0; i < len(rows) && err == nil; i++ {
		err = out.Row(rows[i])
	}
	if err != nil {
		return err
	}
	return out.End()
}

// A meter counts an operator's work for EXPLAIN ANALYZE.
type meter struct {
	input  operator
	counts *explain.Counts
	// waiting is set until the first row after an opening.
	waiting bool
}

func (m *meter) open() error {
	began := time.Now()
	err := m.input.open()
	m.waiting = true
	m.counts.Loops++
	m.spend(began)
	return err
}

func (m *meter) next() (bool, error) {
	began := time.Now()
	found, err := m.input.next()
	m.spend(began)
	if m.waiting = false; found {
		m.counts.Rows++
	}
	return found, err
}

func (m *meter) spend(began time.Time) {
	spent := time.Since(began)
	if m.counts.Total += spent; m.waiting {
		m.counts.ToFirstRow += spent
	}
}

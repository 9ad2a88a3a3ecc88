package statement

import (
	"math"
	"strconv"

	"redoubt/sql/ast"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// showsConditions reports whether a statement is SHOW WARNINGS or SHOW ERRORS, or counts them.
func showsConditions(statement ast.Statement) bool {
	show, shows := statement.(*ast.Show)
	return shows && (show.Kind == ast.ShowWarnings || show.Kind == ast.ShowErrors || show.Kind == ast.ShowWarningCount || show.Kind == ast.ShowErrorCount)
}

// readsDiagnostics reports whether a statement leaves those of the one before it in place.
func readsDiagnostics(statement ast.Statement) bool {
	_, gets := statement.(*ast.GetDiagnostics)
	return gets || showsConditions(statement)
}

func conditionColumns(kind ast.ShowKind) []result.Column {
	switch kind {
	case ast.ShowWarningCount:
		return []result.Column{{Name: "@@session.warning_count", Type: types.Uint64Type, Nullable: true}}
	case ast.ShowErrorCount:
		return []result.Column{{Name: "@@session.error_count", Type: types.Uint64Type, Nullable: true}}
	default:
		return []result.Column{
			{Name: "Level", Type: types.VarcharType(7, collation.Default)},
			{Name: "Code", Type: types.Type{Base: types.Int, Unsigned: true, Length: 5}},
			{Name: "Message", Type: types.VarcharType(512, collation.Default)},
		}
	}
}

func (d *Dispatcher) showConditions(show *ast.Show, r *request) error {
	diagnostics := d.session.Diagnostics()
	var rows [][]types.Value
	switch show.Kind {
	case ast.ShowWarningCount:
		rows = append(rows, []types.Value{types.NewUint(uint64(diagnostics.Count))})
	case ast.ShowErrorCount:
		rows = append(rows, []types.Value{types.NewUint(uint64(diagnostics.Errors))})
	default:
		for _, c := range diagnostics.Conditions {
			if show.Kind == ast.ShowWarnings || c.Level == sqlerr.LevelError {
				rows = append(rows, []types.Value{types.NewString(c.Level.String()), types.NewUint(uint64(c.Code)), types.NewString(c.Message)})
			}
		}
	}
	if show.Limit != nil {
		rows = rows[min(r.count(show.Limit.Offset), len(rows)):]
		rows = rows[:min(r.count(show.Limit.Count), len(rows))]
	}
	return send(r.out, conditionColumns(show.Kind), rows)
}

// count returns one number of a LIMIT, which is zero if it is left out.
func (r *request) count(e ast.Expr) int {
	var n uint64
	switch e := e.(type) {
	case *ast.Literal:
		n, _ = strconv.ParseUint(e.Text, 10, 64) // too many digits give the greatest
	case *ast.Parameter:
		given := r.input.Parameters[e.Index]
		n = types.ToUint(&types.Env{}, given.Value, given.Type)
	default:
		if index, found := r.local(e); found {
			n = r.input.Locals[index].Uint()
		}
	}
	return int(min(n, math.MaxInt))
}

// send writes a whole result.
func send(out result.Writer, columns []result.Column, rows [][]types.Value) error {
	err := out.Begin(columns)
	for i := 0; i < len(rows) && err == nil; i++ {
		err = out.Row(rows[i])
	}
	if err != nil {
		return err
	}
	return out.End()
}

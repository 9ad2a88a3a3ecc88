package exec

import (
	"math"

	"redoubt/sql/bind"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

func columnsOf(bound *bind.Statement) []result.Column {
	columns := make([]result.Column, len(bound.Query.Columns))
	for i, c := range bound.Query.Columns {
		columns[i] = c.Column
	}
	return columns
}

// nextRow puts the result's next row in x.row.
func (x *execution) nextRow() (found bool, err error) {
	if found, err = x.Next(); !found {
		return false, err
	}
	x.row, err = x.evaluate(x.row[:0], x.plan.Output)
	return err == nil, err
}

// typedRow returns a copy of x.row.
func (x *execution) typedRow() []types.Typed {
	row := make([]types.Typed, len(x.row))
	for i, v := range x.row {
		row[i] = types.Typed{Value: v.Clone(), Type: x.columns[i].Type}
	}
	return row
}

// send writes a query's rows, and counts them. With capped it obeys sql_select_limit.
func (r *Runner) send(x *execution, out result.Writer, capped bool) (sent uint64, err error) {
	most := uint64(math.MaxUint64)
	if capped && x.plan.Query.Limit == nil && r.session.Settings().LimitsSelects {
		most = uint64(r.session.Settings().SelectRows)
	}
	if err := out.Begin(x.columns); err != nil {
		return 0, err
	}
	for ; sent < most; sent++ {
		found, err := x.nextRow()
		if found {
			err = out.Row(x.row)
		}
		if err != nil {
			return sent, err
		}
		if !found {
			break
		}
	}
	r.session.SetFoundRows(sent + x.counted)
	return sent, out.End()
}

func (r *Runner) into(x *execution) (result.Summary, error) {
	switch into := x.plan.Into; {
	case into.File != nil:
		file, err := r.services.Export(into.File)
		if err != nil {
			return result.Summary{}, err
		}
		sent, err := r.send(x, file, false)
		if err != nil {
			file.Abort()
		}
		return result.Summary{Affected: sent, Matched: sent}, err
	case into.Variables != nil:
		return r.intoVariables(x, into.Variables)
	default:
		return result.Summary{}, x.discard()
	}
}

// discard computes all rows for nothing but their effects.
func (x *execution) discard() error {
	for {
		if found, err := x.nextRow(); !found {
			return err
		}
	}
}

func (r *Runner) intoVariables(x *execution, variables []bind.Variable) (result.Summary, error) {
	found, err := x.nextRow()
	if !found {
		if err == nil {
			r.session.SetFoundRows(x.counted)
			r.session.Warn(sqlerr.NoData, "No data - zero rows fetched, selected, or processed")
		}
		return result.Summary{}, err
	}
	// As in MySQL, the first row is assigned even if there is a second.
	for i, v := range x.typedRow() {
		if variables[i].IsLocal {
			err = x.input.SetLocal(variables[i].Local, v)
		} else {
			err = r.session.SetUserVariable(variables[i].Name, v)
		}
		if err != nil {
			return result.Summary{}, err
		}
	}
	more, err := x.Next()
	if more {
		err = sqlerr.New(sqlerr.TooManyRows, "Result consisted of more than one row")
	}
	r.session.SetFoundRows(1 + x.counted)
	return result.Summary{Affected: 1, Matched: 1}, err
}

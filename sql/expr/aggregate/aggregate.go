// Package aggregate has the functions that make one value of many rows.
//
// In come a name and typed arguments, from package bind. Out comes a Call, which
// makes an Accumulator for each group or window frame. The executor evaluates the
// arguments; an accumulator clones what it keeps and charges it to the budget.
package aggregate

import (
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A Call is one bound aggregate function. It is never changed, but the planner may
// copy it with other Args of the same types.
type Call struct {
	// Name is in lower case.
	Name string
	// Args is empty for COUNT(*). The sort keys of GROUP_CONCAT follow its arguments.
	Args     []*expr.Expr
	Distinct bool
	Type     types.Type
	Nullable bool
	New      func() Accumulator
	// NewSliding is nil if the function cannot take a row back.
	NewSliding func() Sliding
	// variant tells apart calls that differ only in their options, such as GROUP_CONCAT's separator.
	variant string
}

// Options are what may stand in a call besides its arguments.
type Options struct {
	Distinct bool
	// OrderBy, Separator and Limit belong to GROUP_CONCAT. A nil Separator is a comma.
	OrderBy   []expr.SortKey
	Separator *expr.Expr
	Limit     *Limit
}

// A Limit keeps Count values, after skipping Offset.
type Limit struct{ Offset, Count uint64 }

// An Accumulator is the state of one call for one group.
type Accumulator interface {
	// Add takes the values of the call's Args for one row. It does not keep the slice.
	Add(c *expr.Context, args []types.Value) error
	// Result may be asked for between Adds. Later calls do not change a value that it has returned.
	Result(c *expr.Context) (types.Value, error)
	// Reset forgets all rows, and frees what they were charged.
	Reset(c *expr.Context)
}

// A Sliding is an accumulator for a moving window.
type Sliding interface {
	Accumulator
	// RemoveOldest takes back the earliest row that is still in, whose values it is given again.
	// It takes amortised constant time.
	RemoveOldest(c *expr.Context, args []types.Value) error
}

// Same reports whether two calls compute the same.
func (call *Call) Same(b *expr.Builder, other *Call) bool {
	if call.Name != other.Name || call.Distinct != other.Distinct || call.variant != other.variant || len(call.Args) != len(other.Args) {
		return false
	}
	for i, arg := range call.Args {
		if !b.Same(arg, other.Args[i]) {
			return false
		}
	}
	return true
}

package aggregate

import (
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// bindExtreme binds MIN or MAX. Unlike ORDER BY, they compare an ENUM or a SET as text.
func bindExtreme(direction int) func(*expr.Builder, *Call, Options) error {
	return func(b *expr.Builder, call *Call, _ Options) error {
		if call.Args[0].Type.HasCollation() {
			call.Args[0] = b.AsText(call.Args[0])
		}
		order := types.OrderOf(call.Args[0].Type)
		installChoice(call, func(kept, later types.Value) bool { return order.Compare(later, kept)*direction > 0 })
		return nil
	}
}

// bindEnd binds FIRST or LAST, which give the first or the last value that is not NULL.
func bindEnd(last bool) func(*expr.Builder, *Call, Options) error {
	return func(_ *expr.Builder, call *Call, _ Options) error {
		installChoice(call, func(_, _ types.Value) bool { return last })
		return nil
	}
}

func installChoice(call *Call, replaces func(kept, later types.Value) bool) {
	call.Type = call.Args[0].Type
	call.Type.BitLiteral, call.Type.Boolean, call.Type.Zerofill = false, false, false
	(&reduction[types.Value]{
		form: &valueForm,
		of:   func(v types.Value) types.Value { return v },
		merge: func(earlier, later types.Value) types.Value {
			if replaces(earlier, later) {
				return later
			}
			return earlier
		},
		result: func(v types.Value, _ int) (types.Value, error) { return v, nil },
	}).install(call)
	// Unlike a running reduction, a choice owns the bytes of the value that it keeps.
	call.New = func() Accumulator { return &choice{replaces: replaces} }
}

// A choice keeps one of the values that are not NULL.
type choice struct {
	kept     types.Value
	replaces func(kept, later types.Value) bool
}

func (h *choice) Add(c *expr.Context, args []types.Value) error {
	v := args[0]
	if v.IsNull() || !h.kept.IsNull() && !h.replaces(h.kept, v) {
		return nil
	}
	h.Reset(c)
	if err := c.Budget.Hold(v.Size()); err != nil {
		return err
	}
	h.kept = v.Clone()
	return nil
}

func (h *choice) Result(*expr.Context) (types.Value, error) { return h.kept, nil }

func (h *choice) Reset(c *expr.Context) {
	c.Budget.Free(h.kept.Size())
	h.kept = types.Null
}

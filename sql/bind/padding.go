package bind

import (
	"bytes"
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
)

// This file has the mode PAD_CHAR_TO_FULL_LENGTH. It changes how a CHAR is shown, but not which rows are found by it.

const paddedName = "padded"

// padded returns a read of a column, which PAD_CHAR_TO_FULL_LENGTH fills up with spaces if it is a stored CHAR.
func (b *binder) padded(c *column) *expr.Expr {
	t := c.typ
	if t.Base != types.Char || c.relation.table == nil || b.storing != nil || !b.build.Env.Mode.Has(sqlmode.PadCharToFullLength) {
		return c.expr()
	}
	return b.build.Unary(paddedName, t, c.expr(), func(c *expr.Context, v types.Value) (types.Value, error) {
		return types.PadChar(c.Env, v, t), nil
	}).Total()
}

// unpadded returns the operands of a comparison without their trailing spaces, if one of them may have been padded.
// A stored CHAR then stands bare, so its index serves, and it equals its value in both spellings.
func (b *binder) unpadded(operands ...*expr.Expr) []*expr.Expr {
	mayBePadded := func(e *expr.Expr) bool { return e.Type.Base == types.Char && !e.Type.IsBinary() }
	if !b.build.Env.Mode.Has(sqlmode.PadCharToFullLength) {
		return operands
	}
	anyPadded := slices.ContainsFunc(operands, mayBePadded)
	for i, e := range operands {
		switch {
		case e.Op == expr.OpRow:
			operands[i] = expr.NewRow(b.unpadded(slices.Clone(e.Args)...)...)
		case e.Op == expr.OpCall && e.Name == paddedName:
			operands[i] = e.Args[0]
		case anyPadded && e.Type.IsString() && !e.Type.IsBinary():
			operands[i] = b.build.Unary("rtrim", e.Type, e, func(_ *expr.Context, v types.Value) (types.Value, error) {
				return types.NewBytes(bytes.TrimRight(v.Bytes(), " ")), nil
			}).Total()
		}
	}
	return operands
}

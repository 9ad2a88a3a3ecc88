package expr

import (
	"slices"
	"strings"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// A Repetition tells whether a statement's expression repeats one of a table's definition. The two were
// bound apart, so it passes over what changes no value: the lengths of types, and the collations of most literals.
type Repetition struct {
	// Column compares two reads of columns.
	Column func(e, model *Expr) bool
	// Constant compares two literals or parameters of like types.
	Constant func(e, model *Expr) bool
}

// Holds reports whether e has the value of model in every row.
func (r Repetition) Holds(e, model *Expr) bool { return r.alike(e, model, false) }

func (r Repetition) alike(e, model *Expr, anyCollation bool) bool {
	if written, modelWritten := writtenText(e), writtenText(model); written != nil && modelWritten != nil {
		converted := written != e || modelWritten != model
		return (anyCollation || e.Type.Collation == model.Type.Collation) && r.Constant(written, modelWritten) &&
			(!converted || collation.IsASCII(modelWritten.Value.Bytes()))
	}
	switch {
	case !sameButForLength(e.Type, model.Type):
		return false
	case e.Op <= OpParameter && model.Op <= OpParameter:
		return r.Constant(e, model)
	case e.Op != model.Op:
		return false
	case e.Op == OpColumn:
		return r.Column(e, model)
	}
	// The bytes of a literal depend on its character set.
	free := e.Op != OpCall && !e.Type.IsBinary() || strings.HasPrefix(e.Name, "json_") || slices.Contains(collationFree, e.Family())
	return e.Name == model.Name && e.Index == model.Index && e.Order == model.Order && e.surplus == model.surplus &&
		slices.Equal(e.Orders, model.Orders) && slices.EqualFunc(e.Args, model.Args, func(x, y *Expr) bool { return r.alike(x, y, free) })
}

// collationFree are functions that compare their arguments in no collation but that of their result.
var collationFree = strings.Fields("cast coalesce concat concat_ws date_format if ifnull lpad replace rpad substring_index trim")

// Family returns the first word of a node's name, which is "cast" for every CAST.
func (e *Expr) Family() string {
	word, _, _ := strings.Cut(e.Name, " ")
	return word
}

// writtenText returns the literal or parameter, which is text, that e is or converts to another character set. It may be nil.
func writtenText(e *Expr) *Expr {
	isText := func(t types.Type) bool { return t.IsString() && !t.IsBinary() }
	if e.Op == OpCoerce && isText(e.Type) {
		e = e.Args[0]
	}
	if e.Op > OpParameter || !isText(e.Type) {
		return nil
	}
	return e
}

func sameButForLength(a, b types.Type) bool {
	switch {
	case a.IsString() && b.IsString():
		return a.Collation == b.Collation && a.BitLiteral == b.BitLiteral
	case a.Zerofill || b.Zerofill:
	case a.IsInteger() && b.IsInteger():
		return a.Unsigned == b.Unsigned
	case a.Base == types.Decimal:
		a.Length = b.Length
	}
	return a == b
}

// Uncollated returns the operand of a COLLATE, which has the same values, or else e itself.
func (e *Expr) Uncollated() *Expr {
	for e.Op == OpCall && e.Family() == "collate" {
		e = e.Args[0]
	}
	return e
}

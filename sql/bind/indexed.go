package bind

import (
	"slices"
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// An IndexedExpr is an expression whose value an indexed column holds: a hidden one, or a generated one.
// A condition that repeats the expression can search that column. It is still tested as it was written.
type IndexedExpr struct {
	Column int
	Fit    Fit
	// model reads the slots of its table reference, and is never evaluated.
	model *expr.Expr
}

// A Fit says how a column's value follows from that of an expression.
type Fit uint8

// The fits.
const (
	// Exact is the value itself.
	Exact Fit = iota
	// Clamped is the nearest integer that the column can hold, and anything for NULL.
	Clamped
	// Cut is as many of the first characters as the column can hold, and anything for NULL. The collation is a _bin one.
	Cut
	// Elements is a JSON array, each of whose elements a multi-valued index has.
	Elements
)

// Repeated returns the indexed expressions that e is the same as, in every execution of the statement.
func (t *Table) Repeated(e *expr.Expr) (found []IndexedExpr) {
	if t.Indexed == nil {
		return nil
	}
	exact := expr.Repetition{
		Column: func(e, model *expr.Expr) bool { return e.Slot() == model.Slot() },
		Constant: func(e, model *expr.Expr) bool {
			return (e.Op == expr.OpLiteral || t.statement.Pinned[e.Index]) && e.Value.Identical(model.Value)
		},
	}
	for _, indexed := range t.Indexed {
		if exact.Holds(e.Uncollated(), indexed.model) {
			found = append(found, indexed)
		}
	}
	return found
}

// pinIndexed pins the parameters of an expression that some values of theirs would make an indexed one. So a plan
// that uses the index serves no other values, and one that does not use it is not taken for those that could.
func (s *scope) pinIndexed(e *expr.Expr) {
	if e.Op != expr.OpCall || s.clause == setClause {
		return
	}
	// The column may be a view's, which the planner has yet to merge.
	bare := func(column *expr.Expr) string { return column.Name[strings.LastIndexByte(column.Name, '.')+1:] }
	similar := expr.Repetition{
		Column:   func(e, model *expr.Expr) bool { return sameName(bare(e), bare(model)) },
		Constant: func(_, _ *expr.Expr) bool { return true },
	}
	if slices.ContainsFunc(s.indexed, func(indexed IndexedExpr) bool { return similar.Holds(e.Uncollated(), indexed.model) }) {
		s.build.Pin(e)
	}
}

// findIndexed sets a table reference's Indexed.
func (b *binder) findIndexed(source *Table) {
	t := source.Table
	for position := 0; t.HasGenerated && position < len(t.Columns); position++ {
		c := &t.Columns[position]
		hasIt := func(ix *catalog.Index) bool { return slices.Contains(ix.Columns, position) }
		if !c.Current || !slices.ContainsFunc(t.Ordered(), hasIt) {
			continue
		}
		purpose := ForGenerated
		if c.Hidden {
			purpose = ForIndex
		}
		// An expression that cannot be bound fails the table's writes. A read merely goes without its index.
		if model, err := b.storedText(tableRelation(t, t.Name, source.First), c.Generated.SQL, purpose, c.Name); err == nil && b.agrees(c, model) {
			source.Indexed = appendIndexed(source.Indexed, position, c, model.Uncollated())
		}
	}
	source.statement, b.indexed = b.statement, append(b.indexed, source.Indexed...)
}

func appendIndexed(list []IndexedExpr, position int, c *catalog.Column, model *expr.Expr) []IndexedExpr {
	switch from, to := model.Type, c.Type; {
	case c.Array:
		return append(list, IndexedExpr{position, Elements, model.Args[0]})
	case c.Hidden:
		list = append(list, IndexedExpr{position, Exact, model})
		// CAST(doc->>'$.a' AS CHAR(9)) COLLATE utf8mb4_bin serves a condition on doc->>'$.a' itself.
		if strings.HasPrefix(model.Name, "cast as char(") && cutsTo(model.Args[0].Type, to) {
			list = append(list, IndexedExpr{position, Cut, model.Args[0]})
		}
	case model.Op == expr.OpColumn:
	case c.Nullable && holdsExactly(from, to):
		list = append(list, IndexedExpr{position, Exact, model})
	case from.IsInteger() && to.IsInteger():
		list = append(list, IndexedExpr{position, Clamped, model})
	case cutsTo(from, to):
		list = append(list, IndexedExpr{position, Cut, model})
	}
	return list
}

// holdsExactly reports whether a column takes each value of a type as it is, in every sql_mode.
func holdsExactly(from, to types.Type) bool {
	switch to.Base {
	case types.BigInt:
		return from.IsInteger() && from.Unsigned == to.Unsigned
	case types.Decimal:
		return from.Base == to.Base && !to.Unsigned && from.Scale <= to.Scale && expr.WholeDigits(from) <= expr.WholeDigits(to)
	case types.Double:
		return from.Base == to.Base && !to.Unsigned && to.Scale == types.AnyScale
	case types.Varchar:
		return from.IsString() && from.Collation.Charset() == to.Collation.Charset() && from.Length <= to.Length
	default:
		return false
	}
}

// cutsTo reports whether texts that are equal in a column's collation still are once they are cut to its length.
func cutsTo(from, to types.Type) bool {
	return to.Base == types.Varchar && from.IsString() && from.Collation.Charset() == to.Collation.Charset() && strings.HasSuffix(to.Collation.Name(), "_bin")
}

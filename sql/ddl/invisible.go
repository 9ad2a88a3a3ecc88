package ddl

import (
	"slices"

	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

var errInvisibleKey = sqlerr.New(sqlerr.InvisiblePrimaryKey, "A primary key index cannot be invisible")

func (a *alteration) setIndexVisibility(clause *ast.AlterIndexVisibility) error {
	switch ix, inert := a.Index(clause.Name), a.inert(clause.Name); {
	case ix != nil:
		ix.Invisible = clause.Invisible
	case inert >= 0:
		a.Inert[inert].Invisible = clause.Invisible
	default:
		return a.errNoSuchIndex(clause.Name)
	}
	return nil
}

// checkVisibility runs once the clustered index has been chosen.
func (d *draft) checkVisibility() error {
	switch {
	case d.Indexes[0].Invisible:
		return errInvisibleKey
	case !slices.ContainsFunc(d.Named(), func(c catalog.Column) bool { return !c.Invisible }):
		return sqlerr.New(sqlerr.NoVisibleColumn, "A table must have at least one visible column.")
	case slices.ContainsFunc(d.Columns, func(c catalog.Column) bool { return c.Invisible }):
		return d.session.RequireLevel(format.Level2, "An invisible column")
	case slices.ContainsFunc(d.Indexes, func(ix *catalog.Index) bool { return ix.Invisible }),
		slices.ContainsFunc(d.Inert, func(ix catalog.InertIndex) bool { return ix.Invisible }):
		return d.session.RequireLevel(format.Level2, "An invisible index")
	default:
		return nil
	}
}

package ddl

import (
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// addInert adds an index that is only recorded, and says so.
func (d *draft) addInert(definition *ast.IndexDefinition, ix *catalog.Index) error {
	name, err := d.indexName(ix, definition.Name)
	if err != nil {
		return err
	}
	kind, consequence := catalog.FullTextKind, "MATCH ... AGAINST is refused until the cluster's upgrade is finished"
	if definition.Kind == ast.SpatialIndex {
		kind, consequence = catalog.SpatialKind, "spatial conditions read the whole table"
	}
	d.Inert = append(d.Inert, catalog.InertIndex{Name: name, Kind: kind, Columns: ix.Columns, Comment: ix.Comment, Invisible: ix.Invisible})
	d.session.Env().Warn(sqlerr.New(sqlerr.IgnoredOption,
		"The %s index '%s' is kept in the definition, but Redoubt does not build it: %s", kind, name, consequence))
	return nil
}

// inert returns the position of an inert index, or -1.
func (d *draft) inert(name string) int {
	return slices.IndexFunc(d.Inert, func(ix catalog.InertIndex) bool { return strings.EqualFold(ix.Name, name) })
}

// checkInert refuses what MySQL would, so that a dump loads there.
func (d *draft) checkInert() error {
	for _, ix := range d.Inert {
		for _, column := range ix.Columns {
			switch c := &d.Columns[column]; {
			case ix.Kind == catalog.FullTextKind && !holdsWords(c):
				return errNoWords(c)
			case ix.Kind == catalog.FullTextKind:
			case c.Type.Base != types.Geometry || len(ix.Columns) > 1:
				return sqlerr.New(sqlerr.SpatialKeyColumn, "A SPATIAL index may only contain a geometrical type column")
			case c.Nullable:
				return sqlerr.New(sqlerr.SpatialNotNull, "All parts of a SPATIAL index must be NOT NULL")
			}
		}
	}
	return nil
}

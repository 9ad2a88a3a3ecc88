package ddl

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// The kinds of inert index.
const (
	fullText = "FULLTEXT"
	spatial  = "SPATIAL"
)

// addInert adds an index that is only recorded, and says so.
func (d *draft) addInert(kind string, ix *catalog.Index, fields []*ast.IndexField, options []*ast.IndexOption) error {
	for _, field := range fields {
		field.Length = nil // a dump gives a geometry a prefix, which means nothing
	}
	if err := d.complete(ix, fields, options); err != nil {
		return err
	}
	d.Inert = append(d.Inert, catalog.InertIndex{Name: ix.Name, Kind: kind, Columns: ix.Columns, Comment: ix.Comment})
	consequence := map[string]string{fullText: "MATCH ... AGAINST is refused", spatial: "spatial conditions read the whole table"}[kind]
	compute.Warn(d.ctx, sqlerr.New(sqlerr.IgnoredOption, "The %s index '%s' is kept in the definition, but Redoubt does not build it: %s", kind, ix.Name, consequence))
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
			case ix.Kind == fullText && c.Field.Kind != codec.KindText:
				return sqlerr.New(sqlerr.BadFullTextColumn, "Column '%s' cannot be part of FULLTEXT index", c.Name)
			case ix.Kind == fullText:
			case c.Field.Kind != codec.KindGeometry || len(ix.Columns) > 1:
				return sqlerr.New(sqlerr.SpatialKeyColumn, "A SPATIAL index may only contain a geometrical type column")
			case c.Nullable:
				return sqlerr.New(sqlerr.SpatialNotNull, "All parts of a SPATIAL index must be NOT NULL")
			}
		}
	}
	return nil
}

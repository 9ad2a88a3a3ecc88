package bind

import (
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// postponeDefault takes a default with a subquery, which cannot be declared but may be in the catalog. Only
// a statement that uses it must lock and be allowed to read its tables, so until needDefault it is a refusal.
func (b *binder) postponeDefault(target *Target, position int, refusal error) {
	target.postponed = append(target.postponed, position)
	target.Defaults[position] = b.build.Call("default", target.Table.Columns[position].Type, func(*expr.Context, *expr.Expr) (types.Value, error) {
		return types.Null, refusal
	}).AtLeast(expr.PerRow)
}

// needDefault notes that the statement may give a column its default.
func (b *binder) needDefault(target *Target, position int) (err error) {
	i := slices.Index(target.postponed, position)
	if i < 0 {
		return nil
	}
	target.postponed = slices.Delete(target.postponed, i, i+1)
	t := target.Table
	target.Defaults[position], err = b.queryingDefault(tableRelation(t, t.Name, target.Row), t, &t.Columns[position])
	return err
}

// needOmittedDefaults is needDefault for each column that is not among those given.
func (b *binder) needOmittedDefaults(target *Target, given []int) error {
	for _, position := range slices.Clone(target.postponed) {
		if slices.Contains(given, position) {
			continue
		}
		if err := b.needDefault(target, position); err != nil {
			return err
		}
	}
	return nil
}

// queryingDefault binds a default with its subqueries, whose names belong to the table's database.
func (b *binder) queryingDefault(row *relation, t *catalog.Table, c *catalog.Column) (*expr.Expr, error) {
	return b.parseStored(row, c.Default.SQL, &storedRules{purpose: ForDefault, name: c.Name, accepted: true, database: t.Database})
}

package ddl

import (
	"cmp"
	"slices"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A filling takes the result of CREATE TABLE ... SELECT: it makes the table when it learns the columns, and then loads the rows.
type filling struct {
	draft     *draft
	statement *ast.CreateTable
	// loader is set by Begin.
	loader *loader
}

func (d *draft) createFromQuery(s *ast.CreateTable) error {
	f := &filling{draft: d, statement: s}
	in := d.input
	in.Nested, in.Source = true, true
	_, err := d.runner.Run(plan.Prepare(s.Query, d.locals), in, f)
	if f.loader != nil {
		d.summary, err = f.loader.Close(err)
	}
	if err != nil && d.Temporary {
		temporariesOf(d.session).forget(d.Table)
	}
	return err
}

// Begin implements result.Writer.
func (f *filling) Begin(columns []result.Column) error {
	if err := f.draft.create(f.statement, columns); err != nil {
		return err
	}
	incoming := make([]types.Type, len(columns))
	for i, c := range columns {
		incoming[i] = c.Type
	}
	l, err := f.draft.newLoader(incoming, bind.Insert{Ignore: f.statement.Ignore, Replace: f.statement.Replace}, false)
	if err == nil {
		f.loader = l
	}
	return err
}

// Row implements result.Writer.
func (f *filling) Row(values []types.Value) error { return f.loader.load(values) }

// End implements result.Writer.
func (*filling) End() error { return nil }

// addSelected puts the query's columns last. One that is also declared keeps its declaration.
func (d *draft) addSelected(selected []result.Column) error {
	for i, column := range selected {
		at := d.Column(column.Name)
		if at >= 0 && d.origins[at] < 0 {
			d.origins[at] = i
			d.moveColumn(at, len(d.Columns)-1)
			continue
		}
		if name := column.Name; len([]rune(name)) > maxNameLength {
			return sqlerr.New(sqlerr.WrongColumnName, "Incorrect column name '%.100s'", name)
		}
		if err := checkName(column.Name, "column", sqlerr.WrongColumnName); err != nil {
			return err
		}
		if err := d.appendColumn(d.columnFor(column), i); err != nil {
			return err
		}
	}
	return nil
}

// longestComputed is the most characters of a computed string for which MySQL makes a VARCHAR and not a TEXT.
const longestComputed = 512

// columnFor returns the column that holds one of a query's. It keeps the default and the comment of a stored one.
func (d *draft) columnFor(selected result.Column) catalog.Column {
	c := catalog.Column{Name: selected.Name, Type: catalog.Storable(selected.Type), Nullable: selected.Nullable}
	model := d.modelOf(selected.Origin)
	if model == nil {
		if c.Type.Base == types.Varchar && c.Type.Length > longestComputed {
			c.Type = textType(c.Type, uint64(c.Type.Length)*uint64(characterBytes(c.Type)))
		}
		if hasZero := c.Type.IsNumber() || c.Type.IsString() && c.Type.Base != types.Text; hasZero && !c.Nullable {
			c.Default = zeroDefault(c.Type)
		}
		return c
	}
	c.Comment = model.Comment
	switch {
	case !c.Type.Equal(model.Type):
	case model.AutoIncrement && !c.Nullable:
		c.Default = zeroDefault(c.Type)
	case model.Default == nil || model.Default.Constant != nil || isCurrentTime(model.Default):
		c.Default, c.OnUpdate = model.Default, model.OnUpdate
	}
	return c
}

func zeroDefault(t types.Type) *catalog.Expression {
	if t.IsString() {
		return &catalog.Expression{SQL: "''", Constant: new(types.Zero(t))}
	}
	return &catalog.Expression{SQL: "0", Constant: new(types.Zero(t))}
}

// modelOf returns the stored column that a query's column shows, or nil.
func (c *change) modelOf(origin *result.Origin) *catalog.Column {
	if origin == nil {
		return nil
	}
	t := cmp.Or(c.temporary(objectName{origin.Database, origin.Table}), c.snapshot.Table(origin.Database, origin.Table))
	if t == nil {
		return nil
	}
	if at := slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return c.Name == origin.Column }); at >= 0 {
		return &t.Columns[at]
	}
	return nil
}

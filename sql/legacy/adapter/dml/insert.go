package dml

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// An inserter yields each row that it has inserted.
type inserter struct {
	*editor
	plan   *plan.InsertInto
	source sql.RowIter
	tally  *Tally
	// from holds the type of each column's value, where it is known.
	from []sql.Type
	// valueOf returns the expression that a VALUES list has for a column of the row in hand, or nil.
	valueOf func(column int) sql.Expression
	// onDuplicate holds the assignments of ON DUPLICATE KEY UPDATE.
	onDuplicate []*expression.SetField
	// listed is the number of rows in a VALUES list, or 0.
	listed int
	// next is the first of the reserved auto-increment values.
	next, reserved uint64
}

func (b Builder) insert(ctx *sql.Context, n *plan.InsertInto, outer sql.Row) (_ sql.RowIter, err error) {
	target := relation.TableOf(n.Destination.Children()[0])
	if target == nil {
		return nil, errNotUpdatable
	}
	i := &inserter{plan: n, tally: claimTally(ctx), from: make([]sql.Type, len(target.Schema(ctx)))}
	i.survey(ctx)
	i.tally.inserts = i.listed != 1
	if i.editor, err = b.newEditor(ctx, target.Stored, n.Ignore); err != nil {
		return nil, err
	}
	if i.tally.Upsert != nil {
		i.onDuplicate, err = i.tally.Upsert(ctx, target.Stored, i.from[len(target.Stored.Columns):])
	} else if n.OnDupExprs.HasUpdates() {
		i.onDuplicate = assignments(n.OnDupExprs.ExplicitUpdateExprs())
	}
	if err != nil {
		return nil, err
	}
	if i.source, err = b.Whole.Build(ctx, n.Source, outer); err != nil {
		return nil, err
	}
	if target.Shared(ctx) {
		i.source = &spooled{source: i.source}
	}
	return i, nil
}

// survey looks at the projection that puts the source's columns in the table's order.
func (i *inserter) survey(ctx *sql.Context) {
	project, ok := i.plan.Source.(*plan.Project)
	if !ok {
		return
	}
	if values, ok := project.Child.(*plan.Values); ok {
		i.listed = len(values.ExpressionTuples)
		i.valueOf = func(column int) sql.Expression {
			if field, ok := project.Projections[column].(*expression.GetField); ok && field.Index() < len(values.ExpressionTuples[i.Row-1]) {
				return values.ExpressionTuples[i.Row-1][field.Index()]
			}
			return nil
		}
		return
	}
	schema := project.Child.Schema(ctx)
	for column, e := range project.Projections {
		if field, ok := e.(*expression.GetField); ok && field.Index() < len(schema) {
			i.from[column] = schema[field.Index()].Type
		}
	}
}

func (i *inserter) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		boxed, err := i.source.Next(ctx)
		if err := cmp.Or(err, i.checkDivision(ctx)); err != nil {
			return nil, err
		}
		i.Row++
		i.tally.records++
		if err := i.excuse(ctx, i.insert(ctx, boxed)); !errors.Is(err, errSkipped) {
			return boxed, err
		}
	}
}

func (i *inserter) Close(ctx *sql.Context) error { return i.source.Close(ctx) }

// insert returns errSkipped if it updated a row instead.
func (i *inserter) insert(ctx *sql.Context, boxed sql.Row) error {
	row, err := i.convert(ctx, boxed[:len(i.Table.Columns)])
	if err != nil {
		return err
	}
	generated, err := i.number(ctx, row)
	if err != nil {
		return err
	}
	if err := i.write(ctx, row, boxed[len(i.Table.Columns):]); err != nil {
		return err
	}
	if column := i.Table.AutoIncrement; column >= 0 {
		i.spend(ctx, row[column], generated)
	}
	return i.triggers.Fire(ctx, catalog.After, catalog.OnInsert, nil, row)
}

func (i *inserter) convert(ctx *sql.Context, boxed sql.Row) (row table.Row, err error) {
	row = compute.Blank(i.Table)
	for column, v := range boxed {
		if c := &i.Table.Columns[column]; c.Generated == nil {
			from := i.from[column]
			if _, dated := v.(time.Time); dated && i.valueOf != nil && i.valueOf(column) != nil {
				from = i.valueOf(column).Type(ctx) // only the type tells a DATE from midnight
			}
			if row[column], err = i.Value(ctx, c, v, from); err != nil {
				return nil, err
			}
		} else if i.Row == 1 && v != nil && !session.From(ctx).Settings().Strict {
			ctx.Warn(int(sqlerr.GeneratedColumnValue), "The value specified for generated column '%s' in table '%s' has been ignored", c.Name, i.Table.Name)
		}
	}
	if i.triggers.Has(catalog.Before, catalog.OnInsert) {
		if err := i.Generate(ctx, row); err != nil {
			return nil, err
		}
		if err := i.triggers.Fire(ctx, catalog.Before, catalog.OnInsert, nil, row); err != nil {
			return nil, err
		}
	}
	for column := range boxed {
		switch c := &i.Table.Columns[column]; {
		case !row[column].Null || c.Generated != nil || c.Nullable || c.AutoIncrement:
		case i.plan.DeferredDefaults.Contains(column):
			err = i.Omitted(ctx, row, column)
		case i.listed == 1 && !i.ignore:
			err = sqlerr.New(sqlerr.BadNull, "Column '%s' cannot be null", c.Name) // whatever the SQL mode
		}
		if err != nil {
			return nil, err
		}
	}
	if err := i.Complete(ctx, row); err != nil {
		return nil, err
	}
	return row, i.check(ctx, row)
}

// number gives a row its auto-increment value, if it needs one. The rows of a
// VALUES list get consecutive values, which drivers count on.
func (i *inserter) number(ctx *sql.Context, row table.Row) (generated bool, err error) {
	column, settings := i.Table.AutoIncrement, session.From(ctx).Settings()
	if column < 0 || (!row[column].Null && (row[column].Num != 0 || settings.NoAutoValueOnZero)) {
		return false, nil
	}
	if i.reserved == 0 {
		i.reserved = uint64(max(i.listed-i.Row+1, 1))
		i.next, err = table.NextAutoIncrement(i.relations.System, i.Table, i.reserved, settings.AutoIncrementStep, settings.AutoIncrementOffset)
	}
	row[column] = codec.Uint(i.next)
	return true, err
}

// spend accounts for the auto-increment value of a row that was inserted.
func (i *inserter) spend(ctx *sql.Context, v codec.Value, generated bool) {
	if i.tally.Generated == 0 {
		i.tally.InsertID = v.Num
	}
	if !generated {
		if i.Table.Columns[i.Table.AutoIncrement].Field.Compare(v, codec.Uint(i.next)) >= 0 {
			i.reserved = 0
		}
		return
	}
	i.tally.Generated = i.tally.InsertID
	step := session.From(ctx).Settings().AutoIncrementStep
	if i.reserved--; table.LargestAutoIncrement(i.Table)-i.next < step {
		i.reserved = 0
	}
	i.next += step
}

func (i *inserter) write(ctx *sql.Context, row table.Row, carried sql.Row) error {
	resolves := i.plan.IsReplace || i.onDuplicate != nil
	dupLock := txn.Shared
	if resolves {
		dupLock = txn.Exclusive
	}
	for {
		err := i.relations.Insert(ctx, &i.rows, row, dupLock)
		duplicate, isDuplicate := errors.AsType[*table.DuplicateError](err)
		if isDuplicate {
			i.tally.duplicates++
		} else if err == nil {
			i.tally.Affected++
		}
		if !isDuplicate || !resolves {
			return err
		}
		existing, err := i.fetch(ctx, duplicate.Key)
		switch {
		case err != nil:
			return err
		case existing == nil:
		case !i.plan.IsReplace:
			return i.upsert(ctx, existing, row, carried)
		case i.isLastUnique(duplicate.Index) && len(i.Table.ReferencedBy) == 0 && !i.triggers.Has(catalog.Before, catalog.OnDelete) && !i.triggers.Has(catalog.After, catalog.OnDelete):
			return i.overwrite(ctx, existing, row)
		default:
			if err := i.remove(ctx, existing); err != nil {
				return err
			}
			i.tally.Affected++
		}
	}
}

func (i *inserter) isLastUnique(ix *catalog.Index) bool {
	return !slices.ContainsFunc(i.Table.Indexes[ix.Position+1:], func(later *catalog.Index) bool { return later.Unique })
}

// overwrite is REPLACE where no other row can be in the way.
func (i *inserter) overwrite(ctx *sql.Context, existing, row table.Row) error {
	copy(row[len(i.Table.Columns):], existing[len(i.Table.Columns):])
	if i.tally.Affected++; slices.EqualFunc(existing, row, codec.Value.Equal) {
		return nil
	}
	i.tally.Affected++
	return i.relations.Update(ctx, &i.rows, existing, row, txn.Exclusive)
}

// upsert is ON DUPLICATE KEY UPDATE. Its expressions read the existing row
// followed by the proposed one and the carried values.
func (i *inserter) upsert(ctx *sql.Context, existing, proposed table.Row, carried sql.Row) error {
	left, leftErr := compute.Box(ctx, i.Table, existing)
	right, rightErr := compute.Box(ctx, i.Table, proposed)
	if err := errors.Join(leftErr, rightErr); err != nil {
		return err
	}
	both := slices.Concat(left, right, carried)
	i.tally.matched++
	var assigned []int
	for _, assignment := range i.onDuplicate {
		column := assignment.LeftChild.(*expression.GetField).Index()
		if err := i.set(ctx, assignment, both, column); err != nil {
			return err
		}
		assigned = append(assigned, column)
	}
	after, err := i.unbox(ctx, both)
	if err != nil {
		return err
	}
	copy(after[len(left):], existing[len(left):])
	changed, err := i.update(ctx, existing, after, assigned, txn.Exclusive)
	switch {
	case err != nil:
		return err
	case !changed:
		i.tally.duplicates--
		i.tally.unchanged(ctx)
	case i.Table.AutoIncrement >= 0 && i.tally.Generated == 0:
		i.tally.InsertID = after[i.Table.AutoIncrement].Num
		fallthrough
	default:
		i.tally.Affected += 2
	}
	return errSkipped
}

package procedure

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
)

// Triggers are those of one table, ready to be fired by one statement.
type Triggers struct {
	host     Host
	table    *catalog.Table
	routines []*routine
}

// LoadTriggers returns a table's triggers. The statement holds its metadata lock.
func LoadTriggers(ctx *sql.Context, host Host, t *catalog.Table) (*Triggers, error) {
	snapshot, err := session.From(ctx).Catalog()
	if err != nil {
		return nil, err
	}
	all, home := &Triggers{host: host, table: t}, snapshot.Database(t.Database)
	for _, p := range home.Triggers(t.Name) {
		r, err := prepare(ctx, home, p)
		if err != nil {
			return nil, err
		}
		all.routines = append(all.routines, r)
	}
	return all, nil
}

// Has reports whether any trigger fires at that point. all may be nil.
func (all *Triggers) Has(timing catalog.Timing, event catalog.Event) bool {
	return all != nil && slices.ContainsFunc(all.routines, func(r *routine) bool { return r.Timing == timing && r.Event == event })
}

// Fire runs the triggers for one row, which before or after is nil if it is
// inserted or deleted. What they assign to NEW is written to after.
func (all *Triggers) Fire(ctx *sql.Context, timing catalog.Timing, event catalog.Event, before, after table.Row) error {
	if all == nil {
		return nil
	}
	for _, r := range all.routines {
		if r.Timing != timing || r.Event != event {
			continue
		}
		b, err := r.open(ctx, all.host, nil)
		if err != nil {
			return err
		}
		if err := cmp.Or(b.expose("old.", all.table, before), b.expose("new.", all.table, after)); err != nil {
			return err
		}
		if err := r.run(b); err != nil {
			return err
		}
	}
	return nil
}

// expose declares a variable for each column of a row.
func (b *block) expose(prefix string, t *catalog.Table, row table.Row) error {
	for i := 0; i < len(t.Columns) && row != nil; i++ {
		v := &variable{column: t.Columns[i], stored: &row[i]}
		if b.variables[prefix+strings.ToLower(v.column.Name)] = v; row[i].Null && v.column.AutoIncrement {
			v.value = expression.NewLiteral(int8(0), types.Int8) // it has yet to be given its number
		} else if err := v.set(b.ctx, row[i]); err != nil {
			return err
		}
	}
	return nil
}

// Holds tests a condition on one row of a table, which it calls by name.
func Holds(ctx *sql.Context, host Host, condition ast.Expr, name string, t *catalog.Table, row table.Row) (bool, error) {
	b := &block{frame: &frame{ctx: ctx, host: host}, variables: map[string]*variable{}}
	if err := b.expose(name+".", t, slices.Clone(row)); err != nil {
		return false, err
	}
	return b.holds(condition)
}

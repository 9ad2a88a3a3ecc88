package adapter

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
)

// Reach is a session.Reach. It passes over a table that is missing, which the statement that needs it will report.
func Reach(ctx *sql.Context, snapshot *catalog.Snapshot, locks []session.TableLock) ([]session.TableLock, error) {
	r := &reach{ctx: ctx, snapshot: snapshot, tables: map[session.TableLock]bool{}, routines: map[*catalog.Program]bool{}}
	for _, lock := range locks {
		r.behind(snapshot.Database(lock.Database), lock.Table, lock.Write, account.Definer{})
	}
	return r.found, r.err
}

type reach struct {
	ctx      *sql.Context
	snapshot *catalog.Snapshot
	// tables and routines hold what has been met.
	tables   map[session.TableLock]bool
	routines map[*catalog.Program]bool
	found    []session.TableLock
	err      error
}

// behind adds what a view reads, or what the triggers of a table that is written use.
func (r *reach) behind(d *catalog.Database, name string, write bool, definer account.Definer) {
	if v := d.Program(catalog.View, name); v != nil {
		r.program(d, v, write, definer)
	} else if write {
		for _, trigger := range d.Triggers(name) {
			r.program(d, trigger, false, definer)
		}
	}
}

// program takes write for a view that is locked so. caller is whose privileges the program is used with.
func (r *reach) program(d *catalog.Database, p *catalog.Program, write bool, caller account.Definer) {
	if p == nil || p.Kind != catalog.View && r.routines[p] {
		return
	}
	r.routines[p] = true
	parsed, err := syntax.ParseProgram(r.ctx, p)
	if r.err = cmp.Or(r.err, err); err != nil {
		return
	}
	definer := p.Definer.Within(caller)
	home := func(database ast.TableIdent) *catalog.Database {
		return r.snapshot.Database(cmp.Or(database.String(), d.Name))
	}
	syntax.Walk(parsed.Statement, func(node ast.SQLNode) {
		switch n := node.(type) {
		case *ast.Insert:
			r.add(home(n.Table.DbQualifier), n.Table.Name.String(), true, definer)
		case *ast.AliasedTableExpr:
			if name, ok := n.Expr.(ast.TableName); ok {
				of, reference := home(name.DbQualifier), syntax.ReferenceOf(n.Auth)
				r.add(of, name.Name.String(), write || relation.PurposeOf(reference, of.Table(reference.Table)) >= syntax.ForUpdate, definer)
			}
		case *ast.FuncExpr:
			r.program(home(n.Qualifier), home(n.Qualifier).Program(catalog.Function, n.Name.String()), false, definer)
		case *ast.Call:
			r.program(home(n.ProcName.Qualifier), home(n.ProcName.Qualifier).Program(catalog.Procedure, n.ProcName.Name.String()), false, definer)
		}
	})
}

// add also passes over a table that the program has no privilege to use, so that no one can lock more than that.
func (r *reach) add(d *catalog.Database, name string, write bool, definer account.Definer) {
	if d.Table(name) == nil && d.Program(catalog.View, name) == nil {
		return
	}
	rights, err := session.From(r.ctx).RightsOf(definer)
	if r.err = cmp.Or(r.err, err); err != nil {
		return
	}
	held := rights.On(account.Table(d.Name, name))
	lock := session.TableLock{Database: d.Name, Table: strings.ToLower(name), Write: write && held&(account.Insert|account.Update|account.Delete) != 0}
	if (lock.Write || held&account.Select != 0) && !r.tables[lock] {
		r.tables[lock], r.found = true, append(r.found, lock)
		r.behind(d, name, lock.Write, definer)
	}
}

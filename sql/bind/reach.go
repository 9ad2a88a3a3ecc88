package bind

import (
	"cmp"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/session"
)

// Reach returns the tables and views that those of LOCK TABLES use through views, triggers and
// routines. It passes over a table that is missing, which the statement that needs it will report.
func Reach(s *session.Session, locks []session.TableLock) ([]session.TableLock, error) {
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	r := &reach{session: s, snapshot: snapshot, tables: map[session.TableLock]bool{}, routines: map[*catalog.Program]bool{}}
	for _, lock := range locks {
		r.behind(snapshot.Database(lock.Database), lock.Table, lock.Write, account.Definer{})
	}
	return r.found, r.err
}

// A reach reads the syntax of programs, because their statements cannot be bound before they run.
type reach struct {
	session  *session.Session
	snapshot *catalog.Snapshot
	// tables and routines hold what has been met.
	tables   map[session.TableLock]bool
	routines map[*catalog.Program]bool
	found    []session.TableLock
	err      error
}

// behind adds what a view reads, or what the triggers of a table that is written use.
func (r *reach) behind(d *catalog.Database, name string, write bool, definer account.Definer) {
	if view := d.Program(catalog.View, name); view != nil {
		r.program(d, view, write, definer)
	} else if t := d.Table(name); t != nil && write {
		for _, trigger := range t.Triggers {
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
	body, err := parser.ParseBody(string(p.Body), parser.Options{Mode: modeOf(p), Budget: r.session.Env().Budget})
	if err != nil {
		r.err = cmp.Or(r.err, err)
		return
	}
	definer := p.Definer.Within(caller)
	home := func(database string) *catalog.Database { return r.snapshot.Database(cmp.Or(database, d.Name)) }
	written := map[*ast.Table]bool{}
	ast.Inspect(body, func(node ast.Node) bool {
		markWritten(node, written)
		switch node := node.(type) {
		case *ast.Insert:
			r.add(home(node.Table.Database), node.Table.Name, true, definer)
		case *ast.Table:
			r.add(home(node.Name.Database), node.Name.Name, write || written[node], definer)
		case *ast.Call:
			r.program(home(node.Database), home(node.Database).Program(catalog.Function, node.Name), false, definer)
		case *ast.CallProcedure:
			r.program(home(node.Name.Database), home(node.Name.Database).Program(catalog.Procedure, node.Name.Name), false, definer)
		}
		return true
	})
}

// markWritten adds the tables that a statement may write or lock exclusively.
func markWritten(node ast.Node, written map[*ast.Table]bool) {
	var from ast.TableRef
	switch node := node.(type) {
	case *ast.Update:
		from = node.Tables
	case *ast.Delete:
		from = node.From
	case *ast.Query:
		if block, is := node.Body.(*ast.Select); is && len(node.Locks) > 0 && node.Locks[0].Update {
			from = block.From
		}
	}
	ast.Inspect(from, func(node ast.Node) bool {
		if t, is := node.(*ast.Table); is {
			written[t] = true
		}
		_, isJoin := node.(*ast.Join)
		return isJoin
	})
}

// add also passes over a table that the program has no privilege to use, so that no one can lock more than that.
func (r *reach) add(d *catalog.Database, name string, write bool, definer account.Definer) {
	if d.Table(name) == nil && d.Program(catalog.View, name) == nil {
		return
	}
	rights, err := r.session.RightsOf(definer)
	if err != nil {
		r.err = cmp.Or(r.err, err)
		return
	}
	held := rights.On(account.Table(d.Name, name))
	lock := session.TableLock{Database: d.Name, Table: fold(name), Write: write && held&(account.Insert|account.Update|account.Delete) != 0}
	if (lock.Write || held&account.Select != 0) && !r.tables[lock] {
		r.tables[lock], r.found = true, append(r.found, lock)
		r.behind(d, name, lock.Write, definer)
	}
}

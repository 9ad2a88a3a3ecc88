package statement

import (
	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/ddl"
	"redoubt/sql/infoschema"
	"redoubt/sql/load"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
)

// run runs a tree, and leaves its summary in o.
func (d *Dispatcher) run(statement ast.Statement, r request, o *Outcome) (err error) {
	if _, rollsBack := statement.(*ast.Rollback); d.session.HasLostTransaction() && !rollsBack {
		d.session.ClearDiagnostics()
		return d.session.ReportLoss()
	}
	if execute, named := statement.(*ast.Execute); named {
		return d.executeNamed(execute, &r, o)
	}
	if !readsDiagnostics(statement) {
		d.session.ClearDiagnostics()
	} else if r.out == &d.client {
		d.readsDiagnostics = true
	}
	if err := d.requireFreshness(statement); err != nil {
		return err
	}
	if err := d.freeDropped(); err != nil {
		return err
	}
	if call, called := statement.(*ast.CallProcedure); called {
		o.Called = true
		// The results of a procedure are counted as sent, and do not make the call one that gave a result.
		o.Summary, o.Outputs, err = d.routines.Call(call, r.locals, r.input, r.out)
		r.out.begun = false
	} else {
		o.Summary, err = d.route(statement, &r)
	}
	if _, gets := statement.(*ast.GetDiagnostics); !gets {
		d.countRows(&o.Summary, r.out.begun)
	}
	return err
}

// freeDropped must come before a statement writes anything.
func (d *Dispatcher) freeDropped() error {
	if d.session.Temporaries() == nil || d.session.InSubStatement() {
		return nil
	}
	return ddl.FreeDropped(d.session)
}

// route gives a statement to the package of its family.
func (d *Dispatcher) route(statement ast.Statement, r *request) (result.Summary, error) {
	switch s := statement.(type) {
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete, *ast.Explain:
		return d.runner.Run(r.planOf(s, func() ast.Statement { return s }), r.input, r.out)
	case *ast.LoadData:
		return load.Run(d.session, d.runner, s)
	case *ast.TruncateTable:
		if d.truncatesDigests(s) {
			return result.Summary{}, d.resetDigests()
		}
	}
	switch {
	case showsConditions(statement):
		return result.Summary{}, d.showConditions(statement.(*ast.Show), r)
	case ddl.Handles(statement):
		return ddl.Run(d.session, d.runner, statement, r.locals, r.input, r.out)
	case infoschema.Handles(statement):
		return d.shared.tables.Show(d.session, d.runner, statement, r.locals, r.input, r.out)
	default:
		return result.Summary{}, d.control(statement, r)
	}
}

// control runs a statement that acts on the session, on accounts or on the server.
func (d *Dispatcher) control(statement ast.Statement, r *request) error {
	switch s := statement.(type) {
	case *ast.Begin:
		return d.session.Begin(session.Characteristics{Access: accessModes[s.Access], Snapshot: s.ConsistentSnapshot})
	case *ast.Commit:
		return d.session.End(true, d.completion(s.Chain, s.Release))
	case *ast.Rollback:
		return d.session.End(false, d.completion(s.Chain, s.Release))
	case *ast.Savepoint:
		return d.session.Savepoint(s.Name)
	case *ast.RollbackTo:
		return d.session.RollbackTo(s.Name)
	case *ast.ReleaseSavepoint:
		return d.session.ForgetSavepoint(s.Name)
	case *ast.SetTransaction:
		return d.setTransaction(s)
	case *ast.LockTables:
		d.shared.counts.LockTables.Add(1)
		return d.lockTables(s)
	case *ast.UnlockTables:
		return d.session.UnlockTables()
	case *ast.Set:
		return d.set(s, r)
	case *ast.Use:
		return d.session.UseDatabase(s.Database)
	case *ast.Do:
		_, err := d.evaluate(r, s, s.Exprs...)
		return err
	case *ast.Prepare:
		d.shared.counts.NamedPrepares.Add(1)
		return d.prepareNamed(s, r)
	case *ast.Deallocate:
		return d.deallocate(s.Name)
	case *ast.Signal:
		return d.routines.Signal(s)
	case *ast.GetDiagnostics:
		return d.routines.GetDiagnostics(s)
	case *ast.Kill:
		return d.kill(s, r)
	case *ast.Flush:
		d.shared.counts.Flushes.Add(1)
		return d.flush(s)
	case *ast.Shutdown:
		return ErrShutdown
	case *ast.SetRole:
		return d.setRole(s)
	case *ast.ShowGrants, *ast.ShowCreateUser:
		return d.showAccount(s, r.out)
	case *ast.Empty:
		return nil
	}
	if change := account.ChangeOf(statement); change != nil {
		return d.session.ChangeAccounts(change)
	}
	return sqlerr.Unsupported("this statement outside a stored program")
}

// requireFreshness makes the node as current as a statement needs. For queries,
// writes and the expressions of other statements, the binder finds what that is.
func (d *Dispatcher) requireFreshness(statement ast.Statement) error {
	needed := session.Latest
	switch s := statement.(type) {
	case *ast.Query, *ast.Insert, *ast.Update, *ast.Delete:
		return nil
	case *ast.Begin, *ast.Commit, *ast.Rollback, *ast.Savepoint, *ast.RollbackTo, *ast.ReleaseSavepoint, *ast.UnlockTables, *ast.Do, *ast.Empty:
		needed = session.Local
	case *ast.Use, *ast.Kill:
		needed = session.IfLeaderKnown
	case *ast.SetTransaction:
		if s.Scope < ast.GlobalScope {
			needed = session.Local
		}
	case *ast.Set:
		needed = freshnessOfSet(s)
		if needed != session.Latest && setsSessionUp(s) {
			d.session.LimitFreshness(session.IfLeaderKnown)
		}
	case *ast.Show:
		needed = d.freshnessOfShow(s)
	}
	return d.session.RequireFreshness(needed)
}

func (d *Dispatcher) freshnessOfShow(show *ast.Show) session.Freshness {
	switch {
	case showsConditions(show):
		return session.Local
	case show.Kind == ast.ShowStatus:
		if show.Where == nil || readsOnlyVariables(show.Where) {
			d.session.LimitFreshness(session.Local) // the counts are the node's own
		}
		return session.Local
	case show.Kind == ast.ShowProcesslist, show.Kind == ast.ShowEngineStatus:
		d.session.LimitFreshness(session.IfLeaderKnown)
		return session.IfLeaderKnown // what they show depends on the PROCESS privilege
	case show.Kind == ast.ShowVariables:
		return d.freshnessOfVariables(show)
	default:
		return session.Latest
	}
}

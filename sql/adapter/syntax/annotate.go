package syntax

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/sqlerr"
	"redoubt/sql/token"
	"redoubt/txn"
)

// A setting is what a part of the tree inherits from the parts around it.
type setting struct {
	purpose Purpose
	wait    txn.WaitPolicy
	// database is set within a stored view or trigger that a statement uses.
	database  string
	inTrigger bool
}

// An annotator gives each table reference of a tree its Reference, and refuses
// what would be ignored or would touch the server's files.
type annotator struct {
	*rewritten
	params int
	err    error
}

func (a *annotator) refuse(err error) {
	if a.err == nil {
		a.err = err
	}
}

// ErrFiles refuses a statement that names a file of the server.
var ErrFiles = sqlerr.New(sqlerr.OptionPreventsStatement, "SQL cannot read or write the server's files; use LOAD DATA LOCAL, or the client's own output")

func (a *annotator) visit(node ast.SQLNode, in setting) {
	switch n := node.(type) {
	case *ast.SQLVal:
		if n.Type == ast.ValArg {
			a.params++
		}
		return
	case *ast.TableSpec, *ast.DefaultSpec:
		return // their expressions are stored as written, and parsed again when they are used
	case *ast.ComparisonExpr:
		shield(n)
	case *ast.Limit:
		n.Offset, n.Rowcount = countable(n.Offset), countable(n.Rowcount)
	case *ast.Call:
		in.prepareCall(n)
	case *ast.AliasedExpr:
		n.InputExpression = a.originalText(n.InputExpression)
	case *ast.Select:
		a.lockTables(n, in)
	case *ast.SetOp:
		passLockRight(n)
	case *ast.Into:
		if n.Outfile != "" || n.Dumpfile != "" {
			a.refuse(ErrFiles)
		}
	case *ast.AliasedTableExpr:
		a.reference(n, in)
	case *ast.MatchExpr:
		a.refuse(Unsupported("full-text search"))
	case *ast.Set:
		in.purpose = max(in.purpose, Source)
	case *ast.Insert, *ast.Load, *ast.Update, *ast.Delete:
		in.purpose = Source
		a.write(node, in)
	case *ast.DDL:
		in = a.define(n, in)
	case *ast.AlterTable, *ast.DBDDL, *ast.Begin, *ast.Commit, *ast.Rollback, *ast.LockTables, *ast.UnlockTables,
		*ast.Savepoint, *ast.RollbackSavepoint, *ast.ReleaseSavepoint, *ast.Prepare, *ast.Execute:
		a.notInTrigger(in)
	default:
		if statement, ok := node.(ast.Statement); ok && ChangesAccounts(statement) {
			a.notInTrigger(in)
		}
	}
	eachChild(reflect.ValueOf(node), func(child ast.SQLNode, _ reflect.Value) { a.visit(child, in) })
}

// ChangesAccounts reports whether a statement changes users, roles or grants.
func ChangesAccounts(statement ast.Statement) bool {
	switch s := statement.(type) {
	case *ast.CreateUser, *ast.RenameUser, *ast.DropUser, *ast.CreateRole, *ast.DropRole, *ast.GrantPrivilege,
		*ast.GrantRole, *ast.GrantProxy, *ast.RevokePrivilege, *ast.RevokeRole, *ast.RevokeProxy:
		return true
	case *ast.DDL:
		return !s.User.IsEmpty()
	default:
		return false
	}
}

// ErrCommitInTrigger refuses a statement that would end a trigger's transaction.
var ErrCommitInTrigger = sqlerr.New(sqlerr.CommitInTrigger, "Explicit or implicit commit is not allowed in stored function or trigger.")

func (a *annotator) notInTrigger(in setting) {
	if in.inTrigger {
		a.refuse(ErrCommitInTrigger)
	}
}

// reference returns the Reference of a table, which it makes on first sight.
// It returns nil for a derived table.
func (a *annotator) reference(t *ast.AliasedTableExpr, in setting) *Reference {
	name, ok := t.Expr.(ast.TableName)
	if known := ReferenceOf(t.Auth); known != nil || !ok {
		return known
	}
	if t.AsOf != nil || len(t.Partitions) > 0 {
		a.refuse(Unsupported("AS OF and PARTITION after a table's name"))
	}
	reference := in.refer(&name)
	t.Expr, t.Auth.Extra = name, reference
	if t.Hints != nil {
		reference.Hints = a.hints[number(t.Hints.Indexes[0].String(), len(a.hints))]
		t.Hints = nil
	}
	return reference
}

func (in setting) refer(name *ast.TableName) *Reference {
	in.qualify(name)
	return &Reference{Table: name.Name.String(), Purpose: in.purpose, Wait: in.wait, Indirect: in.database != "" || in.inTrigger}
}

func (in setting) qualify(name *ast.TableName) {
	if in.database != "" && in.inTrigger && name.DbQualifier.IsEmpty() {
		name.DbQualifier = ast.NewTableIdent(in.database)
	}
}

// prepareCall readies a trigger's CALL for the library, which would look for the
// procedure in the client's database, and take NEW.x for a parameter named x.
func (in setting) prepareCall(call *ast.Call) {
	if !in.inTrigger {
		return
	}
	if call.ProcName.Qualifier.IsEmpty() {
		call.ProcName.Qualifier = ast.NewTableIdent(in.database)
	}
	for i, argument := range call.Params {
		call.Params[i] = &ast.ParenExpr{Expr: argument}
	}
}

// number reads the number that rewrite put in place of a clause.
func number(text string, limit int) int {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n >= limit {
		panic("the parser saw a clause that the tokenizer did not")
	}
	return n
}

// eachTable visits the named tables of a FROM clause, with the name that the
// rest of the statement knows them by.
func (a *annotator) eachTable(from ast.TableExprs, in setting, visit func(alias string, r *Reference)) {
	for _, item := range from {
		switch t := item.(type) {
		case *ast.JoinTableExpr:
			a.eachTable(ast.TableExprs{t.LeftExpr, t.RightExpr}, in, visit)
		case *ast.ParenTableExpr:
			a.eachTable(t.Exprs, in, visit)
		case *ast.AliasedTableExpr:
			if r := a.reference(t, in); r != nil && t.As.IsEmpty() {
				visit(r.Table, r)
			} else if r != nil {
				visit(t.As.String(), r)
			}
		}
	}
}

// passLockRight gives a clause after a UNION to its last SELECT, as MySQL does.
func passLockRight(union *ast.SetOp) {
	if union.Lock == nil || union.Lock.Type == "" {
		return
	}
	last := union.Right
	for parenthesized, ok := last.(*ast.ParenSelect); ok; parenthesized, ok = last.(*ast.ParenSelect) {
		last = parenthesized.Select
	}
	last.SetLock(union.Lock)
	union.Lock = nil
}

// lockTables applies a SELECT's locking clauses to its own FROM clause. They
// do not reach into subqueries.
func (a *annotator) lockTables(s *ast.Select, in setting) {
	if s.Lock == nil || s.Lock.Type == "" {
		return
	}
	clauses := a.bare
	if len(s.Lock.Tables) > 0 {
		clauses = a.locks[number(s.Lock.Tables[0].Name.String(), len(a.locks))]
	}
	s.Lock = nil
	for _, clause := range clauses {
		unresolved := slices.Clone(clause.Of)
		a.eachTable(s.From, in, func(alias string, r *Reference) {
			if len(clause.Of) == 0 || slices.ContainsFunc(clause.Of, named(alias)) {
				r.lock(clause)
			}
			unresolved = slices.DeleteFunc(unresolved, named(alias))
		})
		if len(unresolved) > 0 {
			a.refuse(sqlerr.New(sqlerr.UnresolvedTableLock, "Unresolved table name `%s` in locking clause.", unresolved[0]))
		}
	}
}

func named(name string) func(string) bool {
	return func(other string) bool { return strings.EqualFold(name, other) }
}

func (r *Reference) lock(clause token.Locking) {
	r.Purpose = max(r.Purpose, ForShare)
	if clause.Exclusive {
		r.Purpose = ForUpdate
	}
	if clause.NoWait {
		r.Wait = txn.NoWait
	} else if clause.SkipLocked {
		r.Wait = txn.SkipLocked
	}
}

// write marks the tables that a statement changes.
func (a *annotator) write(statement ast.SQLNode, in setting) {
	into := in
	into.purpose = Insert
	switch s := statement.(type) {
	case *ast.Insert:
		s.Auth.Extra = into.refer(&s.Table)
		a.plainWrite(s.Partitions, s.Returning)
	case *ast.Load:
		s.Auth.Extra = into.refer(&s.Table)
		a.plainWrite(s.Partition, nil)
		if !s.Local {
			a.refuse(ErrFiles)
		}
	case *ast.Update:
		a.plainWrite(nil, s.Returning)
		a.eachTable(s.TableExprs, in, func(alias string, r *Reference) { r.update(alias, s) })
	case *ast.Delete:
		a.plainWrite(s.Partitions, s.Returning)
		a.eachTable(s.TableExprs, in, func(alias string, r *Reference) {
			r.Joined = len(s.Targets) > 0
			if !r.Joined || slices.ContainsFunc(s.Targets, func(t ast.TableName) bool { return named(alias)(t.Name.String()) }) {
				r.Purpose = Delete
			}
		})
	}
}

func (a *annotator) plainWrite(partitions ast.Partitions, returning ast.SelectExprs) {
	if len(partitions) > 0 || len(returning) > 0 {
		a.refuse(Unsupported("PARTITION and RETURNING"))
	}
}

func (r *Reference) update(alias string, s *ast.Update) {
	_, single := s.TableExprs[0].(*ast.AliasedTableExpr)
	r.Joined = !single || len(s.TableExprs) > 1
	for _, assignment := range s.Exprs {
		switch table := assignment.Name.Qualifier.Name; {
		case !r.Joined || strings.EqualFold(table.String(), alias):
			r.Purpose = Update
		case table.IsEmpty():
			r.Assigned = append(r.Assigned, assignment.Name.Name.String())
		}
	}
}

// define returns the setting for the statements inside a definition.
func (a *annotator) define(d *ast.DDL, in setting) setting {
	a.notInTrigger(in)
	d.SubStatementPositionStart = a.originalPosition(d.SubStatementPositionStart)
	d.SubStatementPositionEnd = a.originalPosition(d.SubStatementPositionEnd)
	switch {
	case d.EventSpec != nil:
		a.refuse(Unsupported("events"))
	case d.TriggerSpec != nil:
		in.purpose, in.inTrigger = Source, true
		in.qualify(&d.Table)
	case d.OptSelect != nil:
		in.purpose = Source
	}
	return in
}

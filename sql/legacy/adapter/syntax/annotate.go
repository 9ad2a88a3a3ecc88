package syntax

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// A setting is what a part of the tree inherits from the parts around it.
type setting struct {
	purpose Purpose
	wait    txn.WaitPolicy
	// program is the kind of stored program that the tree is, if any.
	program catalog.ProgramKind
	definer account.Definer
	// deciding is set for the condition of an IF, CASE or loop.
	deciding bool
}

// An annotator gives each table reference of a tree its Reference, and refuses
// what would be ignored or would touch the server's files.
type annotator struct {
	*rewritten
	root   ast.SQLNode
	params int
	err    error
}

func (a *annotator) refuse(err error) {
	if a.err == nil {
		a.err = err
	}
}

func (a *annotator) visit(node ast.SQLNode, in setting) {
	if statement, ok := node.(ast.Statement); ok && node != a.root && (in.program == catalog.Trigger || in.program == catalog.Function) {
		a.refuse(CheckEmbedded(statement))
	}
	switch node.(type) {
	case *ast.IfStatement, *ast.CaseStatement, *ast.While, *ast.Repeat:
		in.deciding = in.program != catalog.Function
	case ast.Statement:
		in.deciding = false
	}
	switch n := node.(type) {
	case *ast.Subquery:
		if in.deciding {
			in.purpose = max(in.purpose, Operand)
		}
	case *ast.SQLVal:
		if n.Type == ast.ValArg {
			a.params++
		}
		return
	case *ast.TableSpec, *ast.DefaultSpec:
		return // their expressions are stored as written, and parsed again when they are used
	case *ast.ComparisonExpr:
		shield(n)
	case ast.ValTuple:
		for i := range n {
			n[i] = plainDigits(n[i])
		}
	case *ast.AssignmentExpr:
		n.Expr = plainDigits(n.Expr)
	case *ast.Limit:
		n.Offset, n.Rowcount = countable(n.Offset), countable(n.Rowcount)
	case *ast.AliasedExpr:
		n.InputExpression = a.originalText(n.InputExpression)
	case *ast.Select:
		a.checkAliases(n.From)
		a.lockTables(n, in)
	case *ast.SetOp:
		passLockRight(n)
	case *ast.Into:
		if n.Outfile != "" || n.Dumpfile != "" {
			a.refuse(Unsupported("INTO OUTFILE in a stored program or PREPARE"))
		}
	case *ast.ParenTableExpr:
		n.Exprs = crossed(n.Exprs)
	case *ast.AliasedTableExpr:
		a.reference(n, in)
	case *ast.MatchExpr:
		a.refuse(Unsupported("MATCH ... AGAINST: a FULLTEXT index is recorded, but not built"))
	case *ast.Set:
		in.purpose = max(in.purpose, Operand)
	case *ast.Load:
		a.refuse(Unsupported("LOAD DATA in a stored program or PREPARE"))
	case *ast.Insert, *ast.Update, *ast.Delete:
		in.purpose = readingFor(node)
		a.write(node, in)
	case *ast.DDL:
		in = a.define(n, in)
	}
	eachChild(reflect.ValueOf(node), func(child ast.SQLNode, place reflect.Value) {
		a.visit(child, in)
		if call := asCall(child); call != nil && place.Kind() == reflect.Interface && place.CanSet() {
			place.Set(reflect.ValueOf(call))
		}
	})
	switch n := node.(type) {
	case *ast.FuncExpr: // only now, so that a parameter that is repeated is counted once
		if isAggregate(n) || isWindowed(n) {
			substituteWithin(n.Exprs, showEscape)
		}
	case *ast.Select:
		a.checkPlacement(n)
		a.rollUp(n)
		revealToHaving(n)
		a.groupFirst(n)
	case *ast.SetOp:
		a.unite(n)
	}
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

// CheckEmbedded refuses a statement that a trigger or function cannot run,
// because it would end the transaction of the statement that they are part of.
func CheckEmbedded(statement ast.Statement) error {
	switch s := statement.(type) {
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return sqlerr.New(sqlerr.DynamicInTrigger, "Dynamic SQL is not allowed in stored function or trigger")
	case *ast.DDL:
		if s.Temporary {
			return Unsupported("creating or dropping a temporary table in a function or trigger")
		}
	case *ast.AlterTable, *ast.DBDDL, *ast.Begin, *ast.Commit, *ast.Rollback, *ast.LockTables, *ast.UnlockTables,
		*ast.Savepoint, *ast.RollbackSavepoint, *ast.ReleaseSavepoint, *ast.Analyze, *ast.Flush:
	default:
		if !ChangesAccounts(statement) {
			return nil
		}
	}
	return sqlerr.New(sqlerr.CommitInTrigger, "Explicit or implicit commit is not allowed in stored function or trigger.")
}

// readingFor returns how a statement that writes reads its other tables.
func readingFor(statement ast.SQLNode) Purpose {
	switch s := statement.(type) {
	case *ast.Insert:
		if _, selects := s.Rows.(ast.SelectStatement); selects {
			return Source
		}
	case *ast.Update:
		if isOneTable(s.TableExprs) {
			return Source
		}
	}
	return Operand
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
	reference := in.refer(name)
	reference.Alias = t.As.String()
	t.Auth.Extra = reference
	if t.Hints != nil {
		reference.Hints = a.hints[number(t.Hints.Indexes[0].String(), len(a.hints))]
		t.Hints = nil
	}
	return reference
}

func (in setting) refer(name ast.TableName) *Reference {
	indirect := in.program != 0 && in.program != catalog.Procedure
	return &Reference{Table: name.Name.String(), Purpose: in.purpose, Wait: in.wait, Indirect: indirect, Definer: in.definer}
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
	unparenthesized(union.Right).SetLock(union.Lock)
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
		reference := into.refer(s.Table)
		if s.Auth.Extra = reference; strings.EqualFold(s.Action, ast.ReplaceStr) {
			reference.Needs = account.Delete
		} else if len(s.OnDup) > 0 {
			reference.Needs = account.Update | account.Select
		}
		a.plainWrite(s.Partitions, s.Returning)
	case *ast.Update:
		a.plainWrite(nil, s.Returning)
		a.eachTable(s.TableExprs, in, func(alias string, r *Reference) { r.update(alias, s) })
	case *ast.Delete:
		a.plainWrite(s.Partitions, s.Returning)
		a.eachTable(s.TableExprs, in, func(alias string, r *Reference) {
			if r.Joined = len(s.Targets) > 0; r.Joined || s.Where != nil || s.OrderBy != nil {
				r.Needs = account.Select
			}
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
	r.Joined = !isOneTable(s.TableExprs)
	for _, assignment := range s.Exprs {
		if r.Joined || s.Where != nil || s.OrderBy != nil || readsColumn(assignment.Expr) {
			r.Needs = account.Select
		}
		switch table := assignment.Name.Qualifier.Name; {
		case !r.Joined || strings.EqualFold(table.String(), alias):
			r.Purpose = Update
		case table.IsEmpty():
			r.Assigned = append(r.Assigned, assignment.Name.Name.String())
		}
	}
}

func readsColumn(node ast.SQLNode) bool {
	_, reads := node.(*ast.ColName)
	EachChild(node, func(child ast.SQLNode) { reads = reads || readsColumn(child) })
	return reads
}

// define returns the setting for the statements inside a definition.
func (a *annotator) define(d *ast.DDL, in setting) setting {
	d.SubStatementPositionStart = a.originalPosition(d.SubStatementPositionStart)
	d.SubStatementPositionEnd = a.originalPosition(d.SubStatementPositionEnd)
	switch {
	case d.EventSpec != nil:
		a.refuse(Unsupported("events"))
	case d.OptSelect != nil:
		in.purpose = Source
	case in.program == catalog.View:
		d.Auth = ast.AuthInformation{AuthType: ast.AuthType_IGNORE} // the view is being used, not created
	}
	return in
}

package routine

import (
	"redoubt/sql/ast"
	"redoubt/sql/sqlerr"
)

// checkInProgram refuses a statement that no stored program may hold.
func checkInProgram(statement ast.Statement) error {
	var what string
	switch s := statement.(type) {
	case *ast.CreateRoutine:
		return sqlerr.New(sqlerr.NestedCreate, "Can't create a %s from within another stored routine", s.Kind)
	case *ast.CreateTrigger:
		return sqlerr.New(sqlerr.NestedCreate, "Can't create a %s from within another stored routine", ast.Trigger)
	case *ast.AlterRoutine:
		return errNestedDrop(s.Kind)
	case *ast.CreateView:
		if s.Alter {
			what = "ALTER VIEW"
		}
	case *ast.Use:
		what = "USE"
	case *ast.LockTables:
		what = "LOCK"
	case *ast.UnlockTables:
		what = "UNLOCK"
	case *ast.LoadData:
		what = "LOAD DATA"
	}
	if what == "" {
		return nil
	}
	return sqlerr.New(sqlerr.NotInProgram, "%s is not allowed in stored procedures", what)
}

func errNestedDrop(kind ast.ProgramKind) error {
	return sqlerr.New(sqlerr.NestedDrop, "Can't drop or alter a %s from within another stored routine", kind)
}

// checkInSubStatement refuses a statement that cannot run within a trigger or
// function, mostly because it would end the transaction that they are part of.
func checkInSubStatement(statement ast.Statement) error {
	commits := false
	switch s := statement.(type) {
	case *ast.Prepare, *ast.Execute, *ast.Deallocate:
		return sqlerr.New(sqlerr.DynamicInTrigger, "Dynamic SQL is not allowed in stored function or trigger")
	case *ast.Flush:
		return sqlerr.New(sqlerr.DynamicInTrigger, "FLUSH is not allowed in stored function or trigger")
	case *ast.CreateTable:
		commits = !s.Temporary
	case *ast.DropTable:
		commits = !s.Temporary
	case *ast.Begin, *ast.Commit, *ast.Rollback, *ast.LockTables, *ast.UnlockTables,
		*ast.CreateDatabase, *ast.AlterDatabase, *ast.DropDatabase, *ast.AlterTable, *ast.RenameTable, *ast.TruncateTable, *ast.Maintain,
		*ast.CreateView, *ast.CreateTrigger, *ast.CreateRoutine, *ast.AlterRoutine, *ast.DropProgram,
		*ast.CreateUser, *ast.AlterUser, *ast.CreateRole, *ast.DropUser, *ast.RenameUser, *ast.SetPassword, *ast.SetDefaultRole,
		*ast.Grant, *ast.GrantRoles, *ast.Revoke, *ast.RevokeRoles:
		commits = !sendsRows(statement)
	}
	if commits {
		return sqlerr.New(sqlerr.CommitInTrigger, "Explicit or implicit commit is not allowed in stored function or trigger.")
	}
	if sendsRows(statement) {
		return errResultSet("function or trigger")
	}
	return nil
}

func sendsRows(statement ast.Statement) bool {
	switch s := statement.(type) {
	case *ast.Query:
		return s.Into == nil
	case *ast.Show, *ast.ShowCreateDatabase, *ast.ShowCreateTable, *ast.ShowCreateProgram, *ast.ShowGrants, *ast.ShowCreateUser,
		*ast.Explain, *ast.Maintain:
		return true
	default:
		return false
	}
}

func errResultSet(from string) error {
	return sqlerr.New(sqlerr.ResultInTrigger, "Not allowed to return a result set from a %s", from)
}

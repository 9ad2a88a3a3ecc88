package bind

import (
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
)

// These errors are given in more than one place.
var (
	errColumnCount   = sqlerr.New(sqlerr.WrongColumnCount, "The used SELECT statements have a different number of columns")
	errGroupFunction = sqlerr.New(sqlerr.GroupFunctionUse, "Invalid use of group function")
	errNoDatabase    = sqlerr.New(sqlerr.NoDatabase, "No database selected")
	errViewVariable  = sqlerr.New(sqlerr.ViewUsesVariable, "View's SELECT contains a variable or parameter")
	errColumnList    = sqlerr.New(sqlerr.ViewColumns,
		"In definition of view, derived table or common table expression, SELECT list and column names list have different column counts")
)

// spelling returns a column's name with the qualifiers that it was written with.
func spelling(c *ast.Column) string { return qualified(c.Database, qualified(c.Table, c.Name)) }

func qualified(qualifier, name string) string {
	if qualifier == "" {
		return name
	}
	return qualifier + "." + name
}

func errUnknownColumn(name string, in clause) error {
	return sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", name, in)
}

func errAmbiguousColumn(name string, in clause) error {
	return sqlerr.New(sqlerr.AmbiguousField, "Column '%s' in %s is ambiguous", name, in)
}

func errDuplicateColumn(name string) error {
	return sqlerr.New(sqlerr.DupFieldName, "Duplicate column name '%s'", name)
}

func errDuplicateTable(name string) error {
	return sqlerr.New(sqlerr.NonUniqueTable, "Not unique table/alias: '%s'", name)
}

func errOperandColumns(wanted int) error {
	return sqlerr.New(sqlerr.OperandColumns, "Operand should contain %d column(s)", wanted)
}

func errValueCount(row int) error {
	return sqlerr.New(sqlerr.WrongValueCount, "Column count doesn't match value count at row %d", row+1)
}

func errUndeclaredVariable(name string) error {
	return sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name)
}

func errArgumentCount(function string) error {
	return sqlerr.New(sqlerr.FunctionArguments, "Incorrect parameter count in the call to native function '%s'", function)
}

func errArguments(function string) error {
	return sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to %s", function)
}

func errNoEffect(what string) error {
	return sqlerr.New(sqlerr.IgnoredOption, "%s has no effect in Redoubt", what)
}

func errSyntax(near string) error {
	return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%s'", near)
}

func errInvalidView(view catalog.Name) error {
	return sqlerr.New(sqlerr.ViewInvalid,
		"View '%s.%s' references invalid table(s) or column(s) or function(s) or definer/invoker of view lack rights to use them", view.Database, view.Table)
}

// hideBehind replaces an error that would tell a view's reader what the view is made of.
func hideBehind(view catalog.Name, err error) error {
	if err == nil {
		return nil
	}
	switch sqlerr.From(err).Code {
	case sqlerr.BadField, sqlerr.BadTable, sqlerr.NoSuchTable, sqlerr.BadDatabase, sqlerr.UnknownTable, sqlerr.DoesNotExist,
		sqlerr.TableAccessDenied, sqlerr.ColumnAccessDenied, sqlerr.RoutineAccessDenied:
		return errInvalidView(view)
	default:
		return err
	}
}

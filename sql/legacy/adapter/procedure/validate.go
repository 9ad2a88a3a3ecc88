package procedure

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/sqlerr"
)

// Validate finds the faults that MySQL reports when a trigger, procedure or
// function is created. Its statements are resolved only when they run. t is a
// trigger's table.
func Validate(ctx *sql.Context, p *catalog.Program, t *catalog.Table) error {
	r, err := prepare(ctx, nil, p)
	if err != nil {
		return err
	}
	v := validator{ctx: ctx, Program: p, table: t}
	var names []string
	for _, parameter := range r.spec.Params {
		if slices.Contains(names, strings.ToLower(parameter.Name)) {
			return sqlerr.New(sqlerr.DupParameter, "Duplicate parameter: %s", parameter.Name)
		}
		names = append(names, strings.ToLower(parameter.Name))
		_, err := compute.Declare(parameter.Name, parameter.Type, catalog.DefaultCollation)
		v.refuse(err)
	}
	if v.visit(r.spec.Body, scope{}.with(variableName, names...)); p.Kind == catalog.Function && !v.returns {
		v.refuse(sqlerr.New(sqlerr.NoReturn, "No RETURN found in FUNCTION %s", p.Name))
	}
	return v.err
}

type validator struct {
	*catalog.Program
	ctx     *sql.Context
	table   *catalog.Table
	returns bool
	err     error
}

func (v *validator) refuse(err error) { v.err = cmp.Or(v.err, err) }

// A nameKind is one of a program's spaces of names.
type nameKind uint8

const (
	labelName nameKind = iota
	variableName
	cursorName
	conditionName
)

// A scope holds the names that are in sight, in lower case.
type scope [conditionName + 1][]string

func (s scope) with(kind nameKind, names ...string) scope {
	for _, name := range names {
		s[kind] = append(slices.Clip(s[kind]), strings.ToLower(name))
	}
	return s
}

func (s scope) has(kind nameKind, name string) bool {
	return slices.Contains(s[kind], strings.ToLower(name))
}

func (v *validator) need(in scope, kind nameKind, name string) {
	switch {
	case in.has(kind, name), kind == variableName && strings.HasPrefix(name, "@"):
	case kind == labelName:
		v.refuse(sqlerr.New(sqlerr.NoSuchLabel, "LEAVE or ITERATE with no matching label: %s", name))
	case kind == variableName:
		v.refuse(sqlerr.New(sqlerr.UndeclaredVariable, "Undeclared variable: %s", name))
	case kind == cursorName:
		v.refuse(sqlerr.New(sqlerr.UndeclaredCursor, "Undefined CURSOR: %s", name))
	default:
		v.refuse(sqlerr.New(sqlerr.UndeclaredCondition, "Undefined CONDITION: %s", name))
	}
}

func (v *validator) visit(node ast.SQLNode, in scope) {
	switch n := node.(type) {
	case *ast.BeginEndBlock:
		in = v.declarations(n.Statements, in.with(labelName, n.Label))
	case *ast.IfStatement:
		for _, branch := range n.Conditions {
			v.results(branch.Statements)
		}
		v.results(n.Else)
	case *ast.Loop:
		in = in.with(labelName, n.Label)
	case *ast.While:
		in = in.with(labelName, n.Label)
	case *ast.Repeat:
		in = in.with(labelName, n.Label)
	case *ast.Leave:
		v.need(in, labelName, n.Label)
	case *ast.Iterate:
		v.need(in, labelName, n.Label)
	case *ast.OpenCursor:
		v.need(in, cursorName, n.Name)
	case *ast.CloseCursor:
		v.need(in, cursorName, n.Name)
	case *ast.FetchCursor:
		v.need(in, cursorName, n.Name)
		for _, target := range n.Variables {
			v.need(in, variableName, target)
		}
	case *ast.Into:
		for _, target := range n.Variables {
			v.need(in, variableName, target.String())
		}
	case *ast.Signal:
		if n.ConditionName != "" {
			v.need(in, conditionName, n.ConditionName)
		}
	case *ast.Return:
		if v.returns = true; v.Kind != catalog.Function {
			v.refuse(sqlerr.New(sqlerr.ReturnOutsideFunction, "RETURN is only allowed in a FUNCTION"))
		}
	case *ast.Set:
		if request := syntax.DiagnosticsOf(n); request != nil {
			for _, item := range request.Items {
				v.need(in, variableName, item.Variable)
			}
			return
		}
	case *ast.SetVarExpr:
		if row := v.row(n.Name); row == "OLD" || row == "NEW" && v.Timing == catalog.After {
			v.refuse(sqlerr.New(sqlerr.TriggerRowReadOnly, "Updating of %s row is not allowed in this trigger", row))
		} else if n.Scope == ast.SetScope_None && !in.has(variableName, n.Name.Name.String()) {
			v.refuse(RequireSystemVariable(n.Name))
		}
	case *ast.ColName:
		v.column(n)
	}
	syntax.EachChild(node, func(child ast.SQLNode) { v.visit(child, in) })
}

// RequireSystemVariable refuses what stands on the left in a SET, if the server has no such setting.
func RequireSystemVariable(name *ast.ColName) error {
	_, _, known := sql.SystemVariables.GetGlobal(name.Name.String())
	if known || !name.Qualifier.IsEmpty() || slices.ContainsFunc([]string{"names", "charset", ast.TransactionStr}, name.EqualString) {
		return nil
	}
	return sql.ErrUnknownSystemVariable.New(name.Name.String())
}

// results refuses a result set in a trigger or function.
func (v *validator) results(statements ast.Statements) {
	for _, statement := range statements {
		if query, ok := statement.(ast.SelectStatement); ok && query.GetInto() == nil && !syntax.IsDo(query) && v.Kind != catalog.Procedure {
			v.refuse(ErrResultSet)
		}
	}
}

// declarations returns the scope within a block.
func (v *validator) declarations(statements ast.Statements, in scope) scope {
	v.results(statements)
	var own scope
	for _, statement := range statements {
		switch d, _ := statement.(*ast.Declare); {
		case d == nil:
		case d.Variables != nil:
			for _, name := range d.Variables.Names {
				if own.has(variableName, name.String()) {
					v.refuse(sqlerr.New(sqlerr.DupVariable, "Duplicate variable: %s", name.String()))
				}
				own, in = own.with(variableName, name.String()), in.with(variableName, name.String())
			}
		case d.Cursor != nil:
			if own.has(cursorName, d.Cursor.Name) {
				v.refuse(sqlerr.New(sqlerr.DupCursor, "Duplicate cursor: %s", d.Cursor.Name))
			}
			own, in = own.with(cursorName, d.Cursor.Name), in.with(cursorName, d.Cursor.Name)
		case d.Condition != nil:
			in = in.with(conditionName, d.Condition.Name)
		default:
			for _, c := range d.Handler.ConditionValues {
				if c.ValueType == ast.DeclareHandlerCondition_ConditionName {
					v.need(in, conditionName, c.String)
				}
			}
		}
	}
	return in
}

// row returns NEW or OLD for a column of a trigger's row, and otherwise "".
func (v *validator) row(column *ast.ColName) string {
	if row := strings.ToUpper(column.Qualifier.Name.String()); v.Kind == catalog.Trigger && (row == "NEW" || row == "OLD") {
		return row
	}
	return ""
}

func (v *validator) column(column *ast.ColName) {
	switch row := v.row(column); {
	case row == "":
	case row == "OLD" && v.Event == catalog.OnInsert, row == "NEW" && v.Event == catalog.OnDelete:
		v.refuse(sqlerr.New(sqlerr.NoSuchTriggerRow, "There is no %s row in on %s trigger", row, v.Event))
	case v.table.Column(column.Name.String()) < 0:
		v.refuse(sqlerr.New(sqlerr.BadField, "Unknown column '%s' in '%s'", column.Name.String(), row))
	}
}

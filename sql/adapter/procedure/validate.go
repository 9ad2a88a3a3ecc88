package procedure

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/compute"
	"redoubt/sql/adapter/syntax"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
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
	if v.visit(r.spec.Body, nil); p.Kind == catalog.Function && !v.returns {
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

// visit takes the labels that enclose a node.
func (v *validator) visit(node ast.SQLNode, labels []string) {
	switch n := node.(type) {
	case *ast.BeginEndBlock:
		labels = append(labels, n.Label)
		v.declarations(n.Statements)
	case *ast.Loop:
		labels = append(labels, n.Label)
	case *ast.While:
		labels = append(labels, n.Label)
	case *ast.Repeat:
		labels = append(labels, n.Label)
	case *ast.Leave:
		v.label("LEAVE", n.Label, labels)
	case *ast.Iterate:
		v.label("ITERATE", n.Label, labels)
	case *ast.Return:
		if v.returns = true; v.Kind != catalog.Function {
			v.refuse(sqlerr.New(sqlerr.ReturnOutsideFunction, "RETURN is only allowed in a FUNCTION"))
		}
	case *ast.SetVarExpr:
		if row := v.row(n.Name); row == "OLD" || row == "NEW" && v.Timing == catalog.After {
			v.refuse(sqlerr.New(sqlerr.TriggerRowReadOnly, "Updating of %s row is not allowed in this trigger", row))
		}
	case *ast.ColName:
		v.column(n)
	}
	syntax.EachChild(node, func(child ast.SQLNode) { v.visit(child, labels) })
}

func (v *validator) label(verb, label string, labels []string) {
	if !slices.ContainsFunc(labels, (&jump{label: label}).reaches) {
		v.refuse(sqlerr.New(sqlerr.NoSuchLabel, "%s with no matching label: %s", verb, label))
	}
}

func (v *validator) declarations(statements ast.Statements) {
	declared := map[string]bool{}
	for _, statement := range statements {
		if query, ok := statement.(ast.SelectStatement); ok && query.GetInto() == nil && !syntax.IsDo(query) && v.Kind != catalog.Procedure {
			v.refuse(ErrResultSet)
		}
		if d, ok := statement.(*ast.Declare); ok && d.Variables != nil {
			for _, name := range d.Variables.Names {
				if declared[name.Lowered()] {
					v.refuse(sqlerr.New(sqlerr.DupVariable, "Duplicate variable: %s", name.String()))
				}
				declared[name.Lowered()] = true
			}
		}
	}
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

package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/parser"
	"redoubt/sql/sqlerr"
)

// storedText prints an expression for the catalog. The text means the same in every
// sql_mode, and does not name the table, so that it survives a RENAME.
func (d *draft) storedText(e ast.Expr) (string, error) {
	text := ast.Format(e)
	if err := d.requireLevelFor(tableExpression, e, text); err != nil {
		return "", err
	}
	// The statement's tree may be shared, so the qualifiers are taken from a copy.
	own, err := d.parseStored(text)
	if err != nil {
		return "", err
	}
	eachColumn(own, func(c *ast.Column) {
		if strings.EqualFold(c.Table, d.Name) && (c.Database == "" || strings.EqualFold(c.Database, d.Database)) {
			c.Database, c.Table = "", ""
		} else if c.Table != "" {
			err = sqlerr.New(sqlerr.BadField, "Unknown column '%s.%s' in '%s'", c.Table, c.Name, d.Name)
		}
	})
	return ast.Format(own), err
}

// computed returns the stored form of a generated column or of a default that is no constant.
func (d *draft) computed(e ast.Expr) (*catalog.Expression, error) {
	text, err := d.storedText(e)
	return &catalog.Expression{SQL: "(" + text + ")"}, err
}

func (c *change) parseStored(text string) (ast.Expr, error) {
	return parser.ParseExpression(text, parser.Options{Budget: c.session.Env().Budget})
}

func eachColumn(e ast.Expr, visit func(*ast.Column)) {
	ast.Inspect(e, func(node ast.Node) bool {
		if c, ok := node.(*ast.Column); ok {
			visit(c)
		}
		// The binder refuses a subquery, whose columns are not the table's.
		_, isQuery := node.(*ast.Query)
		return !isQuery
	})
}

// columnsRead returns the distinct columns, in lower case, that a stored expression names.
func (c *change) columnsRead(text string) ([]string, error) {
	e, err := c.parseStored(text)
	if err != nil {
		return nil, err
	}
	var names []string
	eachColumn(e, func(c *ast.Column) { names = append(names, strings.ToLower(c.Name)) })
	slices.Sort(names)
	return slices.Compact(names), nil
}

func (d *draft) addCheck(definition *ast.CheckDefinition) error {
	name := cmp.Or(definition.Name, d.constraintName(checkInfix))
	if err := checkConstraintName(name); err != nil {
		return err
	}
	if d.check(name) >= 0 {
		return sqlerr.New(sqlerr.DupCheckName, "Duplicate check constraint name '%s'.", name)
	}
	text, err := d.storedText(definition.Condition.Expr)
	if err != nil {
		return err
	}
	d.Checks = append(d.Checks, catalog.Check{Name: name, SQL: text, Enforced: !definition.NotEnforced})
	d.newChecks = d.newChecks || !definition.NotEnforced
	return d.session.Env().Budget.Check()
}

// check returns the position of a CHECK constraint, or -1.
func (d *draft) check(name string) int {
	return slices.IndexFunc(d.Checks, func(c catalog.Check) bool { return strings.EqualFold(c.Name, name) })
}

// checkExpressions binds each default, generated column and check to the finished table.
func (d *draft) checkExpressions() error {
	for i, c := range d.Named() {
		var err error
		switch {
		case c.Generated != nil:
			err = d.checkExpression(c.Generated.SQL, i, bind.ForGenerated, c.Name)
		case c.Default != nil && c.Default.Constant == nil:
			err = d.checkExpression(c.Default.SQL, i, bind.ForDefault, c.Name)
			// The first release took a subquery in a default, and a table that has one may keep it.
			if sqlerr.Is(err, sqlerr.DefaultFunction) && !slices.Contains(d.newDefaults, c.Default) {
				err = nil
			}
		}
		if err != nil {
			return err
		}
	}
	for _, check := range d.Checks {
		if err := d.checkExpression(check.SQL, -1, bind.ForCheck, check.Name); err != nil {
			return err
		}
	}
	return nil
}

func (d *draft) checkExpression(text string, column int, purpose bind.Purpose, name string) error {
	e, err := d.parseStored(text)
	if err != nil {
		return err
	}
	_, err = bind.Stored(d.session, d.Table, column, e, purpose, name)
	return err
}

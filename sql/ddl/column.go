package ddl

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

// newColumn turns a definition into a column. Its keys and constraints are the caller's to add.
func (d *draft) newColumn(definition *ast.ColumnDefinition) (c catalog.Column, err error) {
	c = catalog.Column{
		Name:          definition.Name,
		Nullable:      definition.Null != ast.NotNull && !definition.AutoIncrement,
		AutoIncrement: definition.AutoIncrement,
		Virtual:       definition.Generated != nil && !definition.Stored,
		Invisible:     definition.Invisible,
	}
	if err := checkName(c.Name, "column", sqlerr.WrongColumnName); err != nil {
		return c, err
	}
	if definition.Null == ast.Nullable {
		d.declaredNull = append(d.declaredNull, strings.ToLower(c.Name))
	}
	for _, option := range definition.Options {
		d.session.WarnOfNoEffect("The column option " + option.Name)
	}
	if c.Type, err = d.columnType(definition); err != nil {
		return c, err
	}
	if c.AutoIncrement && !c.Type.IsInteger() {
		return c, sqlerr.New(sqlerr.WrongFieldSpec, "Incorrect column specifier for column '%s'", c.Name)
	}
	if c.Comment, err = d.fitComment(definition.Comment, maxOtherComment, sqlerr.TooLongFieldComment, "field", c.Name); err != nil {
		return c, err
	}
	if definition.Generated != nil {
		return c, d.setGenerated(&c, definition)
	}
	if definition.OnUpdate != nil {
		if !takesNow(c.Type, definition.OnUpdate) {
			return c, sqlerr.New(sqlerr.InvalidOnUpdate, "Invalid ON UPDATE clause for '%s' column", c.Name)
		}
		c.OnUpdate = currentTimestamp(c.Type)
	}
	return c, d.setDefault(&c, definition.Default, definition.DefaultIsExpression)
}

func (d *draft) columnType(definition *ast.ColumnDefinition) (types.Type, error) {
	t, err := bind.DataType(definition.Type, definition.Name, d.Collation, d.session.Settings().Mode)
	switch {
	case err != nil:
		return t, err
	case hasDuplicateMembers(t):
		return t, d.session.RequireLevel(format.Level2, "An ENUM or SET with a duplicate member")
	case t.Base == types.Text && strings.HasPrefix(definition.Type.Name, "var"):
		d.session.Env().Note(sqlerr.New(sqlerr.AutoConvert, "Converting column '%s' from %s to %s",
			definition.Name, strings.ToUpper(definition.Type.Name), strings.ToUpper(t.String())))
	}
	if definition.SRID == nil {
		return t, nil
	}
	if t.Base != types.Geometry {
		return t, sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of SRID and non-geometry column")
	}
	t.Details = &types.Details{Shape: t.Details.Shape, SRID: definition.SRID}
	_, err = geometry.CheckSRID(int64(*definition.SRID), "SRID")
	return t, err
}

func hasDuplicateMembers(t types.Type) bool {
	keys := map[string]bool{}
	for _, member := range t.Members() {
		keys[string(t.Collation.AppendKey(nil, []byte(member)))] = true
	}
	return len(keys) < len(t.Members())
}

func (d *draft) setGenerated(c *catalog.Column, definition *ast.ColumnDefinition) (err error) {
	misuse := func(attribute string) error {
		return sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of %s and generated column", attribute)
	}
	switch {
	case definition.AutoIncrement:
		return misuse("AUTO_INCREMENT")
	case definition.OnUpdate != nil:
		return misuse("ON UPDATE")
	case definition.Default != nil:
		return misuse("DEFAULT")
	}
	c.Generated, err = d.computed(definition.Generated.Expr)
	return err
}

// currentTimestamp returns the default, or the ON UPDATE, that gives a column of a type the time.
func currentTimestamp(t types.Type) *catalog.Expression {
	if t.Scale == 0 {
		return &catalog.Expression{SQL: "CURRENT_TIMESTAMP"}
	}
	return &catalog.Expression{SQL: fmt.Sprintf("CURRENT_TIMESTAMP(%d)", t.Scale)}
}

// takesNow reports whether a call of NOW has just the digits of a DATETIME or TIMESTAMP type.
func takesNow(t types.Type, now *ast.Call) bool {
	digits := "0"
	if len(now.Args) > 0 {
		digits = ast.Format(now.Args[0])
	}
	return (t.Base == types.Datetime || t.Base == types.Timestamp) && digits == strconv.Itoa(int(t.Scale))
}

// setDefault gives a column its default, or none if value is nil.
func (d *draft) setDefault(c *catalog.Column, value *ast.Sourced, isExpression bool) (err error) {
	c.Default = nil
	if value == nil {
		return nil
	}
	literal, isLiteral := value.Expr.(*ast.Literal)
	now, isCall := value.Expr.(*ast.Call)
	switch {
	case c.AutoIncrement && isLiteral && literal.Kind == ast.NullLiteral:
	case c.AutoIncrement || c.Generated != nil:
		err = errInvalidDefault(c)
	case isExpression:
		c.Default, err = d.computed(value.Expr)
		d.newDefaults = append(d.newDefaults, c.Default)
	case !isCall:
		err = d.setLiteralDefault(c, value.Expr)
	case takesNow(c.Type, now):
		c.Default = currentTimestamp(c.Type)
	default:
		err = errInvalidDefault(c)
	}
	return err
}

func (d *draft) setLiteralDefault(c *catalog.Column, literal ast.Expr) error {
	alone := &catalog.Table{Database: d.Database, Name: d.Name, Columns: []catalog.Column{*c}, AutoIncrement: -1}
	bound, err := bind.Stored(d.session, alone, 0, literal, bind.ForDefault, c.Name)
	if err != nil {
		return err
	}
	context := expr.Context{Env: d.session.Env(), Session: d.session}
	context.Reset(bound.Frame)
	v, err := bound.Expr.Eval(&context)
	if err != nil {
		return err
	}
	return d.setConstantDefault(c, ast.Format(literal), types.Typed{Value: v, Type: bound.Expr.Type})
}

// setConstantDefault refuses a value that the column cannot hold, whatever sql_mode says about rows.
func (d *draft) setConstantDefault(c *catalog.Column, text string, value types.Typed) error {
	env := types.Env{Mode: d.session.Settings().Mode, Zone: d.session.Env().Zone, Now: d.session.Env().Now, Strict: true}
	if !env.Mode.Strict() {
		env.Mode &^= sqlmode.NoZeroDate | sqlmode.NoZeroInDate
	}
	constant, err := types.Assign(&env, value.Value, value.Type, c.Type, types.Place{Column: c.Name, Row: 1})
	if cmp.Or(err, env.TakeFailure()) != nil || constant.IsNull() && !c.Nullable {
		return errInvalidDefault(c)
	}
	c.Default = &catalog.Expression{SQL: text, Constant: new(constant.Clone())}
	return nil
}

func errInvalidDefault(c *catalog.Column) error {
	return sqlerr.New(sqlerr.InvalidDefault, "Invalid default value for '%s'", c.Name)
}

package ddl

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// The parser's values for a key that is declared on its column.
const (
	noKey ast.ColumnKeyOption = iota
	primaryKey
	_
	uniqueOption
	uniqueKey
	bareKey
)

// newColumn turns a definition into a column. Its keys and constraints are the
// caller's to add.
func (d *draft) newColumn(definition *ast.ColumnDefinition) (catalog.Column, error) {
	declared := new(definition.Type)
	if strings.EqualFold(declared.Type, "real") && sql.LoadSqlMode(d.ctx).ModeEnabled(sql.RealAsFloat) {
		declared.Type = "float"
	}
	c := catalog.Column{
		Name:          definition.Name.String(),
		Nullable:      !bool(declared.NotNull || declared.Autoincrement),
		AutoIncrement: bool(declared.Autoincrement),
		Virtual:       declared.GeneratedExpr != nil && !bool(declared.Stored),
		Generated:     expressionOf(declared.GeneratedExpr),
		OnUpdate:      expressionOf(declared.OnUpdate),
	}
	if declared.Comment != nil {
		c.Comment = string(declared.Comment.Val)
	}
	if declared.Null {
		d.declaredNull = append(d.declaredNull, strings.ToLower(c.Name))
	}
	var err error
	if c.Field, err = compute.Declare(c.Name, *declared, d.Collation); err != nil {
		return c, err
	}
	if c.Generated != nil && (c.AutoIncrement || c.OnUpdate != nil) {
		return c, sqlerr.New(sqlerr.WrongUsage, "Incorrect usage of AUTO_INCREMENT or ON UPDATE and generated column")
	}
	if c.OnUpdate != nil && !takesNow(&c, declared.OnUpdate) {
		return c, sqlerr.New(sqlerr.InvalidOnUpdate, "Invalid ON UPDATE clause for '%s' column", c.Name)
	}
	if c.AutoIncrement && c.Field.Kind != codec.KindInt && c.Field.Kind != codec.KindUint {
		return c, sqlerr.New(sqlerr.WrongFieldSpec, "Incorrect column specifier for column '%s'", c.Name)
	}
	return c, cmp.Or(checkName(c.Name, "column", sqlerr.WrongColumnName), d.setDefault(&c, declared.Default))
}

const currentTimestamp = "CURRENT_TIMESTAMP"

func expressionOf(e ast.Expr) *catalog.Expression {
	if e == nil {
		return nil
	}
	if literal, ok := e.(*ast.SQLVal); ok && !utf8.Valid(literal.Val) {
		return &catalog.Expression{SQL: fmt.Sprintf("x'%x'", literal.Val)}
	}
	if digits, ok := nowDigits(e); ok && digits == 0 {
		return &catalog.Expression{SQL: currentTimestamp}
	} else if ok {
		return &catalog.Expression{SQL: fmt.Sprintf("%s(%d)", currentTimestamp, digits)}
	}
	return &catalog.Expression{SQL: ast.String(e)}
}

// nowDigits returns the fractional digits of CURRENT_TIMESTAMP or a synonym.
func nowDigits(e ast.Expr) (digits int, ok bool) {
	call, ok := e.(*ast.FuncExpr)
	if !ok || !slices.Contains([]string{"now", "current_timestamp", "localtime", "localtimestamp"}, call.Name.Lowered()) {
		return 0, false
	}
	if len(call.Exprs) == 0 {
		return 0, true
	}
	digits, err := strconv.Atoi(ast.String(call.Exprs))
	return digits, err == nil
}

func takesNow(c *catalog.Column, e ast.Expr) bool {
	digits, isNow := nowDigits(e)
	datetime, ok := c.Field.Type.(sql.DatetimeType)
	return isNow && ok && !types.IsDateType(datetime) && datetime.Precision() == digits
}

func isLiteral(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.SQLVal, *ast.NullVal, ast.BoolVal:
		return true
	case *ast.UnaryExpr:
		return isLiteral(e.Expr)
	default:
		return false
	}
}

// setDefault gives a column its default, or none if value is nil.
func (d *draft) setDefault(c *catalog.Column, value ast.Expr) error {
	if c.Default = expressionOf(value); value == nil {
		return nil
	}
	_, isNull := value.(*ast.NullVal)
	_, isNow := nowDigits(value)
	switch {
	case isNull && c.AutoIncrement:
		c.Default = nil
		return nil
	case c.AutoIncrement || c.Generated != nil || (isNow && !takesNow(c, value)):
		return invalidDefault(c)
	case !isLiteral(value):
		return nil
	default:
		return d.evaluateDefault(c)
	}
}

// evaluateDefault works out the Constant of a literal default.
func (d *draft) evaluateDefault(c *catalog.Column) error {
	literal, err := compute.Compile(d.ctx, d.Catalog, &catalog.Table{Database: d.Database, Name: d.Name}, c.Default.SQL)
	if err != nil {
		return err
	}
	v, err := literal.Eval(d.ctx, nil)
	if err != nil {
		return err
	}
	assigner := compute.Assigner{Stored: !d.session.Settings().Strict}
	constant, err := assigner.Value(d.ctx, c, v, nil)
	if err != nil || (constant.Null && !c.Nullable) {
		return invalidDefault(c)
	}
	c.Default = &catalog.Expression{SQL: c.Default.SQL, Constant: new(constant.Clone())}
	return nil
}

func invalidDefault(c *catalog.Column) error {
	return sqlerr.New(sqlerr.InvalidDefault, "Invalid default value for '%s'", c.Name)
}

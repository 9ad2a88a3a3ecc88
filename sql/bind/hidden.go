package bind

import (
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/expr/jsonfn"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// This file computes the hidden columns, which hold the values of an index's expressions.
//
// What an index holds of a row must not depend on who wrote it. So these expressions are bound
// and evaluated under the standard settings, whatever the session's: see session.Settings.Standard.
// And a value is stored exactly or the write fails, even outside strict mode.

// useStandard changes an Env to the standard settings, and returns what changes it back.
func useStandard(env *types.Env) (restore func()) {
	mode, zone := env.Mode, env.Zone
	env.Mode, env.Zone = mode&^session.ValueModes, nil
	return func() { env.Mode, env.Zone = mode, zone }
}

var errArrayCast = sqlerr.Unsupported("CAST( .. AS .. ARRAY) outside of a functional index")

// arrayCast binds CAST(... AS type ARRAY), which gives its document as it is if each element fits the type.
func (s *scope) arrayCast(node *ast.Cast, operand *expr.Expr, t types.Type) (*expr.Expr, error) {
	if s.storing == nil || s.storing.purpose != ForIndex || s.root != ast.Node(node) || node.TimeZone != "" {
		return nil, errArrayCast
	}
	if t.IsString() && t.Length == expr.AnyLength || t.Base == types.JSON || t.Base == types.Geometry || t.Base == types.Year || t.Kind() == types.KindFloat {
		return nil, sqlerr.Unsupported("CAST-ing data to an array of " + ast.Format(node.Type))
	}
	index := s.storing.name
	return s.build.Unary("cast as array", types.JSONType, jsonfn.Document(s.build, operand, 1, "cast_as_array"),
		func(c *expr.Context, array types.Value) (types.Value, error) {
			for element := range json.Elements(array.Bytes()) {
				if err := checkElement(c, element, t, index); err != nil {
					return types.Null, err
				}
			}
			return array, c.Budget.Check()
		}), nil
}

func checkElement(c *expr.Context, element []byte, t types.Type, index string) error {
	kind, text := json.KindOf(element), element
	if kind == json.KindString {
		text = json.Unquote(element)
	}
	switch {
	case kind == json.KindNull || !kind.IsScalar() || t.IsNumber() && kind != json.KindNumber:
	case t.IsString():
		if t.IsBinary() && len(text) > int(t.Length) || utf8.RuneCount(text) > int(t.Length) {
			return sqlerr.New(sqlerr.ElementTooLong, "Data too long for functional index '%s'.", index)
		}
		return nil
	default:
		strict := types.Env{Mode: sqlmode.StrictAllTables, Strict: true, Budget: c.Budget}
		if _, err := types.Assign(&strict, types.NewBytes(text), types.LongTextType(catalog.DefaultCollation), t, types.Place{}); err == nil && strict.TakeFailure() == nil {
			return nil
		}
		if t.IsNumber() {
			return sqlerr.New(sqlerr.ElementOutOfRange, "Out of range JSON value for CAST for functional index '%s'.", index)
		}
	}
	return sqlerr.New(sqlerr.InvalidElement, "Invalid JSON value for CAST for functional index '%s'.", index)
}

// hiddenValue returns what a writer stores, with no further conversion, in a hidden column.
func (b *binder) hiddenValue(row *relation, column *catalog.Column) (*expr.Expr, error) {
	value, err := b.storedText(row, column.Generated.SQL, ForIndex, column.Name)
	if err != nil {
		return nil, err
	}
	return b.build.Call("indexed", column.Type, func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		if err := c.TakeFailure(); err != nil {
			return types.Null, err
		}
		own, restore := c.Session, useStandard(c.Env)
		c.Session = nil
		v, err := e.Args[0].Eval(c)
		c.Session = own
		restore()
		switch doubt := c.TakeFailure(); {
		case err != nil:
			return v, err
		case sqlerr.Is(doubt, sqlerr.OutOfRange):
			return v, errIndexedOutOfRange(column)
		case sqlerr.Is(doubt, sqlerr.WrongValue):
			return v, errIndexedTruncated(column)
		case doubt != nil || v.IsNull() || column.Array:
			return v, doubt
		}
		return storeExactly(c, v, e.Args[0].Type, column)
	}, value), nil
}

func storeExactly(c *expr.Context, v types.Value, from types.Type, column *catalog.Column) (types.Value, error) {
	lax := types.Env{Mode: sqlmode.AllowInvalidDates, Budget: c.Budget}
	stored, err := types.Assign(&lax, v, from, column.Type, types.Place{Column: column.Name})
	switch {
	case err != nil || !stored.IsNull() && types.OrderOf(column.Type).Compare(v, stored) == 0:
		return stored, err
	case column.Type.IsNumber():
		return v, errIndexedOutOfRange(column)
	default:
		return v, errIndexedTruncated(column)
	}
}

func errIndexedOutOfRange(c *catalog.Column) error {
	return sqlerr.New(sqlerr.IndexedOutOfRange, "Value is out of range for functional index '%s'", c.Name)
}

func errIndexedTruncated(c *catalog.Column) error {
	return sqlerr.New(sqlerr.IndexedTruncated, "Data truncated for functional index '%s'", c.Name)
}

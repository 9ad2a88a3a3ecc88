package expr

import (
	"strings"

	"redoubt/sql/token"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// UserVariable returns @name. If the variable has another type when it is read, its value is converted to t.
func (b *Builder) UserVariable(name string, t types.Type) *Expr {
	if t.Base == types.Untyped {
		t = types.LongTextType(collation.Binary)
	}
	return b.Call("@"+strings.ToLower(name), t, func(c *Context, e *Expr) (types.Value, error) {
		return c.valueAs(c.Session.UserVariable(name), e.Type)
	}).AtLeast(PerStatement)
}

// valueAs returns a value in the type that was expected of it when the statement was bound.
func (c *Context) valueAs(now types.Typed, t types.Type) (types.Value, error) {
	if now.Value.IsNull() || now.Type == t || now.Type.Equal(t) || sameValues(now.Type, t) {
		return now.Value, nil
	}
	return types.Convert(c.Env, now.Value, now.Type, t)
}

// VariableType returns the type that a user variable has once it is given a value of type t:
// BIGINT, DECIMAL, DOUBLE or a long string.
func (b *Builder) VariableType(t types.Type) types.Type {
	switch {
	case t.IsInteger() || t.Base == types.Bit || t.Base == types.Year:
		return types.Type{Base: types.BigInt, Unsigned: t.Kind() == types.KindUint}
	case t.Base == types.Decimal:
		return types.DecimalType(types.MaxDecimalDigits, int(t.Scale))
	case t.IsNumber():
		return types.DoubleType
	default:
		return types.LongTextType(b.TextType(t).Collation)
	}
}

// AssignUserVariable returns @name := e.
func (b *Builder) AssignUserVariable(name string, e *Expr) *Expr {
	t := b.VariableType(e.Type)
	return b.Finish(&Expr{
		Op: OpCall, Name: "@" + strings.ToLower(name), Type: t, Nullable: e.Nullable, Volatility: Volatile, Args: []*Expr{b.Coerce(e, t)},
		Evaluate: func(c *Context, e *Expr) (types.Value, error) {
			v, err := e.Args[0].Eval(c)
			if err != nil {
				return types.Null, err
			}
			return v, c.Session.SetUserVariable(name, types.Typed{Value: v.Clone(), Type: e.Type})
		},
	})
}

// StoredFunction returns the call of a function that CREATE FUNCTION has made. It takes args as its own.
func (b *Builder) StoredFunction(database, name string, t types.Type, deterministic bool, args []*Expr) *Expr {
	argumentTypes := make([]types.Type, len(args))
	for i, arg := range args {
		args[i], argumentTypes[i] = Unrounded(arg), arg.Type
	}
	e := b.VariadicWithNulls(token.QuoteName(database)+"."+token.QuoteName(name), t, args, func(c *Context, values []types.Value) (types.Value, error) {
		arguments := make([]types.Typed, len(values))
		for i, v := range values {
			arguments[i] = types.Typed{Value: v, Type: argumentTypes[i]}
		}
		// The function may have been made anew, with another type, since the statement was bound.
		result, err := c.Functions.CallFunction(database, name, arguments)
		if err != nil {
			return types.Null, err
		}
		return c.valueAs(result, t)
	})
	if deterministic {
		return e.AtLeast(PerStatement)
	}
	return e.AtLeast(Volatile)
}

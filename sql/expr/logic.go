package expr

import "redoubt/sql/types"

// And returns the conjunction of any number of terms, none of which is an AND in the result.
func (b *Builder) And(terms ...*Expr) *Expr { return b.connect(OpAnd, terms) }

// Or returns the disjunction of any number of terms, none of which is an OR in the result.
func (b *Builder) Or(terms ...*Expr) *Expr { return b.connect(OpOr, terms) }

func (b *Builder) connect(op Op, terms []*Expr) *Expr {
	args := make([]*Expr, 0, len(terms))
	for _, term := range terms {
		if term.Op == op {
			args = append(args, term.Args...)
		} else {
			args = append(args, b.Condition(term))
		}
	}
	switch {
	case len(args) == 0:
		return NewLiteral(types.NewBool(op == OpAnd), types.BooleanType)
	case len(args) == 1 && args[0].Type.Boolean:
		return args[0]
	}
	return b.Finish(&Expr{Op: op, Type: types.BooleanType, Nullable: anyNullable(args), Args: args, Evaluate: connective})
}

// connective stops at the first false term of an AND, or the first true one of an OR.
func connective(c *Context, e *Expr) (types.Value, error) {
	decisive := e.Op == OpOr
	result := types.NewBool(!decisive)
	for i, term := range e.Args {
		v, err := term.Eval(c)
		if err == nil {
			err = c.checkAt(i)
		}
		switch {
		case err != nil:
			return types.Null, err
		case v.IsNull():
			result = types.Null
		case (v.Uint() != 0) == decisive:
			return types.NewBool(decisive), nil
		}
	}
	return result, nil
}

// checkAt notices KILL in a loop over arguments, and costs a short loop nothing.
func (c *Context) checkAt(turn int) error {
	if turn%16 != 15 {
		return nil
	}
	return c.Budget.Check()
}

// Not returns NOT e.
func (b *Builder) Not(e *Expr) *Expr {
	e = b.Condition(e)
	return b.Finish(&Expr{Op: OpNot, Type: types.BooleanType, Nullable: e.Nullable, NullOnNull: true, Args: []*Expr{e}, Evaluate: not})
}

func not(c *Context, e *Expr) (types.Value, error) {
	v, err := e.Args[0].Eval(c)
	if err != nil || v.IsNull() {
		return types.Null, err
	}
	return types.NewBool(v.Uint() == 0), nil
}

// Xor returns l XOR r.
func (b *Builder) Xor(l, r *Expr) *Expr {
	return b.Binary("xor", types.BooleanType, b.Condition(l), b.Condition(r), func(_ *Context, x, y types.Value) (types.Value, error) {
		return types.NewBool((x.Uint() != 0) != (y.Uint() != 0)), nil
	}).Total()
}

// IsNull returns e IS NULL.
func (b *Builder) IsNull(e *Expr) *Expr {
	return b.Finish(&Expr{Op: OpIsNull, Type: types.BooleanType, Args: []*Expr{e}, Evaluate: isNull})
}

func isNull(c *Context, e *Expr) (types.Value, error) {
	v, err := e.Args[0].Eval(c)
	return types.NewBool(v.IsNull()), err
}

// IsNullOrZeroDate returns e IS NULL as a WHERE clause takes it, which also finds
// the zero date in a DATE or DATETIME column that is NOT NULL.
func (b *Builder) IsNullOrZeroDate(e *Expr) *Expr {
	if e.Op != OpColumn || e.Nullable || e.Type.Base != types.Date && e.Type.Base != types.Datetime {
		return b.IsNull(e)
	}
	zero := NewLiteral(types.ZeroDate, e.Type)
	return b.Or(b.IsNull(e), b.comparison(OpEqual, b.classify(e, zero), e, zero))
}

// IsTruth returns e IS TRUE or e IS FALSE.
func (b *Builder) IsTruth(e *Expr, want bool) *Expr {
	name := "is false"
	if want {
		name = "is true"
	}
	return b.Call(name, types.BooleanType, func(c *Context, e *Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		return types.NewBool(!v.IsNull() && (v.Uint() != 0) == want), err
	}, b.Condition(e)).NeverNull()
}

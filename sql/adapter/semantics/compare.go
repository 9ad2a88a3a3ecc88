package semantics

import (
	"cmp"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/sql/codec"
)

// The library compares text without regard to spellings and PAD SPACE, and a
// signed with an unsigned integer as floats. It searches an index only for a bare
// column, so operands are adjusted last, when the indexes have been chosen.

// Finish corrects the comparisons, sorts and hash joins of an analyzed plan.
func Finish(ctx *sql.Context, root sql.Node) (sql.Node, error) {
	root, _, err := transform.NodeWithOpaque(ctx, root, func(ctx *sql.Context, node sql.Node) (sql.Node, transform.TreeIdentity, error) {
		switch n := node.(type) {
		case *plan.HashLookup:
			entry, probe := hashKeys(ctx, n.RightEntryKey, n.LeftProbeKey)
			return plan.NewHashLookup(ctx, n.Child, entry, probe, n.JoinType), transform.NewTree, nil
		case *plan.InsertInto:
			source, err := Finish(ctx, n.Source)
			return n.WithSource(source), transform.NewTree, err
		case *plan.IndexedTableAccess:
			return n, transform.SameTree, nil
		default:
			node, _, err := transform.OneNodeExpressions(ctx, node, Align)
			if err != nil {
				return nil, transform.SameTree, err
			}
			return orderRows(ctx, node), transform.NewTree, nil
		}
	})
	return root, err
}

// Align corrects one comparison or sum. It is a transform.ExprFunc.
func Align(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *plan.Subquery:
		query, err := Finish(ctx, e.Query)
		return e.WithQuery(query), transform.NewTree, err
	case *expression.Arithmetic:
		if checked := exactOf(ctx, e); checked != nil {
			return checked, transform.NewTree, nil
		}
	case *expression.UnaryMinus:
		if checked := negated(ctx, e); checked != nil {
			return checked, transform.NewTree, nil
		}
	case *expression.Equals, *expression.NullSafeEquals, *expression.LessThan, *expression.LessThanOrEqual,
		*expression.GreaterThan, *expression.GreaterThanOrEqual, *expression.Between:
		if operands := slices.Clone(e.Children()); align(ctx, operands) {
			aligned, err := e.WithChildren(ctx, operands...)
			return aligned, transform.NewTree, err
		}
	case *expression.Case:
		return alignCase(ctx, e), transform.NewTree, nil
	case *collated:
		if choice, ok := e.Expression.(*expression.Case); ok {
			return newCollated(alignCase(ctx, choice)), transform.NewTree, nil
		}
	case sql.WindowAdaptableExpression:
		ordered, err := orderAggregate(ctx, e)
		return ordered, transform.NewTree, err
	}
	return e, transform.SameTree, nil
}

// alignCase is for the form of CASE that compares one value with others.
func alignCase(ctx *sql.Context, c *expression.Case) sql.Expression {
	operands := []sql.Expression{c.Expr}
	for _, branch := range c.Branches {
		operands = append(operands, branch.Cond)
	}
	if c.Expr == nil || !align(ctx, operands) {
		return c
	}
	branches := slices.Clone(c.Branches)
	for i := range branches {
		branches[i].Cond = operands[i+1]
	}
	return expression.NewCase(operands[0], branches, c.Else)
}

// align reports whether it has replaced the operands.
func align(ctx *sql.Context, operands []sql.Expression) bool {
	var texts, signed, unsigned int
	for _, operand := range operands {
		if _, done := operand.(*aligned); done {
			return false
		}
		switch t := operand.Type(ctx); {
		case types.IsTextOnly(t):
			texts++
		case types.IsSigned(t):
			signed++
		case t.Type() == sqltypes.Uint64:
			unsigned++
		}
	}
	var common sql.Type
	if collation, _ := collationOf(ctx, operands); texts == len(operands) && collation != sql.Collation_binary {
		common = codec.CollatedText(collation)
	} else if signed > 0 && unsigned > 0 && signed+unsigned == len(operands) {
		common = types.InternalDecimalType
	} else {
		return false
	}
	for i, operand := range operands {
		operands[i] = &aligned{expression.UnaryExpressionStub{Child: operand}, common}
	}
	return true
}

// An aligned operand is text that compares as keys do, or an integer as a decimal.
type aligned struct {
	expression.UnaryExpressionStub
	common sql.Type
}

// Unconverted returns an operand of a comparison with the type that it had before Align.
func Unconverted(e sql.Expression) sql.Expression {
	if a, ok := e.(*aligned); ok {
		return a.Child
	}
	return e
}

// Unaligned returns an operand as the library built it, to tell its shape.
func Unaligned(e sql.Expression) sql.Expression {
	if checked, ok := Unconverted(e).(*exact); ok {
		return checked.Arithmetic
	}
	return Unconverted(e)
}

func (a *aligned) String() string             { return a.Child.String() }
func (a *aligned) Type(*sql.Context) sql.Type { return a.common }

func (a *aligned) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &aligned{expression.UnaryExpressionStub{Child: children[0]}, a.common}, nil
}

func (a *aligned) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := a.Child.Eval(ctx, row)
	if _, text := a.common.(codec.Collated); v == nil || err != nil || text {
		return v, err
	}
	v, _, err = a.common.Convert(ctx, v)
	return v, err
}

// hashKeys returns keys that are equal whenever the join's condition holds.
func hashKeys(ctx *sql.Context, entry, probe sql.Expression) (sql.Expression, sql.Expression) {
	entries, _ := entry.(expression.Tuple)
	if probes, _ := probe.(expression.Tuple); len(entries) > 0 && len(entries) == len(probes) {
		entries, probes = slices.Clone(entries), slices.Clone(probes)
		for i := range entries {
			entries[i], probes[i] = hashKeys(ctx, entries[i], probes[i])
		}
		return entries, probes
	}
	if !types.IsTextOnly(entry.Type(ctx)) || !types.IsTextOnly(probe.Type(ctx)) {
		return entry, probe
	}
	collation, _ := collationOf(ctx, []sql.Expression{entry, probe})
	return newWeights(entry, collation), newWeights(probe, collation)
}

// byText makes an ENUM or SET that is compared with text compare as text. An
// equality with one of its members stays, so that an index can serve it.
func byText(ctx *sql.Context, c expression.Comparer) (sql.Expression, transform.TreeIdentity, error) {
	operands := []sql.Expression{c.Left(), c.Right()}
	same := transform.SameTree
	for i, operand := range slices.Clone(operands) {
		t, other := operand.Type(ctx), c.Children()[1-i]
		if !types.IsEnum(t) && !types.IsSet(t) || !isWordy(other.Type(ctx)) {
			continue
		}
		_, equality := c.(*expression.Equals)
		if members, ok := t.(sql.EnumType); equality && (t.Equals(other.Type(ctx)) || ok && slices.Contains(members.Values(), cmp.Or(textOf(other), "\x00"))) {
			continue
		}
		operands[i], same = asWord(ctx, operand), transform.NewTree
	}
	if same {
		return c, same, nil
	}
	mended, err := c.WithChildren(ctx, operands...)
	return mended, same, err
}

package expr

import (
	"slices"

	"redoubt/sql/types"
)

// shortList is the most candidates that are tried one by one when they could be hashed.
const shortList = 6

// In returns l IN (list...), for scalars or rows. The result is that of comparing l with each
// item by =, but all text is compared in one collation.
func (b *Builder) In(l *Expr, list []*Expr) (*Expr, error) {
	if len(list) == 1 {
		return b.Compare(OpEqual, l, list[0])
	}
	left, _ := flatten(nil, l, l) // a row has its own nesting
	items := make([]*Expr, 0, len(left)*len(list))
	for _, item := range list {
		var err error
		if items, err = flatten(items, item, l); err != nil {
			return nil, err
		}
	}
	keepSurpluses(left, items)
	s, err := b.newSearch(" IN ", left, items)
	if err != nil {
		return nil, err
	}
	if len(s.groups) > 1 && slices.ContainsFunc(left, func(e *Expr) bool { return e.Evaluate != nil }) {
		// An OR would evaluate the left operand once for each group.
		return b.searchCall(nameIn, types.BooleanType, s, nil, func(_ *Context, _ []*Expr, position int, unknown bool) (types.Value, error) {
			return membership(position != notFound, unknown), nil
		}), nil
	}
	terms := make([]*Expr, len(s.groups))
	for i, g := range s.groups {
		terms[i] = b.inGroup(s, g)
	}
	return b.Or(terms...), nil
}

const nameIn = "in"

func membership(found, unknown bool) types.Value {
	if unknown && !found {
		return types.Null
	}
	return types.NewBool(found)
}

// inGroup returns the OpIn or OpRowIn for the candidates of one group.
func (b *Builder) inGroup(s *search, g *group) *Expr {
	args := make([]*Expr, 0, s.width*(1+len(g.members)))
	for i, e := range s.args[:s.width] {
		args = append(args, b.operand(g.rules[i], e))
	}
	for _, member := range g.members {
		args = append(args, s.candidate(s.args, member)...)
	}
	// The node's own list has only this group's candidates, and its left operand is converted already.
	own := &group{orders: g.orders, members: make([]int32, len(g.members)), hashed: g.hashed, set: g.set}
	for i := range own.members {
		own.members[i] = int32(i)
	}
	e := &Expr{Op: OpIn, Type: types.BooleanType, Order: g.orders[0], Nullable: anyNullable(args), Args: args}
	if s.width > 1 {
		e.Op, e.Index, e.Orders = OpRowIn, int32(s.width), g.orders
	}
	e.Evaluate = own.contains
	if g.hashed {
		return b.finishFirst(e, s.width)
	}
	return b.Finish(e)
}

// contains evaluates an OpIn or an OpRowIn.
func (g *group) contains(c *Context, e *Expr) (types.Value, error) {
	if e.Op == OpRowIn {
		return c.apply(e.Args[:e.Index], false, func(c *Context, left []types.Value) (types.Value, error) {
			position, unknown, err := g.find(c, left, e.Args[e.Index:])
			return membership(position != notFound, unknown), err
		})
	}
	v, err := e.Args[0].Eval(c)
	if err != nil || v.IsNull() {
		return types.Null, err
	}
	position, unknown, err := g.find(c, []types.Value{v}, e.Args[1:])
	return membership(position != notFound, unknown), err
}

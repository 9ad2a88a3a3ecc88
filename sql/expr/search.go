package expr

import (
	"slices"

	"redoubt/sql/types"
)

// A search finds the first of some candidates that equals a value. It is behind IN, the
// CASE that has an operand, and NULLIF. The value and each candidate are rows of the same
// width, which is 1 for scalars.
//
// Each candidate is compared with the value by the rule that = would use for the two.
// Those with the same rules form a group, for which the value is converted once. If a
// group's candidates are many and cannot change, they are hashed once in each execution.
type search struct {
	width int
	// args has the value as it was written, and then each candidate, converted for its group.
	args   []*Expr
	groups []*group
}

// A group is the candidates of a search that are compared by the same rules, one for each column.
type group struct {
	rules  []rule
	orders []types.Order
	// converters bring the value into the orders' classes. One is nil where there is nothing to do.
	converters []converter
	// members are the numbers of the candidates, in rising order.
	members []int32
	hashed  bool
	set     Memo[valueSet]
}

// notFound is the position of no candidate.
const notFound = -1

func (s *search) candidate(args []*Expr, n int32) []*Expr {
	return args[(int(n)+1)*s.width:][:s.width]
}

// keepSurpluses applies withSurplus, in place, to a value and its candidates.
func keepSurpluses(value, candidates []*Expr) {
	for i, candidate := range candidates {
		candidates[i] = withSurplus(candidate, value[i%len(value)])
	}
	for i, e := range value {
		value[i] = withSurplus(e, candidates...)
	}
}

func (b *Builder) newSearch(operation string, value, candidates []*Expr) (*search, error) {
	s := &search{width: len(value), args: slices.Concat(value, candidates)}
	rules, err := b.candidateRules(operation, value, candidates)
	if err != nil {
		return nil, err
	}
	count := len(candidates) / s.width
	groups := map[string]*group{}
	var key []byte
	for n := range int32(count) {
		if err := b.Env.Budget.Check(); err != nil {
			return nil, err
		}
		items, own := s.candidate(s.args, n), rules[int(n)*s.width:][:s.width]
		hashed := count > shortList
		key = key[:0]
		for i, item := range items {
			items[i] = b.operand(own[i], item)
			hashed = hashed && item.Volatility < PerRow
			key = append(key, byte(own[i].Class), own[i].scale, flag(own[i].single), flag(own[i].year))
		}
		key = append(key, flag(hashed))
		g := groups[string(key)]
		if g == nil {
			g = b.newGroup(value, slices.Clone(own), hashed)
			groups[string(key)], s.groups = g, append(s.groups, g)
		}
		g.members = append(g.members, n)
	}
	return s, nil
}

func flag(b bool) byte {
	if b {
		return 1
	}
	return 0
}

// candidateRules returns the rule for each item of each candidate. Within a column all text
// has one collation, and a NULL takes the rule of a neighbour so as to form no group of its own.
func (b *Builder) candidateRules(operation string, value, candidates []*Expr) ([]rule, error) {
	rules := make([]rule, len(candidates))
	for column, e := range value {
		texts := []*Expr{e}
		neighbour := -1
		for i := column; i < len(candidates); i += len(value) {
			rules[i] = b.classify(e, candidates[i])
			if rules[i].Class == types.ClassText {
				texts = append(texts, candidates[i])
			}
			if neighbour < 0 && candidates[i].Type.Base != types.Untyped {
				neighbour = i
			}
		}
		text, err := b.TextOrder(operation, texts...)
		if err != nil && len(texts) > 1 {
			return nil, err
		}
		for i := column; i < len(candidates); i += len(value) {
			if neighbour >= 0 && candidates[i].Type.Base == types.Untyped {
				rules[i] = rules[neighbour]
			}
			if rules[i].Class == types.ClassText {
				rules[i].Collation = text.Collation
			}
		}
	}
	return rules, nil
}

func (b *Builder) newGroup(value []*Expr, rules []rule, hashed bool) *group {
	g := &group{rules: rules, hashed: hashed}
	for i, r := range rules {
		_, convert := b.conversion(r, value[i])
		g.orders, g.converters = append(g.orders, r.Order), append(g.converters, convert)
	}
	if hashed {
		g.set = NewMemo[valueSet](b)
	}
	return g
}

// searchCall returns a node that runs a search. Its arguments are the search's, and then the
// results. choose is given those, the first match or notFound, and whether a NULL might have matched.
func (b *Builder) searchCall(name string, t types.Type, s *search, results []*Expr,
	choose func(c *Context, results []*Expr, position int, unknown bool) (types.Value, error),
) *Expr {
	width, end, groups := s.width, len(s.args), s.groups
	return b.Call(name, t, func(c *Context, e *Expr) (types.Value, error) {
		return c.apply(e.Args[:width], false, func(c *Context, value []types.Value) (types.Value, error) {
			position, unknown, err := findFirst(c, groups, value, e.Args[width:end])
			if err != nil {
				return types.Null, err
			}
			return choose(c, e.Args[end:], position, unknown)
		})
	}, append(s.args, results...)...)
}

// findFirst returns the least position that any group finds.
func findFirst(c *Context, groups []*group, value []types.Value, candidates []*Expr) (first int, unknown bool, err error) {
	var few [2]types.Value
	first = notFound
	for _, g := range groups {
		if first != notFound && first < int(g.members[0]) {
			break
		}
		converted := append(few[:0], value...)
		for i, convert := range g.converters {
			if convert == nil || value[i].IsNull() {
				continue
			}
			if converted[i], err = convert(c.Env, value[i]); err != nil {
				return notFound, false, err
			}
		}
		position, maybe, err := g.find(c, converted, candidates)
		if err != nil {
			return notFound, false, err
		}
		if position != notFound && (first == notFound || position < first) {
			first = position
		}
		unknown = unknown || maybe
	}
	return first, unknown, nil
}

// find returns the first member that equals a converted value. If there is none, unknown
// says whether one differs from it only where either is NULL.
func (g *group) find(c *Context, value []types.Value, candidates []*Expr) (position int, unknown bool, err error) {
	if g.hashed {
		set := g.set.In(c)
		if !set.filled {
			if err := set.fill(c, g, candidates); err != nil {
				return notFound, false, err
			}
		}
		return set.find(c, g.orders, value)
	}
next:
	for turn, member := range g.members {
		if err := c.checkAt(turn); err != nil {
			return notFound, false, err
		}
		hasNull := false
		for i, v := range value {
			item, err := c.evalBeside(candidates[int(member)*len(value)+i], v.Size())
			switch {
			case err != nil:
				return notFound, false, err
			case v.IsNull() || item.IsNull():
				hasNull = true
			case g.orders[i].Compare(v, item) != 0:
				continue next
			}
		}
		if !hasNull {
			return int(member), false, nil
		}
		unknown = true
	}
	return notFound, unknown, nil
}

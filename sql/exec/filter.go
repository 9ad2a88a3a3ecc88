package exec

import (
	"math"

	"redoubt/sql/bind"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/spill"
)

// The operators in this file pass on or drop each row as it comes.

type filter struct {
	x          *execution
	input      operator
	conditions []*expr.Expr
}

func (f *filter) open() error { return f.input.open() }

func (f *filter) next() (bool, error) {
	for {
		if found, err := f.input.next(); !found {
			return false, err
		}
		if holds, err := f.x.holds(f.conditions); holds || err != nil {
			return holds, err
		}
	}
}

type guard struct {
	x          *execution
	input      operator
	conditions []*expr.Expr
	passed     bool
}

func (g *guard) open() (err error) {
	if g.passed, err = g.x.holds(g.conditions); !g.passed {
		return err
	}
	return g.input.open()
}

func (g *guard) next() (bool, error) {
	if !g.passed {
		return false, nil
	}
	return g.input.next()
}

type project struct {
	x     *execution
	input operator
	items []bind.Computed
}

func (p *project) open() error { return p.input.open() }

func (p *project) next() (bool, error) {
	found, err := p.input.next()
	for i := 0; i < len(p.items) && found && err == nil; i++ {
		p.x.Slots[p.items[i].Slot], err = p.items[i].Expr.Eval(&p.x.Context)
	}
	return found && err == nil, err
}

type distinct struct {
	x     *execution
	node  *plan.Distinct
	input operator
	seen  spill.Map
	key   []byte
}

func (d *distinct) release() {
	d.seen.Reset()
	d.key = spill.Emptied(d.key)
}

func (d *distinct) open() error {
	d.seen.Reset()
	return d.input.open()
}

func (d *distinct) next() (bool, error) {
	for {
		if found, err := d.input.next(); !found {
			return false, err
		}
		d.key = d.key[:0]
		for i, e := range d.node.Keys {
			v, err := e.Eval(&d.x.Context)
			if err != nil {
				return false, err
			}
			d.key = d.node.Orders[i].AppendKey(d.key, v)
		}
		if added, err := d.seen.Add(d.x.Budget, d.key); added || err != nil {
			return err == nil, err
		}
	}
}

type limit struct {
	x          *execution
	node       *plan.Limit
	input      operator
	skip, take uint64
	opened     bool
}

func (l *limit) open() (err error) {
	if l.skip, l.take, err = l.x.bounds(l.node); err != nil {
		return err
	}
	if l.opened = l.take > 0 || l.node.CountAll; !l.opened {
		return nil
	}
	return l.input.open()
}

func (l *limit) next() (bool, error) {
	for ; l.skip > 0 && l.opened; l.skip-- {
		if found, err := l.input.next(); !found {
			return false, err
		}
		l.count()
	}
	if l.take > 0 {
		l.take--
		return l.input.next()
	}
	if !l.node.CountAll {
		return false, nil
	}
	return false, l.x.rest(l.input, func() error {
		l.count()
		return nil
	})
}

// count notes a row that the client will not get.
func (l *limit) count() {
	if l.x.plan.Root == plan.Node(l.node) {
		l.x.counted++
	}
}

func (x *execution) bounds(l *plan.Limit) (skip, take uint64, err error) {
	if skip, err = x.count(l.Offset, 0); err != nil {
		return 0, 0, err
	}
	take, err = x.count(l.Count, access.Unlimited)
	return skip, take, err
}

// count evaluates a number of rows, which is absent if there is no expression. The binder has made that refuse a bad number.
func (x *execution) count(e *expr.Expr, absent uint64) (uint64, error) {
	if e == nil {
		return absent, nil
	}
	v, err := e.Eval(&x.Context)
	return v.Uint(), err
}

// rowsWanted returns how many rows a limit, which may be nil, reads of its input.
func (x *execution) rowsWanted(l *plan.Limit) (uint64, error) {
	if l == nil {
		return access.Unlimited, nil
	}
	skip, take, err := x.bounds(l)
	if skip >= math.MaxInt64 || take >= math.MaxInt64 { // it is how MySQL spells an OFFSET alone
		return access.Unlimited, err
	}
	return skip + take, err
}

package exec

import (
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

type join struct {
	x            *execution
	node         *plan.Join
	outer, inner operator
	// joining is set while the inner side is open for an outer row, and matched once it has given one.
	joining, matched bool
}

func (j *join) open() error {
	j.joining = false
	return j.outer.open()
}

func (j *join) next() (bool, error) {
	for {
		if !j.joining {
			if found, err := j.outer.next(); !found {
				return false, err
			}
			if err := j.inner.open(); err != nil {
				return false, err
			}
			j.matched = false
		}
		found, err := j.inner.next()
		if err != nil {
			return false, err
		}
		switch kind := j.node.Kind; {
		case kind == plan.SemiJoin || kind == plan.AntiJoin:
			if found == (kind == plan.SemiJoin) {
				return true, nil
			}
		case found:
			j.joining, j.matched = true, true
			return true, nil
		case kind == plan.LeftJoin && !j.matched:
			j.x.setNull(j.node.Keep)
			return true, nil
		default:
			j.joining = false
		}
	}
}

// A lookup is the inner side of a hash join. The rows of one key are a list, in the order in which they came.
type lookup struct {
	x     *execution
	node  *plan.Lookup
	input operator
	outer outerValues
	// tried is set once a lazy lookup has passed its input through, and passing while it does.
	tried, passing bool

	rows rowStore
	keys spill.KeyTable
	// first and last have the ends of each key's list, and following each row's successor, or noRow.
	first, last, following []int32
	// withNull lists the rows that have a NULL in their key, if the lookup is null-aware.
	withNull []int32
	// spilled is set once the rows are on disk instead.
	spilled  *spilledLookup
	extremes extremes

	// match is the next row of the key that was looked for. After those come
	// the rows of others, and last the rows from number every on.
	match  int32
	others []int32
	every  int

	key []byte
	row []types.Value
}

const noRow = -1

func (l *lookup) release() {
	l.empty()
	l.outer.forget()
	l.tried = false
	clear(l.row)
}

func (l *lookup) empty() {
	l.emptyMemory()
	l.extremes.reset()
	if l.spilled != nil {
		l.spilled.index.Reset()
	}
	l.key, l.spilled = spill.Emptied(l.key), nil
}

func (l *lookup) emptyMemory() {
	l.rows.reset()
	l.keys.Reset()
	l.first, l.last = spill.Emptied(l.first), spill.Emptied(l.last)
	l.following, l.withNull = spill.Emptied(l.following), spill.Emptied(l.withNull)
}

// build reads the input.
func (l *lookup) build() error {
	l.empty()
	if l.node.Extremes != nil {
		return l.x.drain(l.input, func() error { return l.extremes.add(l.x, l.node) })
	}
	if err := l.x.drain(l.input, l.add); err != nil || l.spilled == nil {
		return err
	}
	return l.spilled.index.Build(l.x.Budget)
}

func (l *lookup) open() error {
	if l.passing = l.node.Lazy && !l.tried; l.passing {
		l.tried = true
		return l.input.open()
	}
	if !l.outer.stand(l.x, l.node.Free) {
		if err := l.build(); err != nil {
			return err
		}
		l.outer.note(l.x, l.node.Free)
	}
	l.match, l.others, l.every = noRow, nil, l.rows.count
	if l.node.Extremes != nil {
		l.extremes.given = 0
		return nil
	}
	if l.spilled != nil {
		return l.searchSpilled()
	}
	if len(l.node.Keys) == 0 || l.rows.count == 0 {
		l.every = 0
		return nil
	}
	whole, err := l.encode(probeSide)
	switch {
	case whole:
		if number := l.keys.Find(l.key); number >= 0 {
			l.match = l.first[number]
		}
		l.others = l.withNull
	case l.node.NullAware:
		l.every = 0
	}
	return err
}

func probeSide(key *plan.Key) *expr.Expr { return key.Probe }
func buildSide(key *plan.Key) *expr.Expr { return key.Build }

// encode puts one side of the keys in l.key, and reports false if it has a NULL that equals nothing.
func (l *lookup) encode(side func(*plan.Key) *expr.Expr) (whole bool, err error) {
	l.key = l.key[:0]
	for i := range l.node.Keys {
		key := &l.node.Keys[i]
		v, err := side(key).Eval(&l.x.Context)
		if err != nil || v.IsNull() && !key.NullSafe {
			return false, err
		}
		l.key = key.Order.AppendKey(l.key, v)
	}
	return true, nil
}

func (l *lookup) add() error {
	x, row := l.x, int32(l.rows.count)
	whole, err := l.encode(buildSide)
	if err != nil || !whole && !l.node.NullAware {
		return err
	}
	l.row = x.gather(l.row[:0], l.node.Keep)
	if l.spilled == nil && !x.Budget.WithinShare(l.rows.Bytes()+l.keys.Bytes(), rowCost(l.row)+spill.KeyCost(l.key)) {
		if err := l.spill(); err != nil {
			return err
		}
	}
	if l.spilled != nil {
		return l.addSpilled(whole)
	}
	if err := l.rows.add(x.Budget, l.row); err != nil || len(l.node.Keys) == 0 {
		return err
	}
	if l.following = append(l.following, noRow); !whole {
		l.withNull = append(l.withNull, row)
		return nil
	}
	number, added, err := l.keys.Add(x.Budget, l.key)
	switch {
	case added:
		l.first, l.last = append(l.first, row), append(l.last, row)
	case err == nil:
		l.following[l.last[number]], l.last[number] = row, row
	}
	return err
}

func (l *lookup) next() (bool, error) {
	var row int
	switch {
	case l.passing:
		return l.input.next()
	case l.match != noRow:
		row, l.match = int(l.match), l.following[l.match]
	case len(l.others) > 0:
		row, l.others = int(l.others[0]), l.others[1:]
	case l.every < l.rows.count:
		row = l.every
		l.every++
	case l.spilled != nil:
		return l.nextSpilled()
	case l.node.Extremes != nil:
		return l.extremes.next(l.x, l.node), nil
	default:
		return false, nil
	}
	l.x.scatter(l.node.Keep, l.rows.row(row))
	err := l.x.Budget.Check()
	return err == nil, err
}

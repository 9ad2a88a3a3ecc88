package exec

import (
	"redoubt/sql/expr"
	"redoubt/sql/plan"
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
	keys keyTable
	// first and last have the ends of each key's list, and following each row's successor, or noRow.
	first, last, following []int32
	// withNull lists the rows that have a NULL in their key, if the lookup is null-aware.
	withNull []int32
	extremes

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
	l.rows.reset()
	l.keys.reset()
	l.first, l.last, l.following, l.withNull = emptied(l.first), emptied(l.last), emptied(l.following), emptied(l.withNull)
	l.key, l.extremes = emptied(l.key), extremes{}
}

func (l *lookup) open() error {
	if l.passing = l.node.Lazy && !l.tried; l.passing {
		l.tried = true
		return l.input.open()
	}
	if !l.outer.stand(l.x, l.node.Free) {
		l.empty()
		add := l.add
		if l.node.Extremes != nil {
			add = l.addExtreme
		}
		if err := l.x.drain(l.input, add); err != nil {
			return err
		}
		l.outer.note(l.x, l.node.Free)
	}
	l.match, l.others, l.every = noRow, nil, l.rows.count
	if l.node.Extremes != nil {
		l.others = l.kept[:l.count]
		return nil
	}
	if len(l.node.Keys) == 0 || l.rows.count == 0 {
		l.every = 0
		return nil
	}
	whole, err := l.encode(func(key *plan.Key) *expr.Expr { return key.Probe })
	switch {
	case whole:
		if number := l.keys.find(l.key); number >= 0 {
			l.match = l.first[number]
		}
		l.others = l.withNull
	case l.node.NullAware:
		l.every = 0
	}
	return err
}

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
	whole, err := l.encode(func(key *plan.Key) *expr.Expr { return key.Build })
	if err != nil || !whole && !l.node.NullAware {
		return err
	}
	l.row = x.gather(l.row[:0], l.node.Keep)
	if err := l.rows.add(x.Budget, l.row); err != nil || len(l.node.Keys) == 0 {
		return err
	}
	if l.following = append(l.following, noRow); !whole {
		l.withNull = append(l.withNull, row)
		return nil
	}
	number, added, err := l.keys.add(x.Budget, l.key)
	switch {
	case added:
		l.first, l.last = append(l.first, row), append(l.last, row)
	case err == nil:
		l.following[l.last[number]], l.last[number] = row, row
	}
	return err
}

// extremes are the rows that decide any inequality with ANY.
type extremes struct {
	// kept has count rows. They are the least and the greatest, which begin at bounds, and one with NULL.
	kept            [3]int32
	count, bounds   int
	least, greatest types.Value
	hasNull         bool
}

func (l *lookup) addExtreme() error {
	e, key, row := &l.extremes, l.node.Extremes, int32(l.rows.count)
	v, err := key.Build.Eval(&l.x.Context)
	switch {
	case err != nil || v.IsNull() && e.hasNull:
		return err
	case v.IsNull():
		e.kept[e.count], e.hasNull, e.count = row, true, e.count+1
	case e.least.IsNull():
		e.least, e.greatest, e.bounds = v.Clone(), v.Clone(), e.count
		e.kept[e.bounds], e.kept[e.bounds+1], e.count = row, row, e.count+2
	case key.Order.Compare(v, e.least) < 0:
		e.least, e.kept[e.bounds] = v.Clone(), row
	case key.Order.Compare(v, e.greatest) > 0:
		e.greatest, e.kept[e.bounds+1] = v.Clone(), row
	default:
		return nil
	}
	l.row = l.x.gather(l.row[:0], l.node.Keep)
	return l.rows.add(l.x.Budget, l.row)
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
	default:
		return false, nil
	}
	l.x.scatter(l.node.Keep, l.rows.row(row))
	err := l.x.Budget.Check()
	return err == nil, err
}

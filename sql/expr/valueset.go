package expr

import (
	"slices"

	"redoubt/sql/types"
)

// A valueSet is the hash table of a group's candidates.
type valueSet struct {
	filled bool
	// words has the scalar candidates that are signed integers or times, and keys all others that have no NULL.
	// Each leads to the first candidate with that value.
	words map[int64]int32
	keys  map[string]int32
	// complete and partial hold the candidates with no NULL and those with some, one after another.
	// They are compared one by one only when a NULL is involved. A set of scalars needs no complete.
	complete, partial []types.Value
	key               []byte
}

// entrySize is about what an entry of a map costs besides the bytes of its key.
const entrySize = 48

func (s *valueSet) fill(c *Context, g *group, candidates []*Expr) error {
	*s = valueSet{}
	width := len(g.orders)
	row := make([]types.Value, width)
	for _, member := range g.members {
		size := entrySize
		for i := range row {
			v, err := candidates[int(member)*width+i].Eval(c)
			if err != nil {
				return err
			}
			row[i], size = v, size+types.ValueSize+2*v.Size()
		}
		if err := c.Budget.Hold(size); err != nil {
			return err
		}
		if err := c.Budget.Check(); err != nil {
			return err
		}
		s.add(g, row, member)
	}
	s.filled = true
	return nil
}

func (s *valueSet) add(g *group, row []types.Value, position int32) {
	if slices.ContainsFunc(row, types.Value.IsNull) {
		if len(row) > 1 || len(s.partial) == 0 {
			s.partial = append(s.partial, row...)
		}
		return
	}
	if _, found := s.lookup(g.orders, row); found {
		return
	}
	if word, ok := wordOf(row); ok {
		if s.words == nil {
			s.words = make(map[int64]int32, len(g.members))
		}
		s.words[word] = position
		return
	}
	if s.keys == nil {
		s.keys = map[string]int32{}
	}
	s.keys[string(s.keyOf(g.orders, row))] = position
	if len(row) > 1 {
		s.complete = append(s.complete, row...)
	}
}

// wordOf returns a scalar as a machine word, if all values that equal it give that word.
func wordOf(row []types.Value) (int64, bool) {
	if len(row) > 1 {
		return 0, false
	}
	switch v := row[0]; v.Kind() {
	case types.KindInt, types.KindDatetime, types.KindTime:
		return v.Int(), true
	case types.KindUint:
		return v.Coefficient()
	case types.KindDecimal:
		whole := types.RoundDecimal(v, 0, types.RoundDown)
		word, fits := whole.Coefficient()
		return word, fits && types.Order{}.Compare(v, whole) == 0
	default:
		return 0, false
	}
}

func (s *valueSet) keyOf(orders []types.Order, row []types.Value) []byte {
	s.key = s.key[:0]
	for i, v := range row {
		s.key = orders[i].AppendKey(s.key, v)
	}
	return s.key
}

func (s *valueSet) lookup(orders []types.Order, row []types.Value) (position int32, found bool) {
	if word, ok := wordOf(row); ok {
		position, found = s.words[word]
	} else if len(s.keys) > 0 {
		position, found = s.keys[string(s.keyOf(orders, row))]
	}
	return position, found
}

func (s *valueSet) find(c *Context, orders []types.Order, row []types.Value) (position int, unknown bool, err error) {
	hasNull := slices.ContainsFunc(row, types.Value.IsNull)
	if !hasNull {
		if position, found := s.lookup(orders, row); found {
			return int(position), false, nil
		}
	}
	if len(row) == 1 {
		return notFound, hasNull || len(s.partial) > 0, nil
	}
	unknown, err = mayMatch(c, orders, row, s.partial)
	if hasNull && !unknown && err == nil {
		unknown, err = mayMatch(c, orders, row, s.complete)
	}
	return notFound, unknown, err
}

// mayMatch reports whether one of some rows equals the row wherever neither is NULL.
func mayMatch(c *Context, orders []types.Order, row, rows []types.Value) (bool, error) {
next:
	for ; len(rows) > 0; rows = rows[len(row):] {
		if err := c.Budget.Check(); err != nil {
			return false, err
		}
		for i, v := range row {
			if !v.IsNull() && !rows[i].IsNull() && orders[i].Compare(v, rows[i]) != 0 {
				continue next
			}
		}
		return true, nil
	}
	return false, nil
}

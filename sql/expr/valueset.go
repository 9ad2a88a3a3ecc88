package expr

import (
	"cmp"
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
	// hasNull is set if a candidate has a NULL.
	hasNull bool
	// patterns has the candidates again if they are rows, to tell false from unknown when a NULL is involved.
	patterns     []*nullPattern
	patternOf    map[string]*nullPattern
	key, ignored []byte
}

// entrySize is about what an entry of a map costs besides the bytes of its key.
const entrySize = 48

func (s *valueSet) fill(c *Context, g *group, candidates []*Expr) error {
	*s = valueSet{}
	width := len(g.orders)
	if width > 1 {
		s.patternOf = map[string]*nullPattern{}
	}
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
	if len(row) > 1 {
		s.addToPattern(row)
	}
	if slices.ContainsFunc(row, types.Value.IsNull) {
		s.hasNull = true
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
	s.keys[string(s.keyOf(g.orders, row, nil))] = position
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

// keyOf returns the key of a row without any ignored columns. The next call reuses it.
func (s *valueSet) keyOf(orders []types.Order, row []types.Value, ignored []byte) []byte {
	s.key = s.key[:0]
	for i, v := range row {
		if ignored == nil || ignored[i] == 0 {
			s.key = orders[i].AppendKey(s.key, v)
		}
	}
	return s.key
}

func (s *valueSet) lookup(orders []types.Order, row []types.Value) (position int32, found bool) {
	if word, ok := wordOf(row); ok {
		position, found = s.words[word]
	} else if len(s.keys) > 0 {
		position, found = s.keys[string(s.keyOf(orders, row, nil))]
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
		return notFound, hasNull || s.hasNull, nil
	}
	for _, p := range s.patterns {
		if !hasNull && !p.hasNull {
			continue
		}
		if unknown, err = s.mayMatch(c, orders, row, p); unknown || err != nil {
			break
		}
	}
	return notFound, unknown, err
}

// A nullPattern is the candidate rows that have NULL in the same columns.
type nullPattern struct {
	// rows holds them one after another.
	rows    []types.Value
	hasNull bool
	// projections has, for each set of ignored columns that has been needed, the keys of the rows without those.
	projections map[string]map[string]struct{}
}

// ignoredColumns returns a byte for each column, which is 1 if either row has NULL there. The next call reuses it.
func (s *valueSet) ignoredColumns(x, y []types.Value) []byte {
	s.ignored = s.ignored[:0]
	for i := range x {
		s.ignored = append(s.ignored, flag(x[i].IsNull() || y[i].IsNull()))
	}
	return s.ignored
}

func (s *valueSet) addToPattern(row []types.Value) {
	nulls := s.ignoredColumns(row, row)
	p := s.patternOf[string(nulls)]
	if p == nil {
		p = &nullPattern{hasNull: slices.Contains(nulls, 1), projections: map[string]map[string]struct{}{}}
		s.patternOf[string(nulls)], s.patterns = p, append(s.patterns, p)
	}
	p.rows = append(p.rows, row...)
}

// mayMatch reports whether a row of a pattern equals the given row wherever neither is NULL.
func (s *valueSet) mayMatch(c *Context, orders []types.Order, row []types.Value, p *nullPattern) (bool, error) {
	ignored := s.ignoredColumns(row, p.rows)
	keys := p.projections[string(ignored)]
	if keys == nil {
		keys = map[string]struct{}{}
		for candidate := range slices.Chunk(p.rows, len(row)) {
			key := s.keyOf(orders, candidate, ignored)
			if err := cmp.Or(c.Budget.Hold(entrySize+len(key)), c.Budget.Check()); err != nil {
				return false, err
			}
			keys[string(key)] = struct{}{}
		}
		p.projections[string(ignored)] = keys
	}
	_, found := keys[string(s.keyOf(orders, row, ignored))]
	return found, c.Budget.Check()
}

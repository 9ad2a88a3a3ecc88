package relation

import (
	"bytes"
	"slices"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// An interval is what a search admits in one column.
type interval struct {
	null bool
	// values says that it admits those from low to high.
	values    bool
	low, high table.Edge
}

// A box has an interval for each column of an index.
type box []interval

func (iv interval) admitsAll(part *codec.KeyPart) bool {
	return iv.values && !iv.low.Bounded && !iv.high.Bounded && (iv.null || !part.Nullable)
}

// point returns the one value that the interval admits, if there is just one.
func (iv interval) point(f *codec.Field) (codec.Value, bool) {
	if !iv.values {
		return codec.Null, true
	}
	closed := iv.low.Bounded && iv.high.Bounded && !iv.low.Exclusive && !iv.high.Exclusive
	return iv.low.Value, !iv.null && closed && f.Compare(iv.low.Value, iv.high.Value) == 0
}

func (iv interval) admits(f *codec.Field, v codec.Value) bool {
	if v.Null {
		return iv.null
	}
	return iv.values && within(iv.low, f.Compare(v, iv.low.Value)) && within(iv.high, f.Compare(iv.high.Value, v))
}

// admitsSome reports whether a value may lie between the edges.
func (iv interval) admitsSome(f *codec.Field) bool {
	if !iv.values || !iv.low.Bounded || !iv.high.Bounded {
		return iv.values
	}
	order := f.Compare(iv.high.Value, iv.low.Value)
	return within(iv.low, order) && within(iv.high, order)
}

// within takes how far inside an edge a value lies.
func within(edge table.Edge, inside int) bool {
	return !edge.Bounded || inside > 0 || (inside == 0 && !edge.Exclusive)
}

// newBox returns nil for a range that no row can be in.
func newBox(ctx *sql.Context, ix *catalog.Index, r sql.MySQLRange) (box, error) {
	b := make(box, len(r))
	for i, column := range r {
		iv, part := &b[i], &ix.Parts[i]
		_, fromNull := column.LowerBound.(sql.BelowNull)
		_, toNothing := column.UpperBound.(sql.BelowNull)
		_, toNull := column.UpperBound.(sql.AboveNull)
		_, fromNothing := column.LowerBound.(sql.AboveAll)
		iv.null, iv.values = fromNull && !toNothing && part.Nullable, !fromNothing && !toNothing && !toNull
		if err := iv.bound(ctx, &part.Field, &iv.low, column.LowerBound, -1); err != nil {
			return nil, err
		}
		if err := iv.bound(ctx, &part.Field, &iv.high, column.UpperBound, +1); err != nil {
			return nil, err
		}
		if iv.values = iv.admitsSome(&part.Field); !iv.null && !iv.values {
			return nil, nil
		}
	}
	return b, nil
}

// bound sets an edge from a cut. outward is -1 for the low edge and +1 for the high.
func (iv *interval) bound(ctx *sql.Context, f *codec.Field, edge *table.Edge, cut sql.MySQLRangeCut, outward int) error {
	var key any
	switch c := cut.(type) {
	case sql.Below:
		key, edge.Exclusive = c.Key, outward > 0
	case sql.Above:
		key, edge.Exclusive = c.Key, outward < 0
	default:
		return nil
	}
	key, _, err := searchType(f).Convert(ctx, key)
	if key == nil || err != nil {
		iv.values = false
		return err
	}
	var moved int
	if edge.Value, moved, err = nearest(ctx, f, key); moved != 0 {
		edge.Exclusive = moved == outward
	}
	edge.Bounded = true
	return err
}

// nearest returns the value of the field that lies nearest to a search key, and
// the sign of their difference.
func nearest(ctx *sql.Context, f *codec.Field, key any) (v codec.Value, moved int, err error) {
	switch k := key.(type) {
	case string:
		return codec.Bytes([]byte(k)), 0, nil
	case []byte:
		return codec.Bytes(k), 0, nil
	case float64:
		return codec.Float(k), 0, nil
	case time.Time:
		if !f.IsTimestamp() {
			return codec.Int(k.UnixMicro()), 0, nil
		}
		instant, shown := codec.Instant(compute.Zone(ctx), k)
		if !shown {
			moved = 1
		}
		return codec.Int(instant.UnixMicro()), moved, nil
	case *apd.Decimal:
		rounded, _, err := f.Type.Convert(ctx, k)
		if types.ErrConvertToDecimalLimit.Is(err) {
			rounded, err = codec.LargestDecimal(f.Type.(sql.DecimalType), k.Negative), nil
		}
		if err != nil {
			return v, 0, err
		}
		v, err = f.FromSQL(ctx, rounded)
		return v, rounded.(*apd.Decimal).Cmp(k), err
	default:
		v, err = f.FromSQL(ctx, key)
		return v, 0, err
	}
}

// A search is a set of boxes, and the runs of keys that hold their rows.
type search struct {
	// runs are in key order and do not overlap.
	runs []table.Range
	// boxes is nil if every row of the runs is in one of them.
	boxes []box
	// fixed counts the leading columns that have one value in every row.
	fixed int
	// partial is set unless each run fixes every column of the index.
	partial bool
}

func newSearch(ctx *sql.Context, ix *catalog.Index, lookup sql.IndexLookup) (s search, err error) {
	exact := ix.Leads(ix.Columns)
	ranges, _ := lookup.Ranges.(sql.MySQLRangeCollection)
	for _, r := range ranges {
		b, err := newBox(ctx, ix, r)
		if err != nil {
			return s, err
		}
		if b != nil {
			exact = s.add(ix, b) && exact
		}
	}
	if len(s.runs) > 1 {
		s.fixed, s.runs = 0, disjoint(s.runs)
	}
	if exact {
		s.boxes = nil
	}
	return s, nil
}

// add reports whether the runs that it added hold nothing outside the box.
func (s *search) add(ix *catalog.Index, b box) (exact bool) {
	s.boxes = append(s.boxes, b)
	var equal []codec.Value
	for i, iv := range b {
		v, isPoint := iv.point(&ix.Parts[i].Field)
		if !isPoint {
			break
		}
		equal = append(equal, v)
	}
	s.fixed, s.partial = len(equal), s.partial || len(equal) < len(ix.Parts)
	run := func(equal []codec.Value, low, high table.Edge) {
		r, _ := table.NewRange(nil, ix, equal, low, high)
		s.runs = append(s.runs, r)
	}
	if s.fixed == len(b) || b[s.fixed].admitsAll(&ix.Parts[s.fixed]) {
		run(equal, table.Edge{}, table.Edge{})
	} else {
		next := b[s.fixed]
		if !next.low.Bounded {
			next.low = table.Edge{Value: codec.Null, Bounded: true, Exclusive: true}
		}
		run(equal, next.low, next.high)
		if next.null {
			run(append(equal, codec.Null), table.Edge{}, table.Edge{})
		}
	}
	for i := s.fixed + 1; i < len(b); i++ {
		if !b[i].admitsAll(&ix.Parts[i]) {
			return false
		}
	}
	return true
}

// admits reports whether a row of the runs is one that was asked for.
func (s *search) admits(ix *catalog.Index, row *table.Reader) bool {
	return s.boxes == nil || slices.ContainsFunc(s.boxes, func(b box) bool {
		for i, iv := range b {
			if !iv.admits(&ix.Parts[i].Field, row.Column(ix.Columns[i])) {
				return false
			}
		}
		return true
	})
}

// disjoint sorts runs and joins those that overlap.
func disjoint(runs []table.Range) []table.Range {
	slices.SortFunc(runs, func(a, b table.Range) int { return bytes.Compare(start(a), start(b)) })
	joined := runs[:1]
	for _, r := range runs[1:] {
		switch last := &joined[len(joined)-1]; {
		case bytes.Compare(start(r), end(*last)) >= 0:
			joined = append(joined, r)
		case bytes.Compare(end(r), end(*last)) > 0:
			last.High, last.Match = r.High, txn.MatchRange
		}
	}
	return joined
}

func start(r table.Range) []byte { return position(r.Low.Key, r.Low.Exclusive) }

func end(r table.Range) []byte { return position(r.High.Key, !r.High.Exclusive) }

// position returns bytes that sort just before all keys with the prefix, or
// just after them. The byte ahead of the prefix leaves room after the last key.
func position(prefix []byte, after bool) []byte {
	p := append([]byte{0}, prefix...)
	if after {
		for p[len(p)-1] == 0xff {
			p = p[:len(p)-1]
		}
		p[len(p)-1]++
	}
	return p
}

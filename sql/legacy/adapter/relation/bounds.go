package relation

import (
	"slices"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
)

// The library makes ranges only of values that it knows when it plans. This file
// makes them of those that are known when a scan starts: an outer row's, or a subquery's.

// A Bound says how a column relates to a value that is the same for all rows of a scan.
type Bound struct {
	Column *catalog.Column
	// Below, Equal and Above say where the column may lie.
	Below, Equal, Above bool
	Value               sql.Expression
}

// IsEquality reports whether the bound admits one value.
func (b Bound) IsEquality() bool { return !b.Below && !b.Above }

// Searchable reports whether an index can find the rows of a bound. column is its other operand.
func (b Bound) Searchable(ctx *sql.Context, column sql.Expression) bool {
	t := b.Value.Type(ctx)
	if t == types.Null {
		return true // it matches nothing
	}
	switch f := &b.Column.Field; f.Kind {
	case codec.KindInt, codec.KindUint:
		return types.IsInteger(t) || b.IsEquality() && (types.IsDecimal(t) || types.IsTextOnly(t))
	case codec.KindText:
		return types.IsTextOnly(t) && scalar.NewOrder(ctx, column, b.Value).Type.(sql.StringType).Collation() == f.Type.(sql.StringType).Collation()
	case codec.KindBinary:
		return types.IsBinaryType(t)
	case codec.KindDecimal:
		return types.IsDecimal(t) || types.IsInteger(t)
	case codec.KindDatetime:
		return types.IsTime(t)
	case codec.KindEnum, codec.KindSet:
		return b.IsEquality() && t.Equals(f.Type)
	default:
		return t.Equals(f.Type)
	}
}

// A Path is a way into a table by some bounds.
type Path struct {
	// Index is nil if no index begins with a bounded column.
	Index *catalog.Index
	// Bounds are those that the index serves, and Fixed counts its columns that they give one value.
	Bounds []Bound
	Fixed  int
}

// Unique reports whether the path leads to at most one row.
func (p Path) Unique() bool {
	return p.Index != nil && p.Index.Unique && p.Fixed == len(p.Index.Columns)
}

// BestPath prefers a whole unique key, and then the most columns.
func (t *Table) BestPath(bounds []Bound) (best Path) {
	for _, ix := range t.usable {
		path := t.pathBy(ix, bounds)
		if path.Unique() {
			return path
		}
		if path.Fixed > best.Fixed || path.Fixed == best.Fixed && len(path.Bounds) > len(best.Bounds) {
			best = path
		}
	}
	return best
}

func (t *Table) pathBy(ix *catalog.Index, bounds []Bound) Path {
	path := Path{Index: ix}
	for _, position := range ix.Columns {
		own := slices.DeleteFunc(slices.Clone(bounds), func(b Bound) bool { return b.Column != &t.Stored.Columns[position] })
		equality := slices.IndexFunc(own, Bound.IsEquality)
		if equality < 0 {
			path.Bounds = append(path.Bounds, own...)
			break
		}
		path.Bounds, path.Fixed = append(path.Bounds, own[equality]), path.Fixed+1
	}
	return path
}

// search evaluates the bounds. Its runs may hold more rows than they admit.
func (p Path) search(ctx *sql.Context) (s search, err error) {
	b := make(box, min(p.Fixed+1, len(p.Index.Parts)))
	for i := range b {
		b[i] = interval{values: true, null: true}
	}
	for i, bound := range p.Bounds {
		at := min(i, p.Fixed)
		iv, field := &b[at], &p.Index.Parts[at].Field
		iv.null = false
		if err := iv.restrict(ctx, field, bound); err != nil || !iv.admitsSome(field) {
			return s, err
		}
	}
	s.add(p.Index, b)
	s.boxes, s.runs = nil, disjoint(s.runs)
	return s, nil
}

// restrict sets the edges that a bound gives. Of two bounds on one side, the last counts.
func (iv *interval) restrict(ctx *sql.Context, f *codec.Field, b Bound) error {
	key, err := b.Value.Eval(ctx, nil)
	if key == nil || err != nil {
		iv.values = false
		return err
	}
	if f.Kind == codec.KindInt || f.Kind == codec.KindUint {
		var fits bool
		if key, fits = asInteger(ctx, f, key); !fits {
			iv.values = !b.IsEquality()
			return nil
		}
	}
	var low, high sql.MySQLRangeCut = sql.Above{Key: key}, sql.Below{Key: key}
	if b.Equal {
		low, high = high, low
	}
	if !b.Below {
		err = iv.bound(ctx, f, &iv.low, low, -1)
	}
	if !b.Above && err == nil {
		err = iv.bound(ctx, f, &iv.high, high, +1)
	}
	return err
}

// asInteger returns the value of an integer field that equals a key, if there is one.
func asInteger(ctx *sql.Context, f *codec.Field, key any) (_ any, fits bool) {
	if text, ok := key.(string); ok {
		key, _, _ = types.InternalDecimalType.Convert(ctx, text) // the comparison warns of what is cut off
	}
	if exact, ok := key.(*apd.Decimal); ok {
		var fraction apd.Decimal
		if exact.Modf(nil, &fraction); !fraction.IsZero() {
			return nil, false
		}
	}
	n, inRange, err := f.Type.Convert(ctx, key)
	return n, n != nil && inRange == sql.InRange && err == nil
}

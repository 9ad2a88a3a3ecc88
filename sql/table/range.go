package table

import (
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/types"
	"redoubt/txn"
)

// An Edge is one end of a range of values. The zero Edge is open.
type Edge struct {
	Value     types.Value
	Bounded   bool
	Exclusive bool
}

// A Range is a run of an index's keys. The zero Range is all of them.
type Range struct {
	Low, High txn.Bound
	Match     txn.Match
}

// NewRange returns the keys whose leading parts hold the equal values, and
// whose next part lies from low to high in the order of its values. If either
// edge is bounded, NULLs are left out. Every value must fit its column's type exactly.
// Where a part holds only a prefix, the range may have more rows than match.
//
// The keys are appended to buf, which is returned.
func NewRange(buf []byte, ix *catalog.Index, equal []types.Value, low, high Edge) (Range, []byte) {
	start := len(buf)
	unique := ix.Unique && len(equal) == len(ix.Parts)
	for i, v := range equal {
		if v.IsNull() && !ix.Parts[i].Nullable || !ix.Parts[i].Field.Holds(v) {
			return nothing, buf
		}
		buf = ix.Parts[i].Append(buf, v)
		unique = unique && !v.IsNull()
	}
	var prefix txn.Bound
	if len(equal) > 0 {
		prefix.Key = buf[start:len(buf):len(buf)]
	}
	r := Range{Low: prefix, High: prefix}
	switch {
	case low.Bounded || high.Bounded:
		return r.narrow(buf, &ix.Parts[len(equal)], low, high)
	case unique:
		r.Match = txn.MatchUnique
	case len(equal) > 0:
		r.Match = txn.MatchPrefix
	}
	return r, buf
}

// nothing is a range that holds no key.
var nothing = Range{Low: txn.Bound{Key: []byte{0}, Exclusive: true}, High: txn.Bound{Key: []byte{0}, Exclusive: true}}

// narrow bounds the part that follows the prefix which r's bounds hold.
func (r Range) narrow(buf []byte, part *codec.KeyPart, low, high Edge) (Range, []byte) {
	if !part.Ranged() {
		low, high = Edge{}, Edge{}
	}
	// A date that the column cannot store lies just below one that it can.
	if low.Bounded && !part.Field.Holds(low.Value) {
		low.Value, low.Exclusive = part.Field.Above(low.Value), false
	}
	if high.Bounded && !part.Field.Holds(high.Value) {
		high.Value, high.Exclusive = part.Field.Above(high.Value), true
	}
	if !low.Bounded || low.Value.IsNull() {
		low = Edge{Value: types.Null, Bounded: part.Nullable, Exclusive: true}
	}
	if part.Descending {
		low, high = high, low
	}
	r.Low, buf = extend(buf, r.Low, part, low)
	r.High, buf = extend(buf, r.High, part, high)
	return r, buf
}

func extend(buf []byte, prefix txn.Bound, part *codec.KeyPart, edge Edge) (txn.Bound, []byte) {
	if !edge.Bounded {
		return prefix, buf
	}
	start := len(buf)
	buf = part.Append(append(buf, prefix.Key...), edge.Value)
	exclusive := edge.Exclusive && (part.Prefix == 0 || edge.Value.IsNull())
	return txn.Bound{Key: buf[start:len(buf):len(buf)], Exclusive: exclusive}, buf
}

// Scan returns a plain forward read of the range.
func (r Range) Scan(t *catalog.Table, ix *catalog.Index) txn.Scan {
	return txn.Scan{Table: t.Store, Index: ix.Position, Low: r.Low, High: r.High, Match: r.Match}
}

// Estimate guesses how many rows the range holds.
func Estimate(sys *txn.System, ix *catalog.Index, r Range) (uint64, error) {
	if r.Match == txn.MatchUnique {
		return 1, nil
	}
	return sys.Estimate(ix.Store, r.Low, r.High)
}

package bind

import (
	"hash/maphash"
	"math"

	"redoubt/sql/expr"
)

// An expressionMap takes an expression to the one that stands in its place, such as a read of the slot that has its value.
// The zero value is empty.
type expressionMap struct {
	entries map[uint64][]mapEntry
	// largest counts the nodes of the largest key. A search gives up on an expression that has more.
	largest int
}

type mapEntry struct {
	key, value *expr.Expr
}

func (m *expressionMap) add(key, value *expr.Expr) {
	if m.entries == nil {
		m.entries = map[uint64][]mapEntry{}
	}
	hash, nodes := fingerprint(key, math.MaxInt)
	m.largest = max(m.largest, nodes)
	m.entries[hash] = append(m.entries[hash], mapEntry{key, value})
}

// find returns nil unless a key computes the same as e. It takes a Volatile expression to be the same only as itself.
func (m *expressionMap) find(b *expr.Builder, e *expr.Expr) *expr.Expr {
	if m.entries == nil {
		return nil
	}
	hash, _ := fingerprint(e, m.largest+1)
	for _, entry := range m.entries[hash] {
		if entry.key == e || e.Volatility != expr.Volatile && b.Same(entry.key, e) {
			return entry.value
		}
	}
	return nil
}

// replaceIn returns e with each largest part that is a key replaced.
func (m *expressionMap) replaceIn(b *expr.Builder, e *expr.Expr) *expr.Expr {
	return e.Replace(func(part *expr.Expr) *expr.Expr { return m.find(b, part) })
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprint hashes up to maxNodes nodes of an expression, alike for all that Builder.Same takes for one.
func fingerprint(e *expr.Expr, maxNodes int) (hash uint64, nodes int) {
	const multiplier = 1099511628211
	for node := range e.All() {
		var part uint64
		switch {
		case node.Op > expr.OpLocal:
			part = maphash.String(fingerprintSeed, node.Name) + uint64(node.Op)<<32 + uint64(node.Index)
		case node.Op >= expr.OpColumn:
			part = uint64(node.Index)
		case node.Value.Size() > 0:
			part = maphash.Bytes(fingerprintSeed, node.Value.Bytes())
		default:
			part = node.Value.Uint()
		}
		hash = (hash + part) * multiplier
		if nodes++; nodes == maxNodes {
			break
		}
	}
	return hash, nodes
}

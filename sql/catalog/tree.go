package catalog

import (
	"cmp"
	"hash/maphash"
	"iter"
)

// A tree is a sorted map that is never changed. An edit returns a new tree, which
// shares all but the nodes on one path, so a snapshot costs only what its DDL touched.
// It is a treap: a search tree by key and a heap by the key's hash. nil is the empty tree.
type tree[K cmp.Ordered, V any] struct {
	key         K
	value       V
	priority    uint64
	left, right *tree[K, V]
}

var prioritySeed = maphash.MakeSeed()

// get returns the zero value for a key that is absent.
func (t *tree[K, V]) get(key K) (value V) {
	for t != nil {
		switch {
		case key == t.key:
			return t.value
		case key < t.key:
			t = t.left
		default:
			t = t.right
		}
	}
	return value
}

func (t *tree[K, V]) with(key K, value V) *tree[K, V] {
	if t == nil {
		return &tree[K, V]{key: key, value: value, priority: maphash.Comparable(prioritySeed, key)}
	}
	n := new(*t)
	// The root that comes back from a subtree is new, so a rotation may write to it.
	switch {
	case key == t.key:
		n.value = value
	case key < t.key:
		n.left = t.left.with(key, value)
		if top := n.left; top.priority > n.priority {
			n.left, top.right = top.right, n
			return top
		}
	default:
		n.right = t.right.with(key, value)
		if top := n.right; top.priority > n.priority {
			n.right, top.left = top.left, n
			return top
		}
	}
	return n
}

func (t *tree[K, V]) without(key K) *tree[K, V] {
	if t == nil {
		return nil
	}
	if key == t.key {
		return t.left.join(t.right)
	}
	n := new(*t)
	if key < t.key {
		n.left = t.left.without(key)
	} else {
		n.right = t.right.without(key)
	}
	return n
}

// join takes a tree whose keys are all greater.
func (t *tree[K, V]) join(greater *tree[K, V]) *tree[K, V] {
	if t == nil || greater == nil {
		return cmp.Or(t, greater)
	}
	if t.priority > greater.priority {
		n := new(*t)
		n.right = t.right.join(greater)
		return n
	}
	n := new(*greater)
	n.left = t.join(greater.left)
	return n
}

// from yields the entries in order, beginning at a key.
func (t *tree[K, V]) from(first K) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) { t.walk(first, yield) }
}

func (t *tree[K, V]) walk(first K, yield func(K, V) bool) bool {
	switch {
	case t == nil:
		return true
	case t.key < first:
		return t.right.walk(first, yield)
	default:
		return t.left.walk(first, yield) && yield(t.key, t.value) && t.right.walk(first, yield)
	}
}

// values returns all values in the order of their keys, none of which is below the zero key.
func (t *tree[K, V]) values() []V {
	var first K
	var values []V
	for _, v := range t.from(first) {
		values = append(values, v)
	}
	return values
}

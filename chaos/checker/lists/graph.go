package lists

import (
	"fmt"
	"slices"

	"redoubt/chaos/history"
)

// A node is a moment: a commit, a read view, or a tick of the clock.
type node int32

// noOwner is the transaction of a tick.
const noOwner = -1

// A reason is why one moment comes before another. A cycle is named for the last reason in this
// list that it needs.
type reason uint8

const (
	// follows links the moments of one transaction, or of the clock.
	follows reason = iota
	overwrites
	isRead
	missesAppend
	missesRow
	endsBefore
)

func (r reason) anomaly() history.Kind {
	return [...]history.Kind{
		overwrites:   history.WriteCycle,
		isRead:       history.ReadCycle,
		missesAppend: history.AntiDependency,
		missesRow:    history.Phantom,
		endsBefore:   history.StaleRead,
	}[r]
}

type edge struct {
	from, to node
	key      int32
	reason   reason
}

func (e edge) String() string {
	switch e.reason {
	case overwrites:
		return fmt.Sprintf("appended to list %d before", e.key)
	case isRead:
		return fmt.Sprintf("had its append to list %d read by", e.key)
	case missesAppend:
		return fmt.Sprintf("read list %d without the append of", e.key)
	case missesRow:
		return fmt.Sprintf("did not find the row %d inserted by", e.key)
	default:
		return "ended before the start of"
	}
}

type graph struct {
	// owners holds each node's transaction.
	owners []int
	out    [][]edge
}

func (g *graph) add(owner int) node {
	g.owners, g.out = append(g.owners, owner), append(g.out, nil)
	return node(len(g.out) - 1)
}

func (g *graph) link(from, to node, why reason, key int) {
	if from != to {
		g.out[from] = append(g.out[from], edge{from: from, to: to, key: int32(key), reason: why})
	}
}

// cycles returns a cycle from each tangle in the graph. Its first edge has the reason that names
// it. Lesser reasons are tried first, and a tangle that they explain is not reported again.
func (g *graph) cycles() [][]edge {
	var cycles [][]edge
	for last := overwrites; last <= endsBefore; last++ {
		component := g.components(last)
		reported := map[node]bool{}
		for _, cycle := range cycles {
			reported[component[cycle[0].from]] = true
		}
		for _, edges := range g.out {
			for _, e := range edges {
				if tangle := component[e.from]; e.reason == last && tangle == component[e.to] && !reported[tangle] {
					reported[tangle] = true
					cycles = append(cycles, g.closeCycle(e, component))
				}
			}
		}
	}
	return cycles
}

// components names each node's strongly connected component, over the edges with reasons up to
// last. It is Tarjan's algorithm, with a stack of its own because paths are as long as the history.
func (g *graph) components(last reason) []node {
	const unassigned = -1
	type frame struct {
		at   node
		next int
	}
	var (
		component  = slices.Repeat([]node{unassigned}, len(g.out))
		order, low = make([]int, len(g.out)), make([]int, len(g.out))
		visited    int
		open       []node
		path       []frame
	)
	enter := func(n node) {
		visited++
		order[n], low[n] = visited, visited
		open, path = append(open, n), append(path, frame{at: n})
	}
	for root := range g.out {
		if order[root] == 0 {
			enter(node(root))
		}
		for len(path) > 0 {
			top := &path[len(path)-1]
			at := top.at
			if top.next < len(g.out[at]) {
				e := g.out[at][top.next]
				top.next++
				if e.reason <= last && order[e.to] == 0 {
					enter(e.to)
				} else if e.reason <= last && component[e.to] == unassigned {
					low[at] = min(low[at], order[e.to])
				}
				continue
			}
			if path = path[:len(path)-1]; len(path) > 0 {
				parent := path[len(path)-1].at
				low[parent] = min(low[parent], low[at])
			}
			for low[at] == order[at] && component[at] == unassigned {
				component[open[len(open)-1]], open = at, open[:len(open)-1]
			}
		}
	}
	return component
}

// closeCycle returns first, and then the shortest way back inside its component.
func (g *graph) closeCycle(first edge, component []node) []edge {
	reachedBy := map[node]edge{first.to: first}
	for queue := []node{first.to}; queue[0] != first.from; queue = queue[1:] {
		for _, e := range g.out[queue[0]] {
			if _, reached := reachedBy[e.to]; !reached && e.reason <= first.reason && component[e.to] == component[first.to] {
				reachedBy[e.to], queue = e, append(queue, e.to)
			}
		}
	}
	cycle := []edge{reachedBy[first.from]}
	for cycle[len(cycle)-1] != first {
		cycle = append(cycle, reachedBy[cycle[len(cycle)-1].from])
	}
	slices.Reverse(cycle)
	return cycle
}

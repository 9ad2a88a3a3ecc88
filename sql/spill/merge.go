package spill

import (
	"bytes"
	"container/heap"

	"redoubt/sql/budget"
)

// A merge reads sorted runs as one.
type merge struct {
	// heads is a heap of the runs that have pairs left, with the least pair first.
	heads runHeap
	// given is set if that pair has been returned, so that its run must move on.
	given bool
}

// A run stands on one of its pairs.
type run struct {
	reader    Reader
	end       int64
	pair, key []byte
}

func (r *run) advance() (err error) {
	if r.pair, _, err = r.reader.Next(); err == nil {
		r.key, _ = splitPair(r.pair)
	}
	return err
}

// open begins to merge the runs that lie one after another from start. None is empty.
func (m *merge) open(b *budget.Budget, spool *Spool, start int64, ends []int64) error {
	*m = merge{}
	for _, end := range ends {
		r := &run{end: end}
		r.reader.Open(b, spool)
		r.reader.MoveTo(start)
		if err := r.advance(); err != nil {
			return err
		}
		m.heads, start = append(m.heads, r), end
	}
	heap.Init(&m.heads)
	return nil
}

// next returns the next pair, or nil after the last.
func (m *merge) next() ([]byte, error) {
	if m.given {
		if least := m.heads[0]; least.reader.at == least.end {
			heap.Pop(&m.heads)
		} else if err := least.advance(); err != nil {
			return nil, err
		} else {
			heap.Fix(&m.heads, 0)
		}
	}
	if m.given = len(m.heads) > 0; !m.given {
		return nil, nil
	}
	return m.heads[0].pair, nil
}

func (m *merge) copyTo(b *budget.Budget, spool *Spool) error {
	for {
		pair, err := m.next()
		if pair == nil {
			return err
		}
		if err := spool.Add(b, pair); err != nil {
			return err
		}
	}
}

// A runHeap implements heap.Interface. Of equal keys, that of the earlier run is the less.
type runHeap []*run

func (h runHeap) Len() int      { return len(h) }
func (h runHeap) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)   { *h = append(*h, r.(*run)) }

func (h runHeap) Less(i, j int) bool {
	order := bytes.Compare(h[i].key, h[j].key)
	return order < 0 || order == 0 && h[i].end < h[j].end
}

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

package exec

import (
	"redoubt/sql/plan"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A buffer spools its input, to a temporary file once that is large, so a write of any size stays within the budget.
type buffer struct {
	x       *execution
	node    *plan.Buffer
	input   operator
	passing bool
	spool   spill.Spool
	reader  spill.Reader
	record  []byte
}

func (b *buffer) release() {
	b.spool.Reset()
	b.reader = spill.Reader{}
	b.record = spill.Emptied(b.record)
}

func (b *buffer) open() error {
	x := b.x
	if err := b.input.open(); err != nil {
		return err
	}
	if s := x.scans[b.node.Scan]; s != nil && (s.atMostOneRow() || b.node.Changed != nil && !s.movesRows(b.node.Changed)) {
		b.passing = true
		return nil
	}
	b.passing = false
	b.reader.Open(x.Budget, &b.spool)
	return x.rest(b.input, func() error {
		b.record = b.record[:0]
		for _, slot := range b.node.Keep {
			b.record = types.AppendSpooled(b.record, x.Slots[slot])
		}
		return b.spool.Add(x.Budget, b.record)
	})
}

func (b *buffer) next() (bool, error) {
	if b.passing {
		return b.input.next()
	}
	record, found, err := b.reader.Next()
	if !found {
		return false, err
	}
	return b.x.restore(b.node.Keep, record)
}

package exec

import (
	"redoubt/sql/budget"
	"redoubt/sql/expr"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// A rowStore holds copies of rows of one width, in memory. It grows in pages, so it never needs twice its size. The zero value is empty.
type rowStore struct {
	pages        [][]types.Value
	count, width int
	// chunk has the bytes of the latest values.
	chunk []byte
	budget.Charge
}

const (
	pageRows = 256
	maxChunk = 256 << 10
)

// rowCost is what a rowStore charges for a row.
func rowCost(row []types.Value) int { return bytesOf(row) + max(len(row), 1)*types.ValueSize }

func bytesOf(row []types.Value) (size int) {
	for i := range row {
		size += row[i].Size()
	}
	return size
}

// add copies a row. It also notices KILL, since whatever fills a store is a long loop.
func (s *rowStore) add(b *budget.Budget, row []types.Value) error {
	if err := s.Hold(b, rowCost(row)); err != nil {
		return err
	}
	size := bytesOf(row)
	if size > cap(s.chunk)-len(s.chunk) {
		s.chunk = make([]byte, 0, max(size, min(2*cap(s.chunk)+256, maxChunk)))
	}
	at := s.count / pageRows
	if at == len(s.pages) {
		s.pages = append(s.pages, make([]types.Value, 0, min(at, 1)*pageRows*len(row)))
	}
	page := s.pages[at]
	for _, v := range row {
		v, s.chunk = v.CloneTo(s.chunk)
		page = append(page, v)
	}
	s.pages[at], s.width = page, len(row)
	s.count++
	return b.Check()
}

func (s *rowStore) row(i int) []types.Value {
	start := i % pageRows * s.width
	return s.pages[i/pageRows][start : start+s.width]
}

// reset empties the store. The values that it gave are no longer valid.
func (s *rowStore) reset() {
	s.Free()
	if s.count = 0; len(s.pages) == 1 && cap(s.pages[0])*types.ValueSize <= spill.KeptBytes {
		clear(s.pages[0])
		s.pages[0] = s.pages[0][:0]
	} else {
		s.pages = nil
	}
	s.chunk = spill.Emptied(s.chunk)
}

// appendKey appends bytes that are equal for two rows just if the rows are.
func appendKey(dst []byte, orders []types.Order, row []types.Value) []byte {
	for i, order := range orders {
		dst = order.AppendKey(dst, row[i])
	}
	return dst
}

// appendRecord appends a row in the form in which it is spilled.
func appendRecord(dst []byte, row []types.Value) []byte {
	for _, v := range row {
		dst = types.AppendSpooled(dst, v)
	}
	return dst
}

// decodeRecord appends the values of a record, whose bytes they borrow.
func decodeRecord(dst []types.Value, record []byte) []types.Value {
	for len(record) > 0 {
		var v types.Value
		v, record = types.DecodeSpooled(record)
		dst = append(dst, v)
	}
	return dst
}

// restore gives a row from a record, as the end of an operator's next.
func (x *execution) restore(slots []expr.Slot, record []byte) (bool, error) {
	for _, slot := range slots {
		x.Slots[slot], record = types.DecodeSpooled(record)
	}
	err := x.Budget.Check()
	return err == nil, err
}

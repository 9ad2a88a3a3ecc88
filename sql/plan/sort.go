package plan

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/dolthub/go-mysql-server/sql/encodings"

	"redoubt/sql/codec"
	"redoubt/sql/session"
	"redoubt/sql/table"
)

// The bytes that a sorter needs for each value, record and DISTINCT key, besides their contents.
const (
	valueSize  = 40
	recordSize = 8
	seenSize   = 32
)

// A sorter puts records in the order of their rows, ties in the order of arrival.
// It holds them in memory, but under a LIMIT only a bounded number.
type sorter struct {
	// account has been charged held bytes for the records.
	account *session.Memory
	held    int
	order   []sortColumn
	keep    uint64
	// values holds the records one after another, each its sort columns and then its payload.
	values []codec.Value
	width  int
	bytes  []byte
	// records holds where each starts in values.
	records []int

	// seen holds the keys of the rows that DISTINCT has let through, which lie in keys.
	seen map[string]struct{}
	keys []byte
}

// start empties the sorter for records of payload values, of which the first keep are wanted.
func (s *sorter) start(account *session.Memory, order []sortColumn, payload int, keep uint64) {
	s.account, s.held, s.order, s.width, s.keep = account, 0, order, len(order)+payload, keep
}

// release forgets everything, and keeps a modest amount of memory.
func (s *sorter) release() {
	clear(s.values)
	s.values, s.bytes, s.records, s.keys = kept(s.values), kept(s.bytes), kept(s.records), kept(s.keys)
	if clear(s.seen); s.keys == nil {
		s.seen = nil
	}
}

// add copies a row's sort columns, and the payload that stands for it.
func (s *sorter) add(row table.Row, payload []codec.Value) error {
	s.records = append(s.records, len(s.values))
	for _, o := range s.order {
		s.hold(row[o.column])
	}
	for _, v := range payload {
		s.hold(v)
	}
	const slack = 1024
	if uint64(len(s.records)) > slack && uint64(len(s.records)-slack)/2 > s.keep {
		s.trim()
	}
	size := len(s.bytes) + len(s.values)*valueSize + len(s.records)*recordSize
	s.account.Free(s.held)
	s.held = size
	return s.account.Hold(size)
}

func (s *sorter) hold(v codec.Value) {
	if start := len(s.bytes); len(v.Bytes) > 0 {
		// When bytes moves, the values held so far keep the old array alive.
		s.bytes = append(s.bytes, v.Bytes...)
		v.Bytes = s.bytes[start:]
	}
	s.values = append(s.values, v)
}

// trim drops the records that can no longer be among the first keep.
func (s *sorter) trim() {
	s.sort()
	old := s.values
	s.values, s.bytes = nil, nil
	for i, start := range s.records {
		s.records[i] = len(s.values)
		for _, v := range old[start : start+s.width] {
			s.hold(v)
		}
	}
}

// sort orders the records, and returns how many are left.
func (s *sorter) sort() int {
	slices.SortFunc(s.records, func(a, b int) int {
		for i, o := range s.order {
			if order := o.field.Compare(s.values[a+i], s.values[b+i]); order != 0 && o.descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return cmp.Compare(a, b)
	})
	s.records = s.records[:min(uint64(len(s.records)), s.keep)]
	return len(s.records)
}

func (s *sorter) payload(i int) []codec.Value {
	return s.values[s.records[i]+len(s.order) : s.records[i]+s.width]
}

// firstSight reports whether no equal row has been shown to it, as one of the same set, since release.
func (s *sorter) firstSight(set int, parts []codec.KeyPart, row []codec.Value) (bool, error) {
	start := len(s.keys)
	s.keys = binary.AppendUvarint(s.keys, uint64(set))
	for i := range parts {
		s.keys = parts[i].Append(s.keys, row[i])
	}
	// The map borrows the bytes, which do not change until release has emptied it.
	key := encodings.BytesToString(s.keys[start:])
	if _, seen := s.seen[key]; seen {
		s.keys = s.keys[:start]
		return false, nil
	}
	if s.seen == nil {
		s.seen = make(map[string]struct{})
	}
	s.seen[key] = struct{}{}
	return true, s.account.Hold(len(key) + seenSize)
}

package plan

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/dolthub/go-mysql-server/sql/encodings"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
)

// The bytes that a sorter needs for each value, record and DISTINCT key, besides their contents.
const (
	valueSize  = 40
	recordSize = 16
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
	values  []codec.Value
	width   int
	bytes   []byte
	records []record
	// lead makes the start of the first sort column's key, in scratch.
	lead    codec.KeyPart
	scratch []byte

	// seen holds the keys of the rows that DISTINCT has let through, which lie in keys.
	seen map[string]struct{}
	keys []byte
}

type record struct {
	// rank is the first bytes of the record's key, which settle most comparisons.
	rank uint64
	// start is where it is in values.
	start int
}

// start empties the sorter for records of payload values, of which the first keep are wanted.
func (s *sorter) start(account *session.Memory, order []sortColumn, payload int, keep uint64) {
	s.account, s.held, s.order, s.width, s.keep = account, 0, order, len(order)+payload, keep
	if len(order) > 0 {
		s.lead = codec.KeyPart{Field: *order[0].field, Nullable: true, Descending: order[0].descending}
	}
}

// release forgets everything, and keeps a modest amount of memory.
func (s *sorter) release() {
	clear(s.values)
	s.values, s.bytes, s.records, s.keys = kept(s.values), kept(s.bytes), kept(s.records), kept(s.keys)
	if clear(s.seen); s.keys == nil {
		s.seen = nil
	}
	s.scratch = kept(s.scratch)
}

// add copies a row's sort columns, and the payload that stands for it.
func (s *sorter) add(row table.Row, payload []codec.Value) error {
	start := len(s.values)
	s.records = append(s.records, record{s.rank(row[s.order[0].column]), start})
	for _, o := range s.order {
		s.hold(row[o.column])
	}
	for _, v := range payload {
		if first := s.values[start]; v.Equal(first) {
			s.values = append(s.values, first)
		} else {
			s.hold(v)
		}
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

// rank returns the first eight bytes of a value's key.
func (s *sorter) rank(v codec.Value) uint64 {
	// Each character gives at least a byte. A space's depends on what follows, so none may end the part that is used.
	const characters = 8
	if s.lead.Field.Kind == codec.KindText && len(v.Bytes) > characters && v.Bytes[characters-1] > ' ' && isASCII(v.Bytes[:characters]) {
		v.Bytes = v.Bytes[:characters]
	}
	s.scratch = append(s.lead.Append(s.scratch[:0], v), 0, 0, 0, 0, 0, 0, 0)
	return binary.BigEndian.Uint64(s.scratch)
}

func isASCII(eight []byte) bool { return binary.BigEndian.Uint64(eight)&0x8080808080808080 == 0 }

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
	for i, r := range s.records {
		s.records[i].start = len(s.values)
		for _, v := range old[r.start:][:s.width] {
			s.hold(v)
		}
	}
}

// sort orders the records, and returns how many are left.
func (s *sorter) sort() int {
	slices.SortFunc(s.records, func(a, b record) int {
		if a.rank != b.rank {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Or(s.compare(a, b), cmp.Compare(a.start, b.start))
	})
	s.records = s.records[:min(uint64(len(s.records)), s.keep)]
	return len(s.records)
}

func (s *sorter) compare(a, b record) int {
	for i, o := range s.order {
		if order := o.field.Compare(s.values[a.start+i], s.values[b.start+i]); order != 0 && o.descending {
			return -order
		} else if order != 0 {
			return order
		}
	}
	return 0
}

// repeats reports whether a sorted record is equal in the order to the one before it.
func (s *sorter) repeats(i int) bool {
	return i > 0 && s.records[i-1].rank == s.records[i].rank && s.compare(s.records[i-1], s.records[i]) == 0
}

func (s *sorter) payload(i int) []codec.Value {
	return s.values[s.records[i].start:][len(s.order):s.width]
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

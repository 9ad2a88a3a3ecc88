package lockmgr

// A Mode is the strength of a lock. Records take only S and X.
type Mode uint8

// The lock modes.
const (
	IS Mode = iota // intends to share-lock parts
	IX             // intends to lock parts exclusively
	S
	X
)

func (m Mode) String() string { return [...]string{"IS", "IX", "S", "X"}[m] }

func (m Mode) conflicts(other Mode) bool {
	return m == X || other == X || m == S && other == IX || m == IX && other == S
}

func (m Mode) covers(other Mode) bool { return m == other || m == X || other == IS }

// A Kind says which parts of an index position a lock takes: the record, the
// gap before it, or both.
type Kind uint8

// The kinds of lock. A named lock is RecordOnly once it is granted.
const (
	RecordOnly Kind = iota
	Gap
	NextKey
	// InsertIntention waits for other owners' gaps, and holds up nobody.
	InsertIntention
	// Barrier, on a name, waits for the locks that came before it, and holds up nobody.
	Barrier
)

func (k Kind) hasRecord() bool { return k == RecordOnly || k == NextKey }
func (k Kind) hasGap() bool    { return k == Gap || k == NextKey }

func (k Kind) covers(other Kind) bool {
	return other != InsertIntention && (k == other || k == NextKey)
}

// waitsFor says whether a request of this kind waits for a lock of the other
// kind, given modes that conflict. Gaps only ever hold up inserts.
func (k Kind) waitsFor(other Kind) bool {
	if k == InsertIntention {
		return other.hasGap()
	}
	return (k.hasRecord() || k == Barrier) && other.hasRecord()
}

package txn

import (
	"encoding/binary"

	"redoubt/engine/overflow"
	"redoubt/engine/page"
	"redoubt/txn/undo"
)

// A version is a tree's value, in clustered and secondary indexes alike:
//
//	offset  size  field
//	     0     1  versionFlags
//	     1     6  the transaction that wrote it
//	     7     6  roll pointer: that write's undo record
//	    13        body: the value, or an overflow.Ref to it
//
// Unlike InnoDB's, a secondary entry thus knows its own writer and past. Purge
// and rollback need no table definition, and neither a snapshot read nor an
// implicit lock needs the row.
type version []byte

const versionHeaderSize = 13

type versionFlags uint8

const (
	deleteMarked versionFlags = 1 << iota
	external                  // the body is an overflow.Ref
	original                  // there is no older version
)

func appendVersionHeader(to []byte, flags versionFlags, writer ID, roll undo.Pointer) version {
	to = binary.LittleEndian.AppendUint64(append(to, byte(flags)), uint64(writer))
	return roll.Encode(to[:len(to)-2])
}

func (v version) is(flag versionFlags) bool { return versionFlags(v[0])&flag != 0 }
func (v version) writer() ID                { return ID(binary.LittleEndian.Uint64(v[1:]) & (1<<48 - 1)) }
func (v version) roll() undo.Pointer        { return undo.DecodePointer(v[7:]) }
func (v version) body() []byte              { return v[versionHeaderSize:] }

// writtenBy says whether the undo record at a position made this version.
func (v version) writtenBy(writer ID, at undo.Pointer) bool {
	return v.writer() == writer && v.roll() == at
}

func chainOf(value []byte) (overflow.Ref, bool) {
	if v := version(value); v.is(external) {
		return overflow.DecodeRef(v.body()), true
	}
	return overflow.Ref{}, false
}

// fitsInPage says whether a value can be a version's body.
func fitsInPage(key, value []byte) bool {
	return page.CellSize(len(key), versionHeaderSize+len(value)) <= page.MaxCellSize
}

// readValue appends the value of a version, whose leaf is still latched.
func (s *System) readValue(v version, into []byte) ([]byte, error) {
	if ref, ok := chainOf(v); ok {
		return overflow.Read(s.store.Pool, ref, into)
	}
	return append(into, v.body()...), nil
}

// A history rebuilds older versions from undo.
type history struct {
	reader   undo.Reader
	versions [2]version
}

// visible returns the newest version that a view sees, from v back, or nil if
// the entry did not exist or was deleted. It is valid until the next call.
func (h *history) visible(s *System, view *view, v version) (version, error) {
	for turn := 0; !view.sees(v.writer()); turn ^= 1 {
		if v.is(original) {
			return nil, nil
		}
		r := &h.reader
		err := r.Read(s.undo, v.roll())
		// If purge has not announced itself by now, the record was still there.
		if s.overtook(view) {
			return nil, ErrSnapshotTooOld
		}
		if err != nil {
			return nil, err
		}
		if r.Kind != undo.Update || r.Txn != v.writer() || r.Offset+r.N > len(v.body()) {
			return nil, undo.ErrInvalid
		}
		older := append(append(h.versions[turn][:0], r.Header...), v.body()[:r.Offset]...)
		v = append(append(older, r.Body...), v.body()[r.Offset+r.N:]...)
		h.versions[turn] = v
	}
	if v.is(deleteMarked) {
		return nil, nil
	}
	return v, nil
}

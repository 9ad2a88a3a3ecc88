package votefile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"os"
	"runtime/debug"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"

	"redoubt/engine/vfs"
)

// maxUnexplainedTerms is how far a term with no checksum may be ahead of the log
// and the vote. Beyond that, a flipped bit is likelier than so many lost elections.
const maxUnexplainedTerms = 1 << 10

// bbolt begins each of a file's first two pages with a copy of its meta data,
// in the machine's byte order.
//
//	 0  16  page header
//	16   4  magic number
//	24   4  page size
//	72   8  FNV-1a of bytes 16 to 71
const (
	boltMagic          = 0xED0CDAED
	boltMetaOffset     = 16
	boltPageSizeOffset = 24
	boltSumOffset      = 72
)

func isBolt(contents []byte) bool {
	return len(contents) >= boltSumOffset+8 && binary.NativeEndian.Uint32(contents[boltMetaOffset:]) == boltMagic
}

// metaIsWhole checks both copies. Given one good copy, bbolt would silently go
// back to the transaction before the last, and so forget a vote.
func metaIsWhole(contents []byte) bool {
	for _, offset := range []int{0, int(binary.NativeEndian.Uint32(contents[boltPageSizeOffset:]))} {
		if offset > len(contents) || !isBolt(contents[offset:]) {
			return false
		}
		sum := fnv.New64a()
		_, _ = sum.Write(contents[offset+boltMetaOffset : offset+boltSumOffset]) // It never fails.
		if sum.Sum64() != binary.NativeEndian.Uint64(contents[offset+boltSumOffset:]) {
			return false
		}
	}
	return true
}

// readBolt turns bbolt's panics and memory faults on a damaged file into errors.
func readBolt(path string, contents []byte) (state State, err error) {
	if !metaIsWhole(contents) {
		return state, fmt.Errorf("%w: it fails its checksum", ErrDamaged)
	}
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	store, err := raftboltdb.New(raftboltdb.Options{Path: path, BoltOptions: &bbolt.Options{ReadOnly: true}})
	if err != nil {
		return state, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	defer func() { err = errors.Join(err, store.Close()) }()

	// A read fails only for a key that was never set.
	state.Term, _ = store.GetUint64([]byte(termKey))
	state.VoteTerm, _ = store.GetUint64([]byte(voteTermKey))
	state.Voters, _ = store.GetUint64([]byte(votersKey))
	candidate, _ := store.Get([]byte(candidateKey))
	if len(candidate) > MaxCandidateBytes {
		return state, fmt.Errorf("%w: it names no candidate", ErrDamaged)
	}
	state.Candidate = string(candidate)
	return state, nil
}

// writeBolt is called under syncing.
func (f *File) writeBolt(state State) error {
	err := f.replaceBolt(state)
	if vfs.IsFull(err) && f.lost == nil {
		// A node with a full disk must still vote. In place that needs no room, but two syncs for each key.
		return setKeys(raftboltdb.Options{Path: f.path}, state)
	}
	return err
}

// replaceBolt changes a copy of the database with no syncs, and then puts it in
// place, which takes two.
func (f *File) replaceBolt(state State) error {
	temporary := f.path + ".tmp"
	// Starting from the last copy saves the sync with which bbolt begins a file.
	if err := os.WriteFile(temporary, f.bolt, 0o600); err != nil {
		return err
	}
	if err := setKeys(raftboltdb.Options{Path: temporary, NoSync: true, BoltOptions: &bbolt.Options{NoSync: true, NoGrowSync: true}}, state); err != nil {
		return err
	}
	contents, err := vfs.ReadFile(f.fs, temporary)
	if err != nil {
		return err
	}
	f.bolt = contents
	return vfs.WriteFileAtomic(f.fs, f.path, contents)
}

// setKeys stores a state in a database. The order leaves no crash between two
// keys with a vote in the new term for the old term's candidate.
func setKeys(options raftboltdb.Options, state State) (err error) {
	store, err := raftboltdb.New(options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, store.Close()) }()
	if err := store.SetUint64([]byte(termKey), state.Term); err != nil {
		return err
	}
	if err := store.Set([]byte(candidateKey), []byte(state.Candidate)); err != nil {
		return err
	}
	if err := store.SetUint64([]byte(voteTermKey), state.VoteTerm); err != nil {
		return err
	}
	return store.SetUint64([]byte(votersKey), state.Voters)
}

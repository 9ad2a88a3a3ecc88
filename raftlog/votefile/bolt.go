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
		return state, fmt.Errorf("%w: it names no address", ErrDamaged)
	}
	state.Candidate = string(candidate)
	return state, nil
}

// writeBolt changes a copy of the database with no syncs, and then puts it in
// place. That takes two syncs, where each key would take two. It is called under syncing.
func (f *File) writeBolt(state State) error {
	temporary := f.path + ".tmp"
	// Starting from the last copy saves the sync with which bbolt begins a file.
	if err := os.WriteFile(temporary, f.bolt, 0o600); err != nil {
		return err
	}
	store, err := raftboltdb.New(raftboltdb.Options{Path: temporary, NoSync: true, BoltOptions: &bbolt.Options{NoSync: true, NoGrowSync: true}})
	if err != nil {
		return err
	}
	err = errors.Join(
		store.SetUint64([]byte(termKey), state.Term),
		store.SetUint64([]byte(voteTermKey), state.VoteTerm),
		store.Set([]byte(candidateKey), []byte(state.Candidate)),
		store.SetUint64([]byte(votersKey), state.Voters),
		store.Close(),
	)
	if err != nil {
		return err
	}
	contents, err := vfs.ReadFile(f.fs, temporary)
	if err != nil {
		return err
	}
	f.bolt = contents
	return vfs.WriteFileAtomic(f.fs, f.path, contents)
}

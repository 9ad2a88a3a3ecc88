// Package votefile keeps Raft's term and vote.
//
// hashicorp/raft stores them in three calls. Here those calls change only
// memory, and one Sync stores all that has changed. The caller must sync before
// anything leaves the node, or enters its log, that rests on the change.
//
// At format level 1 the file is a raft-boltdb database, which the first release
// can open. From level 2 on it is one checksummed record.
package votefile

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"

	"redoubt/engine/fault"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/iomutex"
)

// ErrDamaged means that the file does not hold what was stored in it.
var ErrDamaged = errors.New("the record of this node's term and vote is damaged")

// State is what the file holds.
type State struct {
	Term uint64
	// The node's last vote went to Candidate, in VoteTerm.
	VoteTerm  uint64
	Candidate string
	// Voters counts this node and the other voters, for when the log that lists them is damaged.
	Voters uint64
}

// A File is the term and vote of one node. It holds nothing open.
type File struct {
	fs   vfs.FS
	path string

	// syncing guards the fields up to mu.
	syncing iomutex.Mutex
	// lost is why Open could not read the file, until it has been written anew.
	lost  error
	level format.Level
	// inPlace is set while the file on disk is a record, which can be overwritten.
	inPlace bool
	// bolt is the last raft-boltdb database that was written.
	bolt []byte

	mu    sync.Mutex
	state State
	// stored is what the disk is known to hold, or nil.
	stored *State
}

// Open reads the file, and writes nothing. One that is missing or damaged is
// begun again in the format of the given level: see Lost. Level 1 needs the
// operating system's files.
//
// After a failed sync the system may show a vote that the disk lacks. So what is
// read is not taken for stored, and the first Sync writes it again.
func Open(files vfs.FS, path string, level format.Level) (*File, error) {
	f := &File{fs: files, path: path, level: level}
	contents, err := vfs.ReadFile(files, path)
	switch {
	case err != nil:
	case isBolt(contents):
		f.state, err = readBolt(path, contents)
	default:
		f.state, err = decodeRecord(contents)
		if err == nil {
			f.level, f.inPlace = max(level, format.Level2), true
		}
	}
	if errors.Is(err, ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		f.state, f.lost = State{}, err
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Lost returns why the node cannot know how it has voted, or nil. Its log ends
// in the given term.
func (f *File) Lost(logTerm uint64) error {
	f.syncing.Lock()
	defer f.syncing.Unlock()
	switch state := f.State(); {
	case f.lost != nil:
		return f.lost
	case state.Term < max(logTerm, state.VoteTerm):
		return fmt.Errorf("%w: its term is behind the log or the vote", ErrDamaged)
	case !f.inPlace && state.Term > max(logTerm, state.VoteTerm)+maxUnexplainedTerms:
		return fmt.Errorf("%w: its term is far ahead of the log and the vote", ErrDamaged)
	}
	return nil
}

// Level returns the highest format level that the node's folder is known to have reached.
func (f *File) Level() format.Level {
	f.syncing.Lock()
	defer f.syncing.Unlock()
	return f.level
}

// State returns the state, synced or not.
func (f *File) State() State {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.state
}

// Change alters the state in memory.
func (f *File) Change(change func(*State)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	change(&f.state)
}

// unsynced returns the state, and whether the disk may lack it.
func (f *File) unsynced() (State, bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.state, f.stored == nil || *f.stored != f.state
}

// Sync makes durable every change from before the call.
func (f *File) Sync() error {
	if _, due := f.unsynced(); !due {
		return nil
	}
	f.syncing.Lock()
	defer f.syncing.Unlock()
	if state, due := f.unsynced(); due {
		return f.store(state)
	}
	return nil
}

// Upgrade rewrites the file in the format of a level that the cluster has reached.
func (f *File) Upgrade(level format.Level) error {
	f.syncing.Lock()
	defer f.syncing.Unlock()
	f.level = max(f.level, level)
	if f.inPlace || f.level == format.Level1 {
		return nil
	}
	return f.store(f.State())
}

// store writes and syncs. The caller holds syncing.
func (f *File) store(state State) error {
	write, times := f.writeRecord, 1
	if f.level == format.Level1 {
		write = f.writeBolt
	}
	if fault.On(fault.SlowVotes) {
		times = 6
	}
	for range times {
		if err := write(state); err != nil {
			return fmt.Errorf("store the term and vote in %s: %w", f.path, err)
		}
	}
	f.lost = nil
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stored = &state
	return nil
}

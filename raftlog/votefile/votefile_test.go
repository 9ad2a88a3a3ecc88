package votefile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
)

var voted = State{Term: 77, VoteTerm: 76, Candidate: "db2:3308", Voters: 3}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, files vfs.FS, path string, level format.Level) *File {
	t.Helper()
	f, err := Open(files, path, level)
	must(t, err)
	return f
}

func store(f *File, state State) error {
	f.Change(func(s *State) { *s = state })
	return f.Sync()
}

func memoryWithVote(t *testing.T) *vfs.Mem {
	disk := vfs.NewMem()
	must(t, disk.MkdirAll("/"))
	must(t, store(open(t, disk, "/votes", format.Level2), voted))
	return disk
}

// releasedFile stores a vote as the first release does.
func releasedFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "votes")
	bolt, err := raftboltdb.NewBoltStore(path)
	must(t, err)
	must(t, errors.Join(bolt.SetUint64([]byte(votersKey), voted.Voters), bolt.SetUint64([]byte(voteTermKey), voted.VoteTerm),
		bolt.Set([]byte(candidateKey), []byte(voted.Candidate)), bolt.SetUint64([]byte(termKey), voted.Term), bolt.Close()))
	return path
}

func TestRaftsThreeCallsCostOneSync(t *testing.T) {
	disk := memoryWithVote(t)
	f, syncs := open(t, disk, "/votes", format.Level2), 0
	disk.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpSync || op.Kind == vfs.OpSyncDir {
			syncs++
		}
		return nil
	})
	raft := f.ForRaft()
	must(t, errors.Join(raft.SetUint64([]byte(termKey), 80), raft.SetUint64([]byte(voteTermKey), 80)))
	if state := f.State(); state.VoteTerm != voted.VoteTerm {
		t.Errorf("half of a vote could be stored: %+v", state)
	}
	must(t, errors.Join(raft.Set([]byte(candidateKey), []byte("db3:3308")), raft.SetUint64([]byte(termKey), 79), f.Sync(), f.Sync()))
	want := State{Term: 80, VoteTerm: 80, Candidate: "db3:3308", Voters: 3}
	if got := open(t, disk.Crash(1), "/votes", format.Level2).State(); got != want || syncs != 1 {
		t.Errorf("%d syncs stored %+v", syncs, got)
	}
}

func TestVoteThatAFailedSyncLeftInTheCacheIsStoredAgain(t *testing.T) {
	disk, next := memoryWithVote(t), State{Term: 78, VoteTerm: 78, Candidate: "db3:3308"}
	disk.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpSync {
			return syscall.EIO
		}
		return nil
	})
	if err := store(open(t, disk, "/votes", format.Level2), next); !errors.Is(err, vfs.ErrSyncFailed) {
		t.Fatalf("the sync gave %v", err)
	}
	disk.Intercept(nil)
	must(t, open(t, disk, "/votes", format.Level2).Sync())
	if got := open(t, disk.Crash(1), "/votes", format.Level2).State(); got != next {
		t.Errorf("the disk holds %+v", got)
	}
}

func TestEveryFlippedBitAndCutOfARecordIsNoticed(t *testing.T) {
	disk, whole := memoryWithVote(t), encodeRecord(voted)
	must(t, open(t, disk, "/votes", format.Level2).Lost(voted.Term))
	for bit := range 8 * len(whole) {
		flipped := bytes.Clone(whole)
		flipped[bit/8] ^= 1 << (bit % 8)
		for _, contents := range [][]byte{flipped, whole[:bit/8]} {
			must(t, vfs.WriteFileAtomic(disk, "/votes", contents))
			if f := open(t, disk, "/votes", format.Level2); !errors.Is(f.Lost(0), ErrDamaged) || f.State() != (State{}) {
				t.Fatalf("damage at bit %d gave %+v", bit, f.State())
			}
		}
	}
}

func TestFirstReleaseReadsTheFileUntilTheLevelRises(t *testing.T) {
	path := releasedFile(t)
	f := open(t, vfs.OS{}, path, format.Level1)
	if err := f.Lost(voted.Term); err != nil || f.State() != voted {
		t.Fatalf("read %+v, %v", f.State(), err)
	}
	next := voted
	for ; next.Term < voted.Term+3; next.Term++ {
		must(t, store(f, next))
		bolt, err := raftboltdb.NewBoltStore(path)
		must(t, err)
		term, err := bolt.GetUint64([]byte(termKey))
		must(t, errors.Join(err, bolt.Close()))
		if term != next.Term || open(t, vfs.OS{}, path, format.Level1).State() != next {
			t.Fatalf("raft-boltdb reads term %d, want %d", term, next.Term)
		}
	}
	must(t, f.Upgrade(format.Level2))
	contents, err := os.ReadFile(path)
	must(t, err)
	if got, err := decodeRecord(contents); err != nil || got != f.State() {
		t.Errorf("the upgraded file holds %+v, %v", got, err)
	}
}

// fullDisk has no room for a new file.
type fullDisk struct{ vfs.OS }

func (fullDisk) Create(string) (vfs.File, error) { return nil, syscall.ENOSPC }

func TestVoteAtLevel1NeedsNoRoom(t *testing.T) {
	path, next := releasedFile(t), voted
	must(t, open(t, vfs.OS{}, path, format.Level1).Sync())
	before, err := os.Stat(path)
	must(t, err)
	for f := open(t, fullDisk{}, path, format.Level1); next.Term < voted.Term+5; {
		next.Term++
		must(t, store(f, next))
	}
	after, err := os.Stat(path)
	must(t, err)
	if got := open(t, vfs.OS{}, path, format.Level1).State(); got != next || after.Size() > before.Size() {
		t.Errorf("the file holds %+v, and went from %d to %d bytes", got, before.Size(), after.Size())
	}
}

func FuzzRecord(f *testing.F) {
	f.Add(encodeRecord(voted))
	f.Fuzz(func(t *testing.T, record []byte) {
		state, err := decodeRecord(record)
		if err != nil {
			return
		}
		if again, err := decodeRecord(encodeRecord(state)); err != nil || again != state {
			t.Errorf("%+v does not read back", state)
		}
	})
}

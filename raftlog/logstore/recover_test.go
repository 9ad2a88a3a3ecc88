package logstore_test

import (
	"errors"
	"syscall"
	"testing"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
	"redoubt/raftlog/logtest"
)

func failSyncs(op vfs.Op) error {
	if op.Kind == vfs.OpSync {
		return syscall.EIO
	}
	return nil
}

func TestEntriesThatRecoveryFindsAfterAFailedSyncAreOnDisk(t *testing.T) {
	random := logtest.Random(t)
	for range 200 {
		disk, m := vfs.NewMem(), model{first: 1}
		s := open(t, disk)
		if random.IntN(2) == 0 {
			logtest.Check(t, s.Provision())
		}
		for range 1 + random.IntN(8) {
			if random.IntN(2) == 0 {
				logtest.Check(t, s.Sync())
			}
			entries := randomEntries(random, m.next())
			logtest.Check(t, s.Append(entries))
			m.entries = append(m.entries, entries...)
		}

		disk.Intercept(failSyncs)
		err := s.Sync()
		if random.IntN(2) == 0 {
			_, err = logstore.Open(disk, dir, segmentBytes)
		}
		if !errors.Is(err, vfs.ErrSyncFailed) {
			t.Fatalf("with syncs failing: %v", err)
		}
		disk.Intercept(nil)

		// The restart finds every entry in the cache, and needs no room to store them.
		disk.SetRoom(0)
		if m.synced = open(t, disk).Synced(); m.synced != m.next()-1 {
			t.Fatalf("recovery found %d of %d entries", m.synced, m.next()-1)
		}
		if !m.allows(open(t, disk.Crash(random.Uint64()))) {
			t.Fatal("a power cut took entries that recovery had called synced")
		}
	}
}

package vfs

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func sectors(values ...byte) (data []byte) {
	for _, value := range values {
		data = append(data, bytes.Repeat([]byte{value}, sectorSize)...)
	}
	return data
}

// syncedFile returns a disk that holds d/f.
func syncedFile(t *testing.T, contents []byte) (*Mem, File) {
	m := NewMem()
	must(t, m.MkdirAll("d"))
	must(t, WriteFileAtomic(m, "d/f", contents))
	f, err := m.Open("d/f")
	must(t, err)
	return m, f
}

func write(t *testing.T, f File, sector int64, values ...byte) {
	t.Helper()
	_, err := f.WriteAt(sectors(values...), sector*sectorSize)
	must(t, err)
}

// expectOutcomes checks everything that power cuts leave in d, as each file's
// name and the value of each of its sectors.
func expectOutcomes(t *testing.T, m *Mem, want ...string) {
	t.Helper()
	outcomes := map[string]bool{}
	for seed := range uint64(2000) {
		left := m.Crash(seed)
		files, err := left.List("d")
		must(t, err)
		for i, name := range files {
			data, err := ReadFile(left, "d/"+name)
			must(t, err)
			for sector := range slices.Chunk(data, sectorSize) {
				if files[i] += fmt.Sprint(sector[0]); !bytes.Equal(sector, sectors(sector[0])) {
					t.Fatalf("seed %d tore a sector", seed)
				}
			}
		}
		outcomes[strings.Join(files, " ")] = true
	}
	if got := slices.Sorted(maps.Keys(outcomes)); !slices.Equal(got, want) {
		t.Fatalf("power cuts leave %q, want %q", got, want)
	}
}

func TestACrashLosesTearsAndReordersUnsyncedWrites(t *testing.T) {
	m, f := syncedFile(t, sectors(1, 1, 1))
	write(t, f, 0, 2, 2)
	write(t, f, 1, 3)
	expectOutcomes(t, m, "f111", "f121", "f131", "f211", "f221", "f231")
	must(t, f.Sync())
	expectOutcomes(t, m, "f231")
}

func TestACrashMayUndoAChangeOfSize(t *testing.T) {
	m, f := syncedFile(t, sectors(1))
	write(t, f, 1, 2, 2)
	expectOutcomes(t, m, "f1", "f10", "f100", "f102", "f12", "f120", "f122")
	must(t, errors.Join(f.Sync(), f.Truncate(2*sectorSize)))
	expectOutcomes(t, m, "f12", "f120", "f122")
}

func TestACrashKeepsAnyOfTheUnsyncedNames(t *testing.T) {
	m, _ := syncedFile(t, sectors(1))
	_, err := m.Create("d/e")
	must(t, errors.Join(err, m.Rename("d/f", "d/g")))
	expectOutcomes(t, m, "e f1", "e g1", "f1", "g1")
	must(t, errors.Join(m.SyncDir("d"), m.Remove("d/e")))
	expectOutcomes(t, m, "e g1", "g1")
}

func TestAFullDiskWritesWhatFitsAndTakesRoomBack(t *testing.T) {
	m, f := syncedFile(t, sectors(1))
	must(t, WriteFileAtomic(m, "d/ballast", sectors(1)))
	m.SetRoom(sectorSize)
	if n, err := f.WriteAt(sectors(2, 2, 2), 0); n != 2*sectorSize || !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("wrote %d bytes, %v", n, err)
	}
	must(t, m.Remove("d/ballast"))
	write(t, f, 2, 3)
}

func TestNothingWorksAfterThePowerIsCutAtAnOperation(t *testing.T) {
	m, f := syncedFile(t, sectors(1))
	m.Intercept(func(op Op) error {
		if op.Kind == OpRead {
			return syscall.EIO
		}
		if op.Kind == OpSync && op.Path == "d/f" {
			m.CutPower()
		}
		return nil
	})
	write(t, f, 0, 2)
	if _, err := ReadFile(m, "d/f"); !errors.Is(err, syscall.EIO) {
		t.Errorf("a read gave %v", err)
	}
	for _, err := range []error{f.Sync(), f.Truncate(0), m.Remove("d/f")} {
		if !errors.Is(err, ErrPowerOff) {
			t.Errorf("a call without power gave %v", err)
		}
	}
	expectOutcomes(t, m, "f1", "f2")
}

func failSync(t *testing.T, m *Mem, f File) {
	t.Helper()
	m.Intercept(func(Op) error { return syscall.EIO })
	defer m.Intercept(nil)
	if err := f.Sync(); !errors.Is(err, ErrSyncFailed) {
		t.Fatalf("the sync gave %v", err)
	}
}

func expectContents(t *testing.T, m *Mem, values ...byte) {
	t.Helper()
	data, err := ReadFile(m, "d/f")
	must(t, err)
	if !bytes.Equal(data, sectors(values...)) {
		t.Fatalf("the file does not hold the sectors %v", values)
	}
}

func TestAFailedSyncLeavesWritesInTheCacheAlone(t *testing.T) {
	m, f := syncedFile(t, sectors(1, 1))
	write(t, f, 1, 2, 2)
	failSync(t, m, f)
	must(t, f.Sync())
	expectContents(t, m, 1, 2, 2)
	expectOutcomes(t, m, "f110")
	m.DropCache()
	expectContents(t, m, 1, 1, 0)
}

func TestAWriteAfterAFailedSyncDirtiesItsWholeBlock(t *testing.T) {
	m, f := syncedFile(t, sectors(1, 1, 1, 1, 1, 1, 1, 1, 1))
	write(t, f, 7, 2, 2)
	failSync(t, m, f)
	write(t, f, 0, 3)
	expectOutcomes(t, m, "f111111111", "f111111121", "f311111111", "f311111121")
	m.DropCache()
	must(t, f.Sync())
	expectOutcomes(t, m, "f311111121")
}

func TestAFailedSyncDoesNotUndoATruncation(t *testing.T) {
	m, f := syncedFile(t, sectors(1, 1, 1, 1, 1, 1, 1, 1, 1))
	must(t, f.Truncate(sectorSize))
	write(t, f, 1, 2)
	failSync(t, m, f)
	must(t, f.Sync())
	m.DropCache()
	expectContents(t, m, 1, 0)
}

package database

import (
	"bytes"
	"encoding/binary"
	"errors"
	"testing"
	"testing/synctest"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/txn"
)

var must = enginetest.Must

func newDatabase() *Database {
	return New(Config{FS: vfs.NewMem(), Dir: "data", PoolBytes: engine.MinPoolBytes})
}

// copyLacking returns the copy of a new database that the first release would
// send if a page read as zeros, and the LSN of its checkpoint.
func copyLacking(t *testing.T, id page.ID) ([]byte, engine.LSN) {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	system, err := txn.Open(e, txn.Config{})
	must(t, err)
	defer system.Close()
	log := new(enginetest.Log).Lead(e)
	must(t, system.Lead())
	var copied bytes.Buffer
	must(t, e.Checkpoint(t.Context()))
	must(t, e.CopyPages(t.Context(), &copied))
	// The first chunk has 8 bytes before its pages, which are all whole.
	const headSize, sumSize = 16 + 8, 4
	stream := copied.Bytes()[:copied.Len()-sumSize]
	clear(stream[headSize+int(id)*page.Size:][:page.Size])
	return binary.LittleEndian.AppendUint32(stream, page.Checksum(stream)), log.End()
}

func TestAPageThatACopyLacksIsReportedBeforeAnythingReadsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const catalogRoot = 3
		stream, start := copyLacking(t, catalogRoot)
		d, failed := newDatabase(), make(chan error, 1)
		must(t, d.InstallPages(bytes.NewReader(stream)))
		r, err := d.Open(start, func(err error) { failed <- err })
		must(t, err)
		defer r.Close()
		must(t, r.Serve())
		synctest.Wait()
		if len(failed) == 0 {
			t.Fatal("the replica serves without the page")
		}
		if damage, ok := errors.AsType[*page.DamageError](<-failed); !ok || damage.ID != catalogRoot {
			t.Fatalf("the replica failed with %v", damage)
		}
	})
}

func TestRecoveryRefusesANoteOfALaterRelease(t *testing.T) {
	r, err := newDatabase().Open(0, func(error) {})
	must(t, err)
	defer r.Close()
	note := (&redo.Record{Op: redo.Note, Data: []byte{200}}).Encode(nil, 0)
	if err = r.Replay(0, append([]byte{byte(len(note))}, note...)); !errors.Is(err, format.ErrTooOld) {
		t.Fatalf("replay gave %v", err)
	}
}

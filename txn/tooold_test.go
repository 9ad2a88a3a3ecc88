package txn

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"

	"redoubt/engine"
	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/txn/undo"
)

func wantTooOld(t *testing.T, err error, naming string) {
	t.Helper()
	if !errors.Is(err, format.ErrTooOld) || errors.Is(err, page.ErrCorrupt) || !strings.Contains(err.Error(), naming) {
		t.Fatalf("got %v, want format.ErrTooOld for %q", err, naming)
	}
}

func TestRedoOfALaterReleaseStopsReplayAndChangesNothing(t *testing.T) {
	n := newLeader(t, record{id: 1})
	n.awaitPurge()
	enginetest.Settle(t, n.engine)
	bounds, err := n.undo.Bounds()
	must(t, err)
	tail, leaf := bounds.Tail, n.table.Indexes[0].Root
	encode := func(records ...redo.Record) (group []byte) {
		previous := leaf
		for _, r := range records {
			group, previous = r.Encode(group, previous), r.Page
		}
		return group
	}
	appendUndo := func(first byte) redo.Record {
		return redo.Record{Op: redo.Append, Page: tail, Offset: enginetest.ReadPage(t, n.engine, tail).End(), Data: []byte{first}}
	}
	for naming, unknown := range map[string][]byte{
		"a record of kind 99":    {99, 1, 2, 3},
		"a note of kind 2":       encode(redo.Record{Op: redo.Note, Data: []byte{2}}),
		"record of kind 15 with": encode(appendUndo(15)),
		"flags 0x80":             encode(appendUndo(0x80 | byte(undo.End))),
		"record of kind 14 with": encode(
			redo.Record{Op: redo.Format, Page: 90, N: int(page.Undo)},
			redo.Record{Op: redo.Append, Page: 90, Offset: page.HeaderSize, Data: []byte{14}},
		),
	} {
		t.Run(naming, func(t *testing.T) {
			var failure error
			e, err := engine.Open(vfs.NewMem(), enginetest.Dir, engine.Options{
				PoolBytes: engine.MinPoolBytes, Vetter: Vetter{}, OnFailure: func(err error) { failure = err },
			})
			must(t, err)
			defer e.Close()
			must(t, n.log.Replay(e))
			start, before := e.Replayed(), enginetest.ReadPage(t, e, leaf)

			known := redo.Record{Op: redo.Delete, Page: leaf, N: 1}
			group := append(known.Encode(nil, 0), unknown...)
			wantTooOld(t, e.Replay(start, append(binary.AppendUvarint(nil, uint64(len(group))), group...)), naming)
			wantTooOld(t, failure, naming)
			if e.Replayed() != start || *enginetest.ReadPage(t, e, leaf) != *before {
				t.Error("a part of the group was applied")
			}
		})
	}
}

func TestAMalformedNoteIsCorruption(t *testing.T) {
	for _, note := range [][]byte{nil, {0}, {notePurge, 1}} {
		wantError(t, Vetter{}.VetNote(note), page.ErrCorrupt)
	}
}

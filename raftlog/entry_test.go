package raftlog

import (
	"errors"
	"reflect"
	"testing"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
)

func TestReplaySkipsRedoThatDoesNotContinueTheStream(t *testing.T) {
	old, current := newEpochID(2, 1), newEpochID(4, 2)
	var at position
	for i, step := range []struct {
		kind    entryKind
		epoch   epochID
		start   LSN
		redo    string
		skipped bool
	}{
		{kindBegin, old, 0, "", false},
		{kindRedo, old, 0, "abc", false},
		{kindRedo, old, 5, "after a gap", true},
		{kindBegin, current, 0, "", false},
		{kindRedo, old, 3, "from the last epoch", true},
		{kindRedo, current, 3, "de", false},
		{kindRedo, current, 3, "a repeat", true},
	} {
		entry := &raft.Log{Index: uint64(i + 1), Data: encodeEntry(step.kind, step.epoch, step.start, []byte(step.redo))}
		next, groups, skipped, err := at.step(entry)
		if err != nil || skipped != step.skipped || !skipped && string(groups) != step.redo || skipped && groups != nil {
			t.Fatalf("entry %d gave %q, skipped %v, error %v", entry.Index, groups, skipped, err)
		}
		at = next
	}
	if at.Index != 7 || at.lsn != 5 || at.epoch != current {
		t.Errorf("the stream ends at %+v", at)
	}
}

func TestEntryOfAnotherFormatIsRefused(t *testing.T) {
	newer := encodeEntry(kindRedo, 1, 0, nil)
	newer[0]++
	for _, data := range [][]byte{nil, newer, encodeEntry(9, 1, 0, nil), encodeLevel(format.Newest + 1)} {
		if _, _, _, err := (position{}).step(&raft.Log{Data: data}); !errors.Is(err, format.ErrTooOld) {
			t.Errorf("entry %v gave %v", data, err)
		}
	}
}

func TestCheckpointRecordReadsBackOrIsRefused(t *testing.T) {
	want := &checkpoint{pages: pagesCopied, position: position{
		Point: Point{Index: 1, Term: 2}, level: format.Level2, epoch: 3, lsn: 4, configurationIndex: 5, configuration: alone("n1", "host:1"),
	}}
	b := want.encode()
	if got, err := decodeCheckpoint(b); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("read back %+v, %v", got, err)
	}
	for i := range b {
		b[i]++
		_, changed := decodeCheckpoint(b)
		b[i]--
		if _, short := decodeCheckpoint(b[:i]); changed == nil || short == nil {
			t.Errorf("a record damaged or cut at byte %d was accepted", i)
		}
	}
}

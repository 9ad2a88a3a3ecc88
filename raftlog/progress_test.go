package raftlog

import (
	"testing"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog/logstore"
)

func TestCommitWaitsForSyncsUnlessTheyAreDeferred(t *testing.T) {
	var p progress
	p.setWritten(5)
	p.learn(0, 3)
	if got := p.committed(); got != 3 {
		t.Errorf("written to 5 and synced to 3, the commit index is %d", got)
	}
	p.deferSync.Store(true)
	if p.setWritten(6); p.committed() != 6 {
		t.Errorf("written to 6 with syncs deferred, the commit index is %d", p.committed())
	}
}

func TestReadPointCommitsOnlyALogThatHoldsIt(t *testing.T) {
	store, err := logstore.Open(vfs.NewMem(), "/log", maxSegmentBytes)
	if err == nil {
		err = store.Append([]*raft.Log{{Index: 1, Term: 1}, {Index: 2, Term: 1}})
	}
	if err != nil {
		t.Fatal(err)
	}
	p := progress{store: store}
	if p.expect(Point{Index: 2, Term: 2}); p.committed() != 0 {
		t.Fatalf("an entry of another term was taken for committed")
	}
	if err = store.Truncate(2); err == nil {
		err = store.Append([]*raft.Log{{Index: 2, Term: 2}, {Index: 3, Term: 2}})
	}
	if p.learn(0, 0); err != nil || p.committed() != 2 {
		t.Errorf("once the entry had arrived the commit index was %d (%v)", p.committed(), err)
	}
}

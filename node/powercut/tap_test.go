package powercut

import (
	"encoding/binary"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/vfs"
	"redoubt/node/database"
	"redoubt/txn/undo"
)

// A target is work that a power cut can hit.
type target string

const (
	// These five hit the log while redo of that kind is written but not synced.
	inCommit  target = "commit"
	inSplit   target = "split or merge"
	inPurge   target = "purge"
	inDDL     target = "DDL"
	inRestate target = "restating an open writer"

	inSegment     target = "new log segment"
	inCompaction  target = "log compaction"
	inDoublewrite target = "doublewrite"
	inPages       target = "page writes"
	inRelease     target = "holes and stubs"
	inCheckpoint  target = "checkpoint record"
	inCopy        target = "page copy"
	inRecovery    target = "recovery"
	afterEIO      target = "after EIO"
	whileFull     target = "on a full disk"
	// afterRestart follows a failed sync and a restart that kept the cache.
	afterRestart target = "after a failed sync and a restart"
	// betweenOps is a cut whose target did not come.
	betweenOps target = "between operations"
)

// workTargets are those that come by themselves under load.
var workTargets = []target{inCommit, inSplit, inPurge, inDDL, inRestate, inSegment, inCompaction, inDoublewrite, inPages, inRelease, inCheckpoint}

// A fuse cuts the power of some disks at once.
type fuse struct {
	target target
	// skip is how many operations on the target are still to pass.
	skip  atomic.Int32
	disks []*vfs.Mem
	// With eio the operation fails instead, and the power stays on.
	eio bool
	// With syncsOnly it passes over all but the syncs of files.
	syncsOnly bool

	once sync.Once
	hit  []target
	// failed is the kind of operation that got EIO.
	failed vfs.OpKind
	blown  atomic.Bool
}

func newFuse(target target, skip int, victims []*node) *fuse {
	f := &fuse{target: target}
	f.skip.Store(int32(skip))
	for _, n := range victims {
		f.disks = append(f.disks, n.disk)
	}
	return f
}

func (f *fuse) blow(hit ...target) {
	f.once.Do(func() {
		for _, disk := range f.disks {
			disk.CutPower()
		}
		f.hit = hit
		f.blown.Store(true)
	})
}

// burnOut waits for the fuse to blow, and blows it if its target does not come.
func (f *fuse) burnOut() {
	within(targetPatience, f.blown.Load)
	f.blow(betweenOps)
}

func (f *fuse) aimsAt(op vfs.Op, hit []target) bool {
	return slices.Contains(hit, f.target) && (!f.syncsOnly || op.Kind == vfs.OpSync)
}

// fail returns EIO for the first operation only.
func (f *fuse) fail(op vfs.Op) (err error) {
	f.once.Do(func() {
		f.failed, err = op.Kind, syscall.EIO
		f.blown.Store(true)
	})
	return err
}

// A tap tells what each of one life's disk operations is part of. It stands
// between the log and the database to see page copies.
type tap struct {
	*database.Database
	fuse atomic.Pointer[fuse]
	// outrun says that the life begins behind the leader's log.
	outrun          bool
	copying, served atomic.Bool
	renaming        atomic.Pointer[target]

	mu sync.Mutex
	// unsynced is what the redo since the log's last sync does.
	unsynced []target
}

func (t *tap) attach(disk *vfs.Mem, d *database.Database) {
	t.Database = d
	disk.Intercept(func(op vfs.Op) error {
		hit := t.classify(op)
		if f := t.fuse.Load(); f != nil && f.aimsAt(op, hit) && f.skip.Add(-1) < 0 {
			if f.eio {
				return f.fail(op)
			}
			f.blow(hit...)
		}
		return nil
	})
}

func (t *tap) InstallPages(from io.Reader) error {
	t.copying.Store(true)
	defer t.copying.Store(false)
	return t.Database.InstallPages(from)
}

func (t *tap) classify(op vfs.Op) (hit []target) {
	if slices.Contains([]vfs.OpKind{vfs.OpOpen, vfs.OpRead, vfs.OpSize, vfs.OpList, vfs.OpMkdir}, op.Kind) {
		return nil
	}
	switch name := filepath.Base(op.Path); {
	case t.copying.Load() && strings.HasPrefix(op.Path, dataDir):
		return []target{inCopy}
	case name == "doublewrite":
		hit = []target{inDoublewrite}
	case name == "stubs" || name == "pages" && (op.Kind == vfs.OpPunch || op.Kind == vfs.OpTruncate):
		hit = []target{inPages, inRelease}
	case name == "pages":
		hit = []target{inPages}
	case strings.HasPrefix(name, "checkpoint") || strings.HasPrefix(name, "intact") || op.Path == raftDir:
		hit = []target{inCheckpoint}
	case strings.HasSuffix(name, ".spare"):
		hit = []target{inSegment}
	case strings.HasSuffix(name, ".log") && (op.Kind == vfs.OpWrite || op.Kind == vfs.OpSync):
		hit = t.classifyLog(op)
	case strings.HasSuffix(name, ".log"):
		hit = []target{inCompaction}
	case name == "log":
		// A sync of the folder finishes the last change of a name in it.
		if last := t.renaming.Load(); last != nil {
			hit = []target{*last}
		}
	}
	if (op.Kind == vfs.OpRename || op.Kind == vfs.OpRemove) && len(hit) > 0 && hit[0] != inCheckpoint {
		t.renaming.Store(new(hit[0]))
	}

	if t.Current() != nil {
		t.served.Store(true)
	}
	switch {
	case !t.served.Load():
		hit = append(hit, inRecovery)
	case t.outrun && t.Current() == nil:
		hit = append(hit, inCopy)
	}
	return hit
}

func (t *tap) classifyLog(op vfs.Op) []target {
	t.mu.Lock()
	defer t.mu.Unlock()
	hit := slices.Clone(t.unsynced)
	if op.Kind == vfs.OpSync {
		t.unsynced = nil
	} else {
		t.unsynced = slices.Compact(slices.Sorted(slices.Values(append(t.unsynced, classifyRecords(op.Data)...))))
	}
	return hit
}

// classifyRecords reads what the log store writes: see logstore/format.go and
// raftlog/entry.go.
func classifyRecords(records []byte) (kinds []target) {
	const lengthOffset, recordHeader, entryHeader = 36, 41, 26
	for len(records) > 0 {
		size := recordHeader + int(binary.LittleEndian.Uint32(records[lengthOffset:]))
		for groups := records[min(recordHeader+entryHeader, size):size]; len(groups) > 0; {
			group, n, err := redo.DecodeGroup(nil, groups)
			if err != nil {
				break // It is one of Raft's own entries.
			}
			for i := range group {
				if kind, ok := classifyRedo(&group[i]); ok {
					kinds = append(kinds, kind)
				}
			}
			groups = groups[n:]
		}
		records = records[size:]
	}
	return kinds
}

func classifyRedo(r *redo.Record) (target, bool) {
	switch {
	case r.Op == redo.Extend:
		return inSplit, true
	case r.Op == redo.Note:
		return inPurge, true
	case r.Op != redo.Append || len(r.Data) == page.BodySize:
		return "", false
	}
	var u undo.Record
	if n, err := u.Decode(r.Data); err != nil || n != len(r.Data) {
		return "", false // It is part of a long value.
	}
	if u.Kind == undo.StillOpen {
		return inRestate, true
	}
	if u.Kind == undo.End {
		return inCommit, u.Prev != undo.Pointer{}
	}
	return inDDL, u.Kind == undo.CreateTree || u.Kind == undo.DropTree
}

package backup

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"syscall"
	"testing"

	"google.golang.org/grpc"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/logtest"
)

const testArchive = "/archive/test"

// An archivingNode is a cluster of one, whose archive is on a disk of its own.
type archivingNode struct {
	t        *testing.T
	cluster  *logtest.Cluster
	disk     *vfs.Mem
	archiver *Archiver
	// name is the one in its next files. If that is empty, it starts without an archive.
	name string

	mu     sync.Mutex
	logged bytes.Buffer
}

// startArchiving takes the room on the archive's disk, which is unlimited if negative.
func startArchiving(t *testing.T, room int) *archivingNode {
	n := &archivingNode{t: t, name: "n1", disk: vfs.NewMem()}
	n.disk.SetRoom(room)
	n.cluster = logtest.Start(t, logtest.Options{Nodes: 1, Attach: func(life *logtest.Life, _ *grpc.Server) func() {
		if n.name != "" {
			var err error
			n.archiver, err = StartArchiver(Config{
				Identity: logtest.Identity{Node: n.name, ID: "test"}, Log: life.Log, FS: n.disk, Archive: "/archive",
				Logger: slog.New(slog.NewTextHandler(writerFunc(n.record), nil)),
			})
			logtest.Check(t, err)
		}
		return nil
	}})
	t.Cleanup(func() { _ = n.stop(false) })
	return n
}

func (n *archivingNode) record(line []byte) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	_, err := n.logged.Write(line)
	return err
}

func (n *archivingNode) hasLogged(words string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return strings.Contains(n.logged.String(), words)
}

// stop returns the archiver's error. A clean stop takes a checkpoint first.
func (n *archivingNode) stop(clean bool) (err error) {
	node := n.cluster.Nodes[0]
	if clean {
		node.Life().Log.Retire()
	}
	if n.archiver != nil {
		err = n.archiver.Close()
	}
	n.archiver = nil
	node.Kill()
	return err
}

func (n *archivingNode) start() { n.cluster.Nodes[0].Start() }

// commit returns the end of the log. Each commit is some 500 bytes of redo.
func (n *archivingNode) commit(count int) raftlog.LSN {
	for range count {
		n.cluster.Commit(0)
	}
	return n.cluster.Leader().Log.Stats().AppliedLSN
}

// checkpoint lets the log drop all that it need not keep.
func (n *archivingNode) checkpoint() {
	logtest.Await(n.t, "a checkpoint", n.cluster.Leader().Log.Flush)
}

// fail makes one kind of operation on the archive's disk fail, or with none mends the disk.
func (n *archivingNode) fail(kind vfs.OpKind) {
	n.disk.SetRoom(-1)
	n.disk.Intercept(func(op vfs.Op) error {
		if op.Kind == kind {
			return syscall.EIO
		}
		return nil
	})
}

// readArchive returns how far a disk's archive leads from the first redo, and why no further.
func readArchive(t *testing.T, disk vfs.FS) (raftlog.LSN, error) {
	segments, err := listSegments(disk, testArchive)
	if err != nil {
		return 0, err
	}
	archive := newArchiveReader(disk, segments, 0)
	logtest.Check(t, archive.read(t.Context(), func(raftlog.Redo) error { return nil }))
	return archive.lsn, archive.whyShort()
}

// awaitArchived waits until the archive would be whole up to lsn after a power cut.
func (n *archivingNode) awaitArchived(lsn raftlog.LSN) {
	n.t.Helper()
	logtest.Await(n.t, "the archive to be whole", func() bool {
		end, err := readArchive(n.t, n.disk.Crash(0))
		return end >= lsn && err == nil
	})
}

// beyondRetention is more commits than the log keeps unless it is asked to.
const beyondRetention = 200

func TestAnArchiveThatFailedAcrossRestartsCatchesUp(t *testing.T) {
	for name, spoil := range map[string]func(*archivingNode){
		"full":           func(n *archivingNode) { n.disk.SetRoom(0) },
		"nearly full":    func(n *archivingNode) { n.disk.SetRoom(30) },
		"failing writes": func(n *archivingNode) { n.fail(vfs.OpWrite) },
		"failing syncs":  func(n *archivingNode) { n.fail(vfs.OpSync) },
		"unreadable": func(n *archivingNode) {
			n.fail(vfs.OpOpen)
			n.disk.SetRoom(0)
		},
	} {
		for stop, clean := range map[string]bool{"stopped": true, "killed": false} {
			t.Run(name+" and "+stop, func(t *testing.T) {
				t.Parallel()
				n := startArchiving(t, -1)
				n.awaitArchived(n.commit(10))
				spoil(n)
				for range 2 {
					n.commit(1)
					logtest.Await(t, "the failure to show", func() bool { return n.archiver.Stats().Failing })
					n.commit(beyondRetention)
					n.checkpoint()
					if n.stop(clean) == nil {
						t.Error("the node stopped without a word about its archive")
					}
					n.start()
				}
				n.fail("")
				end := n.commit(10)
				logtest.Check(t, n.stop(clean))
				if got, err := readArchive(t, n.disk.Crash(0)); got != end || err != nil || n.hasLogged("gap") {
					t.Errorf("the archive leads to %d of %d: %v\n%s", got, end, err, &n.logged)
				}
			})
		}
	}
}

func TestAnArchiveThatWasFullFromItsFirstDayCatchesUp(t *testing.T) {
	t.Parallel()
	n := startArchiving(t, 0)
	n.commit(beyondRetention)
	_ = n.stop(true)
	n.fail("")
	n.start()
	n.awaitArchived(n.commit(1))
}

func TestRedoThatAFailedSyncLeftInTheCacheIsWrittenAgain(t *testing.T) {
	t.Parallel()
	n := startArchiving(t, -1)
	n.awaitArchived(n.commit(1))
	// The node dies at the failed sync, so it changes nothing more.
	var failed bool
	n.disk.Intercept(func(op vfs.Op) error {
		if failed = failed || op.Kind == vfs.OpSync; failed {
			return syscall.EIO
		}
		return nil
	})
	n.commit(10)
	_ = n.stop(false)
	n.fail("")
	n.start()
	end := n.commit(1)
	logtest.Check(t, n.stop(true))
	n.disk.DropCache()
	if got, err := readArchive(t, n.disk); got != end || err != nil {
		t.Errorf("the archive leads to %d of %d: %v", got, end, err)
	}
}

func TestRedoDoesNotGoToAFileThatWasDeletedWhileOpen(t *testing.T) {
	t.Parallel()
	n := startArchiving(t, -1)
	pruned := n.commit(1)
	n.awaitArchived(pruned)
	segments, err := listSegments(n.disk, testArchive)
	logtest.Check(t, err)
	for _, s := range segments {
		logtest.Check(t, n.disk.Remove(s.path))
	}
	end := n.commit(10)
	logtest.Await(t, "the later redo to be archived", func() bool {
		segments, err := listSegments(n.disk, testArchive)
		logtest.Check(t, err)
		archive := newArchiveReader(n.disk, segments, pruned)
		logtest.Check(t, archive.read(t.Context(), func(raftlog.Redo) error { return nil }))
		return archive.lsn == end
	})
}

// leaveOut makes redo that n1 does not archive and its log then drops, and starts n1
// again. It returns where n1's files end. other, unless empty, archives that redo.
func (n *archivingNode) leaveOut(other string) raftlog.LSN {
	end := n.commit(10)
	logtest.Check(n.t, n.stop(true))
	n.name = other
	n.start()
	n.commit(beyondRetention)
	n.checkpoint()
	n.commit(1)
	logtest.Check(n.t, n.stop(true))
	n.name = "n1"
	n.start()
	return end
}

func TestAGapThatAnotherNodeFillsIsNoError(t *testing.T) {
	t.Parallel()
	n := startArchiving(t, -1)
	n.leaveOut("n2")
	end := n.commit(1)
	logtest.Check(t, n.stop(true))
	if got, err := readArchive(t, n.disk); got != end || err != nil || n.hasLogged("gap") {
		t.Errorf("the archive leads to %d of %d: %v\n%s", got, end, err, &n.logged)
	}
}

func TestAGapThatCannotBeAvoidedIsReportedAtTheNextStart(t *testing.T) {
	t.Parallel()
	n := startArchiving(t, -1)
	before := n.leaveOut("")
	logtest.Await(t, "the gap to show", func() bool { return n.archiver.Stats().LastGap > 0 })
	logtest.Check(t, n.stop(true))

	end, err := readArchive(t, n.disk)
	segments, _ := listSegments(n.disk, testArchive)
	if end != before || err == nil {
		t.Errorf("the archive leads to %d, want %d and a gap: %v", end, before, err)
	}
	bounds := fmt.Sprintf("from_lsn=%d to_lsn=%d", before, segments[1].start)
	if !n.hasLogged(`level=ERROR msg="the redo archive has a gap`) || !n.hasLogged(bounds) {
		t.Errorf("want an error with %s in the log:\n%s", bounds, &n.logged)
	}
}

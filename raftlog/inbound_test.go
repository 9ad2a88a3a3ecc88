package raftlog_test

import (
	"errors"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
	"redoubt/raftlog/raftpb"
)

// voterDisk returns the disk of a node that may vote, and has no log yet.
func voterDisk(t *testing.T) *vfs.Mem {
	disk := vfs.NewMem()
	config, err := logtest.Config(disk)
	logtest.Check(t, err)
	logtest.Check(t, errors.Join(config.Votes.Sync(), vfs.WriteFileAtomic(disk, "/raft/intact", nil)))
	return disk
}

// startFollower runs a node whose timers never fire, for a test to play its
// peers. It returns a way to call it as a node of some cluster.
func startFollower(t *testing.T, disk *vfs.Mem) func(cluster link.ClusterID, node string) raftpb.RaftClient {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	logtest.Check(t, err)
	self, identity := link.Peer{Name: "follower", Address: port.Addr().String()}, logtest.Identity{Node: "follower", ID: "test"}
	server := link.NewServer(identity)
	config, err := logtest.Config(disk)
	logtest.Check(t, err)
	config.Self, config.Dialer, config.Server, config.ElectionTimeout = self, link.NewDialer(identity, link.DialTCP), server, time.Hour
	config.Logger, config.OnFailure = slog.New(slog.DiscardHandler), func(err error) { t.Error(err) }
	log, err := raftlog.Open(config)
	logtest.Check(t, err)
	go server.Serve(port) //nolint:errcheck // It returns when stopped.
	t.Cleanup(func() {
		logtest.Check(t, log.Close())
		server.Stop()
	})
	return func(cluster link.ClusterID, node string) raftpb.RaftClient {
		dialer := link.NewDialer(logtest.Identity{Node: "peer", ID: cluster}, link.DialTCP)
		t.Cleanup(dialer.Close)
		conn, err := dialer.Conn(link.Peer{Name: node, Address: self.Address})
		logtest.Check(t, err)
		return raftpb.NewRaftClient(conn)
	}
}

var sender = &raftpb.Sender{Name: "peer", Address: "peer"}

func TestRestartedNodeVotesOnlyAfterAHandOver(t *testing.T) {
	client := startFollower(t, voterDisk(t))("test", "follower")
	for _, request := range []*raftpb.VoteRequest{{PreVote: true}, {}, {HandedOver: true}} {
		request.Sender, request.Term = sender, 5
		response, err := client.Vote(t.Context(), request)
		logtest.Check(t, err)
		if response.GetGranted() != request.GetHandedOver() {
			t.Errorf("%v was answered with %v", request, response)
		}
	}
}

func TestCallsForAnotherClusterOrNodeAreRefused(t *testing.T) {
	call := startFollower(t, voterDisk(t))
	for want, client := range map[string]raftpb.RaftClient{
		"belongs to another cluster": call("other", "follower"),
		"this is node follower":      call("test", "other"),
	} {
		_, unary := client.Vote(t.Context(), &raftpb.VoteRequest{Sender: sender, Term: 5, HandedOver: true})
		stream, err := client.Append(t.Context())
		logtest.Check(t, err)
		_, streamed := stream.Recv()
		for _, err := range []error{unary, streamed} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

// checkpointOf has a real cluster take a checkpoint, and returns its record and last entry.
func checkpointOf(t *testing.T) (record []byte, at raftlog.Point) {
	c := logtest.Start(t, logtest.Options{Nodes: 1})
	c.Commit(0)
	leader := c.Leader()
	stats := leader.Log.Stats()
	leader.Log.Retire()
	record, err := vfs.ReadFile(leader.Node.Disk, "/raft/checkpoint")
	logtest.Check(t, err)
	return record, raftlog.Point{Index: stats.AppliedIndex, Term: stats.AppliedTerm}
}

// A playedLeader sends a follower what a test tells it to.
type playedLeader struct {
	t      *testing.T
	client raftpb.RaftClient
	stream raftpb.Raft_AppendClient
}

func playLeader(t *testing.T, disk *vfs.Mem) playedLeader {
	client := startFollower(t, disk)("test", "follower")
	stream, err := client.Append(t.Context())
	logtest.Check(t, err)
	return playedLeader{t: t, client: client, stream: stream}
}

// send appends entries of the given term and size.
func (l playedLeader) send(term uint64, previous raftlog.Point, entries, bytes int) *raftpb.AppendResponse {
	request := &raftpb.AppendRequest{Sender: sender, Term: term, PreviousIndex: previous.Index, PreviousTerm: previous.Term}
	for range entries {
		request.Entries = append(request.Entries, &raftpb.Entry{Term: term, Type: uint32(raft.LogNoop), Data: make([]byte, bytes)})
	}
	logtest.Check(l.t, l.stream.Send(request))
	response, err := l.stream.Recv()
	logtest.Check(l.t, err)
	return response
}

func (l playedLeader) install(term uint64, record []byte, at raftlog.Point) {
	response, err := l.client.InstallCheckpoint(l.t.Context(), &raftpb.InstallCheckpointRequest{
		Sender: sender, Term: term, LastIndex: at.Index, LastTerm: at.Term, Record: record,
		Configuration: raft.EncodeConfiguration(raft.Configuration{}),
	})
	if !response.GetSuccess() {
		l.t.Fatalf("the checkpoint was refused: %v", err)
	}
}

// grants reports whether the follower votes for a candidate whose log ends at last.
func (l playedLeader) grants(term uint64, last raftlog.Point) bool {
	response, err := l.client.Vote(l.t.Context(), &raftpb.VoteRequest{Sender: sender, Term: term, LastIndex: last.Index, LastTerm: last.Term, HandedOver: true})
	logtest.Check(l.t, err)
	return response.GetGranted()
}

func TestFollowerWithAStaleLogGoesOnFromTheLeadersCheckpoint(t *testing.T) {
	record, at := checkpointOf(t)
	term := at.Term
	for name, stale := range map[string]int{"shorter": int(at.Index) - 1, "as long": int(at.Index), "longer": 50} {
		t.Run(name, func(t *testing.T) {
			leader := playLeader(t, voterDisk(t))
			leader.send(term-1, raftlog.Point{}, stale, 0)
			leader.install(term, record, at)
			if response := leader.send(term, at, 2, 0); !response.GetSuccess() || response.GetSyncedIndex() != 0 {
				t.Errorf("entries after the checkpoint must be taken, and not count without pages: %v", response)
			}
			if response := leader.send(term, raftlog.Point{Index: at.Index - 2, Term: term}, 5, 0); !response.GetSuccess() {
				t.Errorf("entries from before the checkpoint got %v", response)
			}
			leader.install(term, record, at)
			if response := leader.send(term, raftlog.Point{Index: at.Index + 3, Term: term}, 0, 0); !response.GetSuccess() {
				t.Errorf("a repeated checkpoint lost acknowledged entries: %v", response)
			}
		})
	}
}

func TestFollowerVotesByTheCheckpointThatReplacedItsStaleLog(t *testing.T) {
	record, at := checkpointOf(t)
	leader := playLeader(t, voterDisk(t))
	leader.send(at.Term-1, raftlog.Point{}, 50, 0)
	leader.install(at.Term, record, at)
	if leader.grants(at.Term+1, raftlog.Point{Index: 50, Term: at.Term - 1}) {
		t.Error("a candidate that lacks the checkpoint's entries got a vote")
	}
	if !leader.grants(at.Term+2, at) {
		t.Error("a candidate that has them got none")
	}
}

func TestFollowerTakesEntriesAfterItsDiskWasFullJustPastATruncation(t *testing.T) {
	disk := voterDisk(t)
	leader := playLeader(t, disk)
	leader.send(1, raftlog.Point{}, 10, 0)
	// The first writes of the new entries find no room. Those of the truncation do.
	const entryBytes = 777
	var refusals atomic.Int32
	disk.Intercept(func(op vfs.Op) error {
		if op.Kind == vfs.OpWrite && len(op.Data) > entryBytes && len(op.Data) < 3*entryBytes && refusals.Add(1) <= 2 {
			return syscall.ENOSPC
		}
		return nil
	})
	logtest.Await(t, "the entries to be taken", func() bool {
		return leader.send(2, raftlog.Point{Index: 4, Term: 1}, 2, entryBytes).GetSuccess()
	})
	if refusals.Load() < 2 {
		t.Error("the disk was never full")
	}
	if leader.send(3, raftlog.Point{Index: 10, Term: 1}, 0, 0).GetSuccess() {
		t.Error("the follower claims an entry that it has dropped")
	}
}

func TestNodeVotesOnceInATermThoughTwoCandidatesShareAnAddressOrAName(t *testing.T) {
	client := startFollower(t, voterDisk(t))("test", "follower")
	for i, candidate := range []*raftpb.Sender{{Name: "a", Folder: 1}, {Name: "b", Folder: 2}, {Name: "a", Folder: 3}, {Name: "a", Folder: 1}} {
		candidate.Address = "reused"
		response, err := client.Vote(t.Context(), &raftpb.VoteRequest{Sender: candidate, Term: 5, HandedOver: true})
		logtest.Check(t, err)
		if response.GetGranted() != (candidate.GetFolder() == 1) {
			t.Errorf("request %d, of %v, was answered with %v", i, candidate, response)
		}
	}
}

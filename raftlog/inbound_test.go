package raftlog_test

import (
	"errors"
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/vfs"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
	"redoubt/raftlog/raftpb"
)

// startFollower runs a node whose timers never fire, for a test to play its
// peers. It returns a way to call it as a node of some cluster.
func startFollower(t *testing.T) func(cluster link.ClusterID, node string) raftpb.RaftClient {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	logtest.Check(t, err)
	self, identity := link.Peer{Name: "follower", Address: port.Addr().String()}, logtest.Identity{Node: "follower", ID: "test"}
	server := link.NewServer(identity)
	disk := vfs.NewMem()
	logtest.Check(t, errors.Join(disk.MkdirAll("/raft"), vfs.WriteFileAtomic(disk, "/raft/intact", nil)))
	log, err := raftlog.Open(raftlog.Config{
		Self: self, FS: disk, Dir: "/raft", Votes: raft.NewInmemStore(),
		Dialer: link.NewDialer(identity, link.DialTCP), Server: server,
		RedoCapacity: raftlog.MinRedoCapacity, ElectionTimeout: time.Hour,
		Logger: slog.New(slog.DiscardHandler), OnFailure: func(err error) { t.Error(err) },
	})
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
	client := startFollower(t)("test", "follower")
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
	call := startFollower(t)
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

// checkpointOf has a real cluster take a checkpoint, and returns its record and index.
func checkpointOf(t *testing.T) (record []byte, index, term uint64) {
	c := logtest.Start(t, logtest.Options{Nodes: 1})
	c.Commit(0)
	leader := c.Leader()
	stats := leader.Log.Stats()
	leader.Log.Retire()
	record, err := vfs.ReadFile(leader.Node.Disk, "/raft/checkpoint")
	logtest.Check(t, err)
	return record, stats.AppliedIndex, stats.Term
}

func TestFollowerWithALongerStaleLogGoesOnFromTheLeadersCheckpoint(t *testing.T) {
	record, index, term := checkpointOf(t)
	client := startFollower(t)("test", "follower")
	stream, err := client.Append(t.Context())
	logtest.Check(t, err)
	send := func(term, previousIndex, previousTerm uint64, entries int) *raftpb.AppendResponse {
		request := &raftpb.AppendRequest{Sender: sender, Term: term, PreviousIndex: previousIndex, PreviousTerm: previousTerm}
		for range entries {
			request.Entries = append(request.Entries, &raftpb.Entry{Term: term, Type: uint32(raft.LogNoop)})
		}
		logtest.Check(t, stream.Send(request))
		response, err := stream.Recv()
		logtest.Check(t, err)
		return response
	}
	install := func() {
		response, err := client.InstallCheckpoint(t.Context(), &raftpb.InstallCheckpointRequest{
			Sender: sender, Term: term, LastIndex: index, LastTerm: term, Record: record,
			Configuration: raft.EncodeConfiguration(raft.Configuration{}),
		})
		if !response.GetSuccess() {
			t.Fatalf("the checkpoint was refused: %v", err)
		}
	}

	send(term-1, 0, 0, 50)
	install()
	if response := send(term, index, term, 2); !response.GetSuccess() || response.GetSyncedIndex() != 0 {
		t.Errorf("entries after the checkpoint must be taken, and not count without pages: %v", response)
	}
	if response := send(term, index-2, term, 5); !response.GetSuccess() {
		t.Errorf("entries from before the checkpoint got %v", response)
	}
	install()
	if response := send(term, index+3, term, 0); !response.GetSuccess() {
		t.Errorf("a repeated checkpoint lost acknowledged entries: %v", response)
	}
}

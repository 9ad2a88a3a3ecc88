// Package transport carries hashicorp/raft's messages over gRPC.
//
// A Transport sends, and its Inbox hands Raft what arrives. Neither decides
// anything: an Observer sees what is sent, and the gRPC service, which is the
// caller's, chooses what to deliver.
package transport

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/fault"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// RaftProtocol is the version of hashicorp/raft's own protocol in use.
const RaftProtocol raft.ProtocolVersion = 3

// MaxBatch is the most entries that Raft may put in one request.
const MaxBatch = 64

const (
	// A peer that is silent for this long gets new connections.
	replyTimeout = time.Second
	// slowReplyTimeout is for an answer that waits for the peer's disk.
	slowReplyTimeout = 30 * time.Second
	retryInterval    = 25 * time.Millisecond
)

// errHeldBack hides from Raft a message that must count for nothing.
var errHeldBack = errors.New("the node cannot take part yet")

// An Observer takes part in what a node sends.
type Observer interface {
	// Stamp fills in what Raft does not know of, and reports whether the request may leave.
	Stamp(peer string, request *raftpb.AppendRequest) bool
	// Answered reports whether Raft may see an answer. The request left no earlier than sent.
	Answered(peer string, sent time.Time, request *raftpb.AppendRequest, response *raftpb.AppendResponse) bool
	// Replicates reports whether this node leads in term, and its membership lists the peer just so.
	Replicates(peer link.Peer, term uint64) bool
	// Resume is called when a pipeline ends. Raft then sends nothing, not even
	// what the pipeline lost, until there is a new entry or its timer fires.
	Resume()
	// StampVote is Stamp for a request for a vote.
	StampVote(request *raftpb.VoteRequest) bool
	// VoteAnswered is Answered for a vote. Raft asked for it at the given time.
	VoteAnswered(peer link.Peer, asked time.Time, request *raftpb.VoteRequest, response *raftpb.VoteResponse) bool
	// AwaitPreVoteRetry returns true when a refused pre-vote for term should be asked for again.
	AwaitPreVoteRetry(term uint64) bool
	// GiveUpLease is called before the lead is handed over. It returns the term.
	GiveUpLease() uint64
}

// A Transport implements raft.Transport.
type Transport struct {
	*Inbox
	self     *raftpb.Sender
	dialer   *link.Dialer
	observer Observer
	logger   *slog.Logger
	ctx      context.Context
	cancel   context.CancelFunc
	// round is the request of the latest round of pre-votes.
	round atomic.Pointer[raft.RequestPreVoteRequest]

	mu          sync.Mutex
	idle        map[lane]*stream
	unreachable map[string]bool
	roundTrip   map[string]time.Duration
}

var _ interface {
	raft.Transport
	raft.WithPreVote
	raft.WithClose
} = (*Transport)(nil)

// New returns the transport of the node self.
func New(self link.Peer, dialer *link.Dialer, observer Observer, logger *slog.Logger) *Transport {
	ctx, cancel := context.WithCancel(context.Background())
	return &Transport{
		Inbox:       &Inbox{calls: make(chan raft.RPC), closed: ctx.Done()},
		self:        &raftpb.Sender{Name: self.Name, Address: self.Address, Folder: uint64(self.Folder)},
		dialer:      dialer,
		observer:    observer,
		logger:      logger,
		ctx:         ctx,
		cancel:      cancel,
		idle:        map[lane]*stream{},
		unreachable: map[string]bool{},
		roundTrip:   map[string]time.Duration{},
	}
}

// Close fails every call, in either direction. No later request leaves.
func (t *Transport) Close() error {
	t.cancel()
	return nil
}

// LocalAddr implements raft.Transport.
func (t *Transport) LocalAddr() raft.ServerAddress { return raft.ServerAddress(t.self.GetAddress()) }

// EncodePeer implements raft.Transport. Raft encodes only this node, and the one
// use of the result that counts is to record its vote for itself.
func (t *Transport) EncodePeer(raft.ServerID, raft.ServerAddress) []byte {
	return []byte(CandidateOf(t.self))
}

// DecodePeer implements raft.Transport.
func (*Transport) DecodePeer(b []byte) raft.ServerAddress { return raft.ServerAddress(b) }

// AppendEntries implements raft.Transport.
func (t *Transport) AppendEntries(id raft.ServerID, address raft.ServerAddress, request *raft.AppendEntriesRequest, response *raft.AppendEntriesResponse) error {
	peer, message := PeerOf(id, address), encodeAppend(t.self, request)
	if message.IsHeartbeat() {
		answer, err := t.exchange(peer, message, true)
		*response = decodeAppendResponse(answer)
		if !errors.Is(err, errHeldBack) {
			t.noteReach(peer, err)
		}
		return err
	}
	// A large batch goes in pieces, so that a broken connection costs only the piece in flight.
	pieces := split(message)
	for i, piece := range pieces {
		err := t.persist(peer, request.Term, func() error {
			answer, err := t.exchange(peer, piece, i == len(pieces)-1)
			*response = decodeAppendResponse(answer)
			return err
		})
		if err != nil || !response.Success {
			return err
		}
	}
	return nil
}

// InstallSnapshot implements raft.Transport. A snapshot is a checkpoint record.
func (t *Transport) InstallSnapshot(id raft.ServerID, address raft.ServerAddress, request *raft.InstallSnapshotRequest, response *raft.InstallSnapshotResponse, data io.Reader) error {
	record, err := io.ReadAll(data)
	if err != nil {
		return err
	}
	peer := PeerOf(id, address)
	return t.persist(peer, request.Term, func() error {
		return t.call(peer, slowReplyTimeout, func(ctx context.Context, client raftpb.RaftClient) error {
			answer, err := client.InstallCheckpoint(ctx, &raftpb.InstallCheckpointRequest{
				Sender:             t.self,
				Term:               request.Term,
				LastIndex:          request.LastLogIndex,
				LastTerm:           request.LastLogTerm,
				Configuration:      request.Configuration,
				ConfigurationIndex: request.ConfigurationIndex,
				Record:             record,
				Folder:             uint64(peer.Folder),
			})
			response.Term, response.Success = answer.GetTerm(), answer.GetSuccess()
			return err
		})
	})
}

// RequestVote implements raft.Transport.
func (t *Transport) RequestVote(id raft.ServerID, address raft.ServerAddress, request *raft.RequestVoteRequest, response *raft.RequestVoteResponse) error {
	answer, err := t.vote(PeerOf(id, address), &raftpb.VoteRequest{
		Sender: t.self, Term: request.Term, LastIndex: request.LastLogIndex, LastTerm: request.LastLogTerm,
		HandedOver: request.LeadershipTransfer,
	})
	response.Term, response.Granted = answer.GetTerm(), answer.GetGranted()
	return err
}

// RequestPreVote implements raft.WithPreVote. Raft asks once in each round of an
// election. When rounds have been made long for slow votes, that is too seldom,
// so a refused request is repeated here until the round ends.
func (t *Transport) RequestPreVote(id raft.ServerID, address raft.ServerAddress, request *raft.RequestPreVoteRequest, response *raft.RequestPreVoteResponse) error {
	// Raft gives every peer of a round the same request.
	t.round.Store(request)
	for {
		answer, err := t.vote(PeerOf(id, address), &raftpb.VoteRequest{
			Sender: t.self, Term: request.Term, LastIndex: request.LastLogIndex, LastTerm: request.LastLogTerm,
			PreVote: true,
		})
		response.Term, response.Granted = answer.GetTerm(), answer.GetGranted()
		if response.Granted || response.Term > request.Term || !t.observer.AwaitPreVoteRetry(request.Term) || t.round.Load() != request {
			return err
		}
	}
}

func (t *Transport) vote(peer link.Peer, request *raftpb.VoteRequest) (answer *raftpb.VoteResponse, err error) {
	asked := time.Now()
	if !t.observer.StampVote(request) {
		return nil, errHeldBack
	}
	timeout := slowReplyTimeout
	if request.GetPreVote() || fault.On(fault.SlowVotes) {
		timeout = replyTimeout
	}
	err = t.call(peer, timeout, func(ctx context.Context, client raftpb.RaftClient) (err error) {
		answer, err = client.Vote(ctx, request)
		return err
	})
	if err == nil && !t.observer.VoteAnswered(peer, asked, request, answer) {
		return nil, errHeldBack
	}
	return answer, err
}

// TimeoutNow implements raft.Transport.
func (t *Transport) TimeoutNow(id raft.ServerID, address raft.ServerAddress, _ *raft.TimeoutNowRequest, _ *raft.TimeoutNowResponse) error {
	return t.call(PeerOf(id, address), replyTimeout, func(ctx context.Context, client raftpb.RaftClient) error {
		_, err := client.TimeoutNow(ctx, &raftpb.TimeoutNowRequest{Sender: t.self, Term: t.observer.GiveUpLease()})
		return err
	})
}

func (t *Transport) call(peer link.Peer, timeout time.Duration, do func(context.Context, raftpb.RaftClient) error) error {
	conn, err := t.dialer.Conn(peer)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(t.ctx, timeout)
	defer cancel()
	if err = do(ctx, raftpb.NewRaftClient(conn)); err != nil && ctx.Err() != nil {
		t.dialer.Reset(peer.Name)
	}
	return err
}

// persist repeats a call for as long as it is wanted. If Raft saw the failures
// it would back off, and leave a restarted follower waiting for up to 10 s.
func (t *Transport) persist(peer link.Peer, term uint64, call func() error) error {
	for {
		err := call()
		if err == nil || !t.observer.Replicates(peer, term) {
			return err
		}
		select {
		case <-time.After(retryInterval):
		case <-t.ctx.Done():
			return err
		}
	}
}

// noteReach logs when heartbeats to a peer start or stop failing.
func (t *Transport) noteReach(peer link.Peer, err error) {
	t.mu.Lock()
	changed := t.unreachable[peer.Name] != (err != nil)
	t.unreachable[peer.Name] = err != nil
	t.mu.Unlock()
	switch {
	case !changed || t.ctx.Err() != nil:
	case err != nil:
		t.logger.Warn("cannot reach a follower", "follower", peer.Name, "error", err)
	default:
		t.logger.Info("reached a follower again", "follower", peer.Name)
	}
}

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
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// RaftProtocol is the version of hashicorp/raft's own protocol in use.
const RaftProtocol raft.ProtocolVersion = 3

// MaxBatch is the most entries that Raft may put in one request.
const MaxBatch = 64

const (
	// A peer that is silent for this long gets a new connection.
	replyTimeout  = time.Second
	appendTimeout = 30 * time.Second
	retryInterval = 25 * time.Millisecond
)

// errDeclined hides from Raft an answer that must count for nothing.
var errDeclined = errors.New("the follower cannot take part yet")

// An Observer takes part in what a node sends.
type Observer interface {
	// Stamp fills in the commit index, the durable index and the sync mode.
	Stamp(peer string, request *raftpb.AppendRequest)
	// Answered reports an answer, before Raft sees it. The request left no
	// earlier than sent.
	Answered(peer string, sent time.Time, request *raftpb.AppendRequest, response *raftpb.AppendResponse)
	// Replicates reports whether this node leads in term and has peer as a member.
	Replicates(peer string, term uint64) bool
	// Resume is called when a pipeline ends. Raft then sends nothing, not even
	// what the pipeline lost, until there is a new entry or its timer fires.
	Resume()
	// MayCampaign reports whether this node may ask for votes now.
	MayCampaign() bool
	// Standing goes with each request for a vote.
	Standing() raftpb.Standing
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

	mu          sync.Mutex
	idle        map[lane]*stream
	unreachable map[string]bool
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
		self:        &raftpb.Sender{Name: self.Name, Address: self.Address},
		dialer:      dialer,
		observer:    observer,
		logger:      logger,
		ctx:         ctx,
		cancel:      cancel,
		idle:        map[lane]*stream{},
		unreachable: map[string]bool{},
	}
}

// Close fails every call, in either direction. No later request leaves.
func (t *Transport) Close() error {
	t.cancel()
	return nil
}

// LocalAddr implements raft.Transport.
func (t *Transport) LocalAddr() raft.ServerAddress { return raft.ServerAddress(t.self.GetAddress()) }

// EncodePeer implements raft.Transport.
func (*Transport) EncodePeer(_ raft.ServerID, address raft.ServerAddress) []byte {
	return []byte(address)
}

// DecodePeer implements raft.Transport.
func (*Transport) DecodePeer(b []byte) raft.ServerAddress { return raft.ServerAddress(b) }

// AppendEntries implements raft.Transport.
func (t *Transport) AppendEntries(id raft.ServerID, address raft.ServerAddress, request *raft.AppendEntriesRequest, response *raft.AppendEntriesResponse) error {
	peer, message := peerOf(id, address), encodeAppend(t.self, request)
	exchange := func() error {
		answer, err := t.exchange(peer, message)
		*response = decodeAppendResponse(answer)
		return err
	}
	if !message.IsHeartbeat() {
		return t.persist(peer, request.Term, exchange)
	}
	err := exchange()
	if !errors.Is(err, errDeclined) {
		t.noteReach(peer, err)
	}
	return err
}

// InstallSnapshot implements raft.Transport. A snapshot is a checkpoint record.
func (t *Transport) InstallSnapshot(id raft.ServerID, address raft.ServerAddress, request *raft.InstallSnapshotRequest, response *raft.InstallSnapshotResponse, data io.Reader) error {
	record, err := io.ReadAll(data)
	if err != nil {
		return err
	}
	peer := peerOf(id, address)
	return t.persist(peer, request.Term, func() error {
		return t.call(peer, appendTimeout, func(ctx context.Context, client raftpb.RaftClient) error {
			answer, err := client.InstallCheckpoint(ctx, &raftpb.InstallCheckpointRequest{
				Sender:             t.self,
				Term:               request.Term,
				LastIndex:          request.LastLogIndex,
				LastTerm:           request.LastLogTerm,
				Configuration:      request.Configuration,
				ConfigurationIndex: request.ConfigurationIndex,
				Record:             record,
			})
			response.Term, response.Success = answer.GetTerm(), answer.GetSuccess()
			return err
		})
	})
}

// RequestVote implements raft.Transport.
func (t *Transport) RequestVote(id raft.ServerID, address raft.ServerAddress, request *raft.RequestVoteRequest, response *raft.RequestVoteResponse) error {
	answer, err := t.vote(peerOf(id, address), &raftpb.VoteRequest{
		Sender: t.self, Term: request.Term, LastIndex: request.LastLogIndex, LastTerm: request.LastLogTerm,
		HandedOver: request.LeadershipTransfer,
	})
	response.Term, response.Granted = answer.GetTerm(), answer.GetGranted()
	return err
}

// RequestPreVote implements raft.WithPreVote.
func (t *Transport) RequestPreVote(id raft.ServerID, address raft.ServerAddress, request *raft.RequestPreVoteRequest, response *raft.RequestPreVoteResponse) error {
	answer, err := t.vote(peerOf(id, address), &raftpb.VoteRequest{
		Sender: t.self, Term: request.Term, LastIndex: request.LastLogIndex, LastTerm: request.LastLogTerm,
		PreVote: true,
	})
	response.Term, response.Granted = answer.GetTerm(), answer.GetGranted()
	return err
}

func (t *Transport) vote(peer link.Peer, request *raftpb.VoteRequest) (answer *raftpb.VoteResponse, err error) {
	if !request.GetHandedOver() && !t.observer.MayCampaign() {
		return nil, errors.New("this node has promised its leader not to campaign yet")
	}
	request.Standing = t.observer.Standing()
	err = t.call(peer, replyTimeout, func(ctx context.Context, client raftpb.RaftClient) (err error) {
		answer, err = client.Vote(ctx, request)
		return err
	})
	return answer, err
}

// TimeoutNow implements raft.Transport.
func (t *Transport) TimeoutNow(id raft.ServerID, address raft.ServerAddress, _ *raft.TimeoutNowRequest, _ *raft.TimeoutNowResponse) error {
	return t.call(peerOf(id, address), replyTimeout, func(ctx context.Context, client raftpb.RaftClient) error {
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
		if err == nil || !t.observer.Replicates(peer.Name, term) {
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

func peerOf(id raft.ServerID, address raft.ServerAddress) link.Peer {
	return link.Peer{Name: string(id), Address: string(address)}
}

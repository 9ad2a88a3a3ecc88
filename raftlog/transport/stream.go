package transport

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// A lane separates heartbeats from entries, whose answers wait for a disk.
type lane struct {
	peer      string
	heartbeat bool
}

// A stream is one long-lived Append call.
type stream struct {
	raftpb.Raft_AppendClient
	cancel context.CancelFunc
}

func (t *Transport) open(peer link.Peer, heartbeat bool) (*stream, error) {
	connect := t.dialer.BulkConn
	if heartbeat {
		connect = t.dialer.Conn
	}
	conn, err := connect(peer)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(t.ctx)
	client, err := raftpb.NewRaftClient(conn).Append(ctx)
	if err != nil {
		cancel()
		return nil, err
	}
	return &stream{Raft_AppendClient: client, cancel: cancel}, nil
}

// exchange sends one request on the stream kept for its lane and waits for the
// answer. Unless it is the last piece of a batch, the follower need not sync it.
//
// Entries have no time limit, since none would suit every link and disk. It is
// the heartbeats that find out whether a peer is gone, and reset both lanes.
func (t *Transport) exchange(peer link.Peer, request *raftpb.AppendRequest, lastPiece bool) (*raftpb.AppendResponse, error) {
	if t.ctx.Err() != nil {
		return nil, raft.ErrTransportShutdown
	}
	key := lane{peer: peer.Name, heartbeat: request.IsHeartbeat()}
	if key.heartbeat {
		watchdog := time.AfterFunc(t.heartbeatTimeout(peer.Name), func() { t.dialer.Reset(peer.Name) })
		defer watchdog.Stop()
		// This fails both lanes' streams if the peer has moved.
		if _, err := t.dialer.Conn(peer); err != nil {
			return nil, err
		}
	}
	s := t.swapIdle(key, nil)
	if s == nil {
		var err error
		if s, err = t.open(peer, key.heartbeat); err != nil {
			return nil, err
		}
	}
	if !t.observer.Stamp(peer.Name, request) {
		s.cancel()
		return nil, errHeldBack
	}
	request.DeferSync = request.GetDeferSync() || !lastPiece
	sent := time.Now()
	// After io.EOF it is Recv that tells what went wrong.
	if err := s.Send(request); err != nil && !errors.Is(err, io.EOF) {
		s.cancel()
		return nil, err
	}
	response, err := s.Recv()
	if err != nil {
		s.cancel()
		return nil, err
	}
	if key.heartbeat {
		t.noteRoundTrip(peer.Name, time.Since(sent))
	}
	counts := t.observer.Answered(peer.Name, sent, request, response)
	// A goroutine of an earlier term may have used the lane meanwhile.
	if other := t.swapIdle(key, s); other != nil {
		other.cancel()
	}
	if !counts {
		return nil, errHeldBack
	}
	return response, nil
}

// heartbeatTimeout stretches with the round trip, which on a thin link grows as
// entries fill the queue that heartbeats share with them.
func (t *Transport) heartbeatTimeout(peer string) time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	return min(replyTimeout+4*t.roundTrip[peer], slowReplyTimeout)
}

// noteRoundTrip keeps the longest recent round trip, which fades by a sixty-fourth
// with each shorter one.
func (t *Transport) noteRoundTrip(peer string, took time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.roundTrip[peer] = max(took, t.roundTrip[peer]-t.roundTrip[peer]/64)
}

func (t *Transport) swapIdle(key lane, s *stream) *stream {
	t.mu.Lock()
	defer t.mu.Unlock()
	old := t.idle[key]
	t.idle[key] = s
	return old
}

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

func (t *Transport) open(peer link.Peer) (*stream, error) {
	conn, err := t.dialer.Conn(peer)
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

// exchange sends one request on the stream kept for its lane and waits for the answer.
func (t *Transport) exchange(peer link.Peer, request *raftpb.AppendRequest) (*raftpb.AppendResponse, error) {
	if t.ctx.Err() != nil {
		return nil, raft.ErrTransportShutdown
	}
	key, timeout := lane{peer: peer.Name, heartbeat: request.IsHeartbeat()}, appendTimeout
	if key.heartbeat {
		timeout = replyTimeout
	}
	watchdog := time.AfterFunc(timeout, func() { t.dialer.Reset(peer.Name) })
	defer watchdog.Stop()

	s := t.swapIdle(key, nil)
	if s == nil {
		var err error
		if s, err = t.open(peer); err != nil {
			return nil, err
		}
	}
	t.observer.Stamp(peer.Name, request)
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
	t.observer.Answered(peer.Name, sent, request, response)
	// A goroutine of an earlier term may have used the lane meanwhile.
	if other := t.swapIdle(key, s); other != nil {
		other.cancel()
	}
	if response.GetDeclined() {
		return nil, errDeclined
	}
	return response, nil
}

func (t *Transport) swapIdle(key lane, s *stream) *stream {
	t.mu.Lock()
	defer t.mu.Unlock()
	old := t.idle[key]
	t.idle[key] = s
	return old
}

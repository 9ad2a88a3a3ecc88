// Package readindex makes reads linearizable on every node. A reader learns from
// the leader how far the log is committed, and waits for replay to get there.
// One request to the leader serves all the readers that came before it left.
package readindex

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
	"redoubt/engine/fault"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// DefaultTimeout is how long a strong read waits for a leader and for replay.
const DefaultTimeout = 5 * time.Second

// A request that fails is repeated after a pause, which doubles up to the longest.
// It starts short for each leader, since one just elected is about to answer.
const (
	shortestRetry = time.Millisecond
	longestRetry  = 10 * time.Millisecond
)

// A request costs the two nodes more than several simple reads do. So when more
// than fewReaders readers were waiting at the last answer, the next request waits
// up to gatherLimit for three quarters as many.
const (
	fewReaders  = 4
	gatherLimit = 500 * time.Microsecond
)

// The ways in which a strong read runs out of time.
var (
	ErrNoLeader = errors.New("no leader could be reached, so a majority of the cluster may be down; " +
		"redoubt_read_consistency = 'eventual' reads without one")
	ErrBehind = errors.New("this node has not caught up with the leader; " +
		"use another node, or redoubt_read_consistency = 'eventual'")
)

// A Reader serves the strong reads of one node.
type Reader struct {
	log     *raftlog.Log
	dialer  *link.Dialer
	timeout time.Duration
	due     chan struct{}
	ctx     context.Context
	cancel  context.CancelFunc
	worker  sync.WaitGroup

	mu sync.Mutex
	// next gathers readers until its request leaves.
	next *batch
	// waiting is how many readers were waiting at the last answer, in either batch.
	waiting int
}

type batch struct {
	// joined is guarded by Reader.mu.
	joined int

	done  chan struct{}
	point raftlog.Point
	err   error
}

// Start registers the gRPC service that the node offers when it leads.
func Start(log *raftlog.Log, dialer *link.Dialer, server grpc.ServiceRegistrar, timeout time.Duration) *Reader {
	r := &Reader{log: log, dialer: dialer, timeout: timeout, due: make(chan struct{}, 1)}
	r.ctx, r.cancel = context.WithCancel(context.Background())
	clusterpb.RegisterReadsServer(server, service{log: log})
	r.worker.Go(r.askForBatches)
	return r
}

// Close stops the Reader. It must follow the log's Close.
func (r *Reader) Close() {
	r.cancel()
	r.worker.Wait()
}

// Sync returns once this node's readers see every commit that was acknowledged,
// or seen on any node, before the call. On a leader it rarely waits.
func (r *Reader) Sync(ctx context.Context) error {
	if r.log.UseLease() || fault.On(fault.StaleFollowerRead) && !r.log.Leader().IsSelf {
		return nil
	}
	bounded, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	point, err := r.readPoint(bounded)
	timedOut := ErrNoLeader
	if err == nil {
		err, timedOut = r.log.Reach(bounded, point), ErrBehind
	}
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case bounded.Err() != nil:
		return fmt.Errorf("gave up after %v: %w", r.timeout, timedOut)
	}
	return err
}

func (r *Reader) readPoint(ctx context.Context) (raftlog.Point, error) {
	for {
		b := r.joinBatch()
		select {
		case <-b.done:
			if b.err == nil {
				return b.point, nil
			}
		case <-ctx.Done():
			return raftlog.Point{}, ctx.Err()
		case <-r.ctx.Done():
			return raftlog.Point{}, errors.New("this node is stopping")
		}
	}
}

func (r *Reader) joinBatch() *batch {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.next == nil {
		r.next = &batch{done: make(chan struct{})}
	}
	if r.next.joined++; r.next.joined == 1 || r.batchIsDue() {
		select {
		case r.due <- struct{}{}:
		default:
		}
	}
	return r.next
}

// batchIsDue says, under mu, whether the next batch is worth a request.
func (r *Reader) batchIsDue() bool {
	return r.next != nil && (r.waiting <= fewReaders || r.next.joined >= r.waiting*3/4)
}

// takeBatch returns nil once the Reader is closed.
func (r *Reader) takeBatch() *batch {
	var patience <-chan time.Time
	for overdue := false; ; {
		r.mu.Lock()
		b := r.next
		leaves := overdue || r.batchIsDue()
		if leaves {
			r.next = nil
		}
		r.mu.Unlock()
		if leaves {
			return b
		}
		if b != nil && patience == nil {
			patience = time.After(gatherLimit)
		}
		select {
		case <-r.due:
		case <-patience:
			overdue = true
		case <-r.ctx.Done():
			return nil
		}
	}
}

func (r *Reader) countWaiting(answered *batch) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.waiting = answered.joined; r.next != nil {
		r.waiting += r.next.joined
	}
}

func (r *Reader) askForBatches() {
	stream := leaderStream{reader: r}
	defer stream.close()
	var leader *raftlog.KnownLeader
	var retry time.Duration
	for b := r.takeBatch(); b != nil; b = r.takeBatch() {
		if known := r.log.Leader(); known != leader {
			leader, retry = known, shortestRetry
		}
		b.point, b.err = stream.ask(leader)
		r.countWaiting(b)
		close(b.done)
		if b.err != nil {
			stream.close()
			r.awaitRetry(leader, retry)
			retry = min(2*retry, longestRetry)
		}
	}
}

// awaitRetry pauses, unless another leader becomes known.
func (r *Reader) awaitRetry(leader *raftlog.KnownLeader, pause time.Duration) {
	timer := time.After(pause)
	select {
	case <-timer:
		return
	case <-leader.Context.Done():
	}
	// The context also ends when the log closes.
	if r.log.Leader() == leader {
		<-timer
	}
}

// A leaderStream is the stream to one known leader.
type leaderStream struct {
	reader *Reader
	leader *raftlog.KnownLeader
	stream clusterpb.Reads_ReadPointClient
	cancel context.CancelFunc
}

func (l *leaderStream) ask(leader *raftlog.KnownLeader) (raftlog.Point, error) {
	switch {
	case leader.IsSelf:
		return l.reader.log.ReadPoint(leader.Context)
	case !leader.Exists():
		return raftlog.Point{}, ErrNoLeader
	case leader != l.leader:
		if err := l.dial(leader); err != nil {
			return raftlog.Point{}, err
		}
	}
	if err := l.stream.Send(&clusterpb.ReadPointRequest{}); err != nil {
		return raftlog.Point{}, err
	}
	// A leader that falls silent is given up, which ends the stream.
	response, err := l.stream.Recv()
	return raftlog.Point{Index: response.GetIndex(), Term: response.GetTerm()}, err
}

func (l *leaderStream) dial(leader *raftlog.KnownLeader) error {
	l.close()
	conn, err := l.reader.dialer.Conn(leader.Peer)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(leader.Context)
	l.leader, l.cancel = leader, cancel
	l.stream, err = clusterpb.NewReadsClient(conn).ReadPoint(ctx)
	return err
}

func (l *leaderStream) close() {
	if l.leader != nil {
		l.cancel()
		l.leader = nil
	}
}

// service is the Reads gRPC service.
type service struct {
	clusterpb.UnimplementedReadsServer
	log *raftlog.Log
}

func (s service) ReadPoint(stream clusterpb.Reads_ReadPointServer) error {
	for {
		if _, err := stream.Recv(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		point, err := s.log.ReadPoint(stream.Context())
		if err != nil {
			return err
		}
		if err := stream.Send(&clusterpb.ReadPointResponse{Index: point.Index, Term: point.Term}); err != nil {
			return err
		}
	}
}

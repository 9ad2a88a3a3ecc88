package transport

import (
	"errors"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/raftlog/raftpb"
)

// pipelineDepth bounds the requests that a follower has not answered.
const pipelineDepth = 16

var errFollowerBehind = errors.New("the follower has fallen behind the pipeline")

// A pipeline sends entries without waiting for earlier answers.
type pipeline struct {
	transport *Transport
	peer      string
	stream    *stream
	inFlight  chan *appendCall
	answered  chan raft.AppendFuture
	// stopped is closed when no more answers will be read.
	stopped chan struct{}
	closing chan struct{}
}

// AppendEntriesPipeline implements raft.Transport.
func (t *Transport) AppendEntriesPipeline(id raft.ServerID, address raft.ServerAddress) (raft.AppendPipeline, error) {
	s, err := t.open(PeerOf(id, address), false)
	if err != nil {
		return nil, err
	}
	p := &pipeline{
		transport: t,
		peer:      string(id),
		stream:    s,
		inFlight:  make(chan *appendCall, pipelineDepth),
		answered:  make(chan raft.AppendFuture, pipelineDepth),
		stopped:   make(chan struct{}),
		closing:   make(chan struct{}),
	}
	go p.receive()
	return p, nil
}

func (p *pipeline) AppendEntries(request *raft.AppendEntriesRequest, response *raft.AppendEntriesResponse) (raft.AppendFuture, error) {
	if p.transport.ctx.Err() != nil {
		return nil, raft.ErrTransportShutdown
	}
	// Raft pipelines one batch for each new entry or timer tick, so a backlog
	// would hardly shrink once writes stop. Without a pipeline it sends it all.
	if len(request.Entries) == MaxBatch {
		return nil, errFollowerBehind
	}
	call := &appendCall{request: request, response: response, message: encodeAppend(p.transport.self, request), done: make(chan struct{}), stopped: p.stopped}
	if !p.transport.observer.Stamp(p.peer, call.message) {
		return nil, errHeldBack
	}
	call.sent = time.Now()
	select {
	case p.inFlight <- call:
	case <-p.stopped:
		return nil, raft.ErrPipelineShutdown
	}
	return call, p.stream.Send(call.message)
}

// receive reads answers up to the first failure, where Raft stops taking them.
func (p *pipeline) receive() {
	defer close(p.stopped)
	defer p.stream.cancel()
	for {
		answer, err := p.stream.Recv()
		call := p.oldest()
		// A broken stream reads as a refusal, after which Raft leaves the pipeline.
		// So does an answer that does not count.
		call.err = err
		if err == nil && call.message != nil && p.transport.observer.Answered(p.peer, call.sent, call.message, answer) {
			*call.response = decodeAppendResponse(answer)
		}
		close(call.done)
		success := call.response.Success
		select {
		case p.answered <- call:
		case <-p.closing:
			return
		}
		if !success {
			return
		}
	}
}

// oldest returns the call that is answered next, or an empty one if there is none.
func (p *pipeline) oldest() *appendCall {
	select {
	case call := <-p.inFlight:
		return call
	default:
		return &appendCall{request: new(raft.AppendEntriesRequest), response: new(raft.AppendEntriesResponse), done: make(chan struct{})}
	}
}

func (p *pipeline) Consumer() <-chan raft.AppendFuture { return p.answered }

func (p *pipeline) Close() error {
	close(p.closing)
	p.stream.cancel()
	<-p.stopped
	p.transport.observer.Resume()
	return nil
}

// An appendCall implements raft.AppendFuture.
type appendCall struct {
	request  *raft.AppendEntriesRequest
	response *raft.AppendEntriesResponse
	message  *raftpb.AppendRequest
	sent     time.Time
	err      error
	done     chan struct{}
	stopped  <-chan struct{}
}

func (c *appendCall) Error() error {
	select {
	case <-c.done:
		return c.err
	case <-c.stopped:
		return raft.ErrPipelineShutdown
	}
}

func (c *appendCall) Start() time.Time                      { return c.sent }
func (c *appendCall) Request() *raft.AppendEntriesRequest   { return c.request }
func (c *appendCall) Response() *raft.AppendEntriesResponse { return c.response }

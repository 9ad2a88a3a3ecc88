package raftlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"redoubt/engine/vfs"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

const (
	copyChunkBytes = 256 << 10
	// A source that sends nothing for this long is given up for another.
	copySilence       = 30 * time.Second
	copyRetryInterval = 100 * time.Millisecond
	maxCopyRetry      = 5 * time.Second
)

// fetchPages gets pages for the checkpoint from the leader, or else from any
// member. Raft goes on appending meanwhile, so the entries that the copy needs
// gather in this node's own log and no other node has to keep them.
func (l *Log) fetchPages(ctx context.Context, c *checkpoint) error {
	source, ok := l.tryMembers(ctx, "could not copy pages", func(source link.Peer) error {
		err := l.copyFrom(ctx, source, c.Point)
		if errors.Is(err, vfs.ErrSyncFailed) {
			return l.check(err)
		}
		return err
	})
	if !ok {
		return nil
	}
	l.counters.pageCopies.Add(1)
	l.config.Logger.Info("copied the pages of another node", "from", source.Name, "lsn", c.lsn)
	return unlessEnded(ctx, l.retryWhileFull(ctx, func() error { return l.checkpoints.markCopied(c) }))
}

// tryMembers tries the other members in turn, until one succeeds or ctx ends. This
// node has no pages in service meanwhile, so it passes on the lead.
func (l *Log) tryMembers(ctx context.Context, warning string, ask func(link.Peer) error) (link.Peer, bool) {
	for wait := copyRetryInterval; ; wait = min(2*wait, maxCopyRetry) {
		if l.Leader().IsSelf {
			_ = l.handOver("") // Pages may be had all the same.
		}
		for _, source := range l.pageSources() {
			err := ask(source)
			if err == nil || ctx.Err() != nil {
				return source, ctx.Err() == nil
			}
			l.config.Logger.Warn(warning, "from", source.Name, "error", err)
		}
		if !pause(ctx, wait) {
			return link.Peer{}, false
		}
	}
}

// synced returns how much of the log this node could restore after a power cut.
// Without pages that is nothing. If it counted towards a majority meanwhile, the
// other follower could fall behind too, leaving the leader with the only pages.
func (l *Log) synced() uint64 {
	// The pages are marked missing before the log restarts.
	if synced := l.store.Synced(); l.checkpoints.last.Load().pages != pagesMissing {
		return synced
	}
	return 0
}

// pageSources returns the other members, the leader first.
func (l *Log) pageSources() (sources []link.Peer) {
	if leader := l.Leader(); leader.Exists() && !leader.IsSelf {
		sources = append(sources, leader.Peer)
	}
	for _, member := range l.Members() {
		listed := slices.ContainsFunc(sources, func(source link.Peer) bool { return source.Name == member.Name })
		if !listed && member.Name != l.config.Self.Name {
			sources = append(sources, member.Peer)
		}
	}
	return sources
}

func (l *Log) copyFrom(ctx context.Context, source link.Peer, upTo Point) error {
	conn, err := l.config.Dialer.BulkConn(source)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := raftpb.NewPagesClient(conn).Copy(ctx, &raftpb.CopyRequest{Index: upTo.Index, Term: upTo.Term})
	if err != nil {
		return err
	}
	return l.config.Machine.InstallPages(&copyReader{stream: stream, giveUp: cancel})
}

type copyReader struct {
	stream raftpb.Pages_CopyClient
	giveUp context.CancelFunc
	chunk  []byte
}

func (r *copyReader) Read(p []byte) (int, error) {
	for len(r.chunk) == 0 {
		watchdog := time.AfterFunc(copySilence, r.giveUp)
		response, err := r.stream.Recv()
		watchdog.Stop()
		if err != nil {
			return 0, err
		}
		r.chunk = response.GetChunk()
	}
	n := copy(p, r.chunk)
	r.chunk = r.chunk[n:]
	return n, nil
}

// pageSource is the Pages gRPC service.
type pageSource struct {
	raftpb.UnimplementedPagesServer
	log *Log
}

func (p pageSource) Copy(request *raftpb.CopyRequest, stream raftpb.Pages_CopyServer) error {
	l, index := p.log, request.GetIndex()
	run, _ := l.progress.current()
	if run == nil {
		return errNoReplica
	}
	ctx, cancel := run.within(stream.Context())
	defer cancel()
	// The asker's checkpoint may come from a node that checkpointed later than this one.
	if l.checkpoints.last.Load().Index < index {
		// No leader can tell this node of commits if the asker is needed for a majority.
		if holds(l.store, Point{Index: index, Term: request.GetTerm()}) {
			l.progress.learn(index, index)
		}
		if err := errors.Join(l.progress.served.wait(ctx, index), run.checkpoint(ctx)); err != nil {
			return fmt.Errorf("checkpoint for a page copy: %w", err)
		}
	}
	if l.checkpoints.last.Load().Index < index || run.ctx.Err() != nil {
		return errNoReplica
	}
	return run.copyPages(ctx, copyWriter{stream})
}

type copyWriter struct{ stream raftpb.Pages_CopyServer }

func (w copyWriter) Write(p []byte) (n int, err error) {
	for chunk := range slices.Chunk(p, copyChunkBytes) {
		if err := w.stream.Send(&raftpb.CopyResponse{Chunk: chunk}); err != nil {
			return n, err
		}
		n += len(chunk)
	}
	return n, nil
}

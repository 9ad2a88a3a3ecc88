package raftlog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"redoubt/engine/page"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

const (
	// fetchPatience is how long one node gets to give a page.
	fetchPatience = 10 * time.Second
	// Each repair costs a rebuild, so after maxRepairs with no repairRest
	// between them, all the pages are copied instead.
	maxRepairs = 16
	repairRest = time.Minute
)

// A repairRun counts repairs that follow each other closely.
type repairRun struct {
	count int
	last  time.Time
}

func (r *repairRun) extend() int {
	if time.Since(r.last) > repairRest {
		r.count = 0
	}
	r.count, r.last = r.count+1, time.Now()
	return r.count
}

// repair replaces a damaged page with another node's, while no replica is open.
//
// That node has replayed all that this one knows to be committed, and gives the
// page from its disk, which holds only durable redo. The page may be ahead of
// this node's log, as the pages of a copy are, and is treated like them.
func (l *Log) repair(ctx context.Context, damage *page.DamageError) error {
	if len(l.pageSources()) == 0 {
		return fmt.Errorf("%w, and there is no other node to fetch it from: restore a backup", damage)
	}
	l.config.Logger.Warn("a page is damaged: fetching it from another node", "page", damage.ID)
	var data []byte
	source, ok := l.tryMembers(ctx, "could not fetch a page", func(source link.Peer) (err error) {
		data, err = l.fetchPage(ctx, source, damage.ID)
		return err
	})
	if !ok {
		return nil
	}
	if l.repairs.extend() > maxRepairs && !l.Leader().IsSelf {
		return l.discardPages(ctx, damage)
	}
	err := l.retryWhileFull(ctx, func() error {
		if err := l.checkpoints.markPagesAhead(); err != nil {
			return err
		}
		return l.config.Machine.InstallPage(damage.ID, data)
	})
	if err == nil {
		l.counters.pageRepairs.Add(1)
		l.config.Logger.Warn("repaired a damaged page: check this node's disk", "page", damage.ID, "from", source.Name)
	}
	return unlessEnded(ctx, err)
}

// discardPages has all the pages fetched again.
func (l *Log) discardPages(ctx context.Context, cause error) error {
	if len(l.pageSources()) == 0 {
		return fmt.Errorf("%w, and there is no other node to copy from: restore a backup", cause)
	}
	l.config.Logger.Warn("the data files are damaged: copying those of another node", "error", cause)
	return unlessEnded(ctx, l.retryWhileFull(ctx, l.checkpoints.markPagesMissing))
}

func (l *Log) fetchPage(ctx context.Context, source link.Peer, id page.ID) ([]byte, error) {
	conn, err := l.config.Dialer.Conn(source)
	if err != nil {
		return nil, err
	}
	committed, err := l.storage.pointAt(l.progress.committed())
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, fetchPatience)
	defer cancel()
	response, err := raftpb.NewPagesClient(conn).Fetch(ctx, &raftpb.FetchRequest{Page: uint32(id), Index: committed.Index, Term: committed.Term})
	return response.GetChunk(), err
}

func (p pageSource) Fetch(ctx context.Context, request *raftpb.FetchRequest) (*raftpb.CopyResponse, error) {
	run, _ := p.log.progress.current()
	if run == nil {
		return nil, errNoReplica
	}
	ctx, cancel := run.within(ctx)
	defer cancel()
	if err := p.log.Reach(ctx, Point{Index: request.GetIndex(), Term: request.GetTerm()}); err != nil {
		return nil, err
	}
	// Readers may have got that far on an earlier replica.
	if !run.serving.Load() {
		return nil, errNoReplica
	}
	data, err := run.replica.CopyPage(ctx, page.ID(request.GetPage()))
	return &raftpb.CopyResponse{Chunk: data}, err
}

// copyPages is Replica.CopyPages, and sets off the repair of a page that it finds damaged.
func (run *replicaRun) copyPages(ctx context.Context, to io.Writer) error {
	err := run.replica.CopyPages(ctx, to)
	// A write that found no room may have left a page half written.
	if damage, ok := errors.AsType[*page.DamageError](err); ok && !run.replica.DiskFull() {
		run.end(damage)
	}
	return err
}

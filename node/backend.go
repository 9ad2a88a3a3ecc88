package node

import (
	"context"
	"errors"

	"redoubt/cluster/readindex"
	"redoubt/engine/format"
	"redoubt/sql/session"
	"redoubt/txn"
)

// backend is the node as the SQL layer sees it.
type backend struct{ node *Node }

func (b backend) System(ctx context.Context) (*txn.System, error) { return b.node.database.System(ctx) }

func (b backend) Sync(ctx context.Context) error {
	err := b.node.reader.Sync(ctx)
	if errors.Is(err, readindex.ErrBehind) {
		return session.BehindError{Cause: err}
	}
	return err
}

func (b backend) HasLeader() bool { return b.node.log.Leader().Exists() }

func (b backend) FormatLevel() format.Level { return b.node.log.Level() }

// SetFlushMode applies innodb_flush_log_at_trx_commit: a commit waits until a
// majority has synced it (1), has written it (2), or not at all (0).
func (b backend) SetFlushMode(mode int) {
	b.node.log.SetDeferSync(mode != 1)
	b.node.database.SetCommitWaits(mode != 0)
}

func (b backend) ClusterViews(ctx context.Context) ([]session.NodeViews, error) {
	var all []session.NodeViews
	for _, node := range b.node.views.List(ctx) {
		all = append(all, session.NodeViews(node))
	}
	return all, context.Cause(ctx)
}

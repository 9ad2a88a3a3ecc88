package membership

import (
	"context"
	"slices"
	"sync"
	"time"

	"redoubt/cluster/clusterpb"
	"redoubt/raftlog"
	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
)

// watchSeat finds out whether another folder has taken this node's place, as
// when an old host boots after it was replaced. No leader speaks to such a node,
// and gossip knows its name for its successor's, so it has to ask.
func (m *Membership) watchSeat(ctx context.Context) {
	for {
		select {
		case <-time.After(steadyInterval):
		case <-m.removed:
			return
		case <-ctx.Done():
			return
		}
		folder := m.log.Folder()
		if folder == 0 || m.log.Leader().Exists() {
			continue
		}
		var calls sync.WaitGroup
		for _, member := range m.log.Members() {
			if member.Name != m.config.Self.Name {
				// Any failure is tried again in the next round.
				calls.Go(func() { _ = m.checkSeat(ctx, member.Peer, folder) })
			}
		}
		calls.Wait()
	}
}

func (m *Membership) checkSeat(ctx context.Context, peer link.Peer, folder core.FolderID) error {
	conn, err := m.config.Dialer.Conn(peer)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, statusTimeout)
	defer cancel()
	response, err := clusterpb.NewStandingClient(conn).CheckSeat(ctx, &clusterpb.CheckSeatRequest{Node: m.config.Self.Name, Folder: uint64(folder)})
	if !response.GetReplaced() {
		return err
	}
	m.identityMu.Lock()
	defer m.identityMu.Unlock()
	return m.markRemoved("another folder has replaced this node's in its cluster, so it serves no more: stop it")
}

// CheckSeat answers only as the current leader, and from a committed membership.
// That is at least as new as the entry that listed the caller's folder, since a
// node asks only once it has rejoined. So if it lists another folder, the caller's
// has been replaced, which is never undone.
func (s statusService) CheckSeat(ctx context.Context, request *clusterpb.CheckSeatRequest) (*clusterpb.CheckSeatResponse, error) {
	log := s.membership.log
	if _, err := log.ReadPoint(ctx); err != nil {
		return nil, err
	}
	isOther := func(member raftlog.Member) bool {
		return member.Name == request.GetNode() && !member.Folder.Accepts(core.FolderID(request.GetFolder()))
	}
	// If this node has just lost the lead, its replay has gone back to a checkpoint. Its log has not.
	replaced := slices.ContainsFunc(log.CommittedMembers(), isOther) && slices.ContainsFunc(log.Members(), isOther)
	return &clusterpb.CheckSeatResponse{Replaced: replaced}, nil
}

package membership

import (
	"context"
	"errors"
	"fmt"

	"redoubt/raftlog"
)

// admit brings Raft's membership into line with the nodes of this cluster that gossip knows.
func (m *Membership) admit(ctx context.Context) (err error) {
	for _, n := range m.gossip.neighbours() {
		if n.cluster() == m.identity.Cluster() {
			err = errors.Join(err, m.reconcileNode(ctx, n))
		}
	}
	return err
}

// reconcileNode takes the next step for one node. A newcomer gets no vote until it has
// caught up, so that it cannot cost the majority.
func (m *Membership) reconcileNode(ctx context.Context, n neighbour) error {
	member, known := m.member(n.name)
	if folder := n.peer().Folder; folder != 0 && !member.Folder.Accepts(folder) {
		return nil // It has been replaced, and will find that out by itself.
	}
	want := member
	want.Name, want.Address = n.name, n.info.GetAddress()
	want.Voter = (member.Voter || known && n.info.GetCaughtUp()) && !n.info.GetReadReplica()
	if member == want {
		return nil
	}

	m.membersMu.Lock()
	defer m.membersMu.Unlock()
	// Gossip may tell of a node that has since died, been removed, or started with other options.
	info, err := m.describe(ctx, n.peer(), want.Voter && !member.Voter)
	if err != nil || info.GetReadReplica() != n.info.GetReadReplica() || !canRun(info, m.log.Level()) {
		return err
	}
	switch now, _ := m.member(n.name); {
	case now != member:
		return nil
	case !known && info.GetAdmitted():
		return m.dismiss(ctx, n.peer())
	case member.Voter && !want.Voter:
		return m.demote(ctx, n.name)
	case !member.Voter && want.Voter && !info.GetCaughtUp():
		return nil
	case member.Voter && member.Folder != 0 && info.GetFolder() == 0 && !m.hasMajorityWithout(ctx, n.name):
		// A new folder has the name. The old one may be up and needed, and must stay within reach.
		return nil
	}
	if err := m.freeAddress(want); err != nil {
		return err
	}
	if err := m.log.Admit(want); err != nil {
		return fmt.Errorf("admit %s: %w", n.name, err)
	}
	m.config.Logger.Info("admitted a node", "name", n.name, "address", want.Address, "voter", want.Voter)
	return nil
}

// hasMajorityWithout reports whether the other voters that are up and caught up are a majority of all.
func (m *Membership) hasMajorityWithout(ctx context.Context, name string) bool {
	return 2*len(m.healthy(ctx, m.votersExcept(name))) > len(m.votersExcept(""))
}

// unknownAddress stands in for the address of a member that has lost its own to another.
func unknownAddress(name string) string { return name + " (moved)" }

// freeAddress frees an address for its new holder, since Raft allows no two members the same one.
func (m *Membership) freeAddress(holder raftlog.Member) error {
	for _, other := range m.log.Members() {
		if other.Address == holder.Address && other.Name != holder.Name {
			other.Address = unknownAddress(other.Name)
			return m.log.Admit(other)
		}
	}
	return nil
}

// demote takes the vote of a node that has become a read replica. The caller holds membersMu.
func (m *Membership) demote(ctx context.Context, name string) error {
	if err := m.checkCanSpare(ctx, name); err != nil {
		return err
	}
	if err := m.log.Demote(name); err != nil {
		return fmt.Errorf("demote %s: %w", name, err)
	}
	m.config.Logger.Info("took the vote of a read replica", "name", name)
	return nil
}

package simulation

import (
	"slices"
	"sync"

	"github.com/hashicorp/raft"

	"redoubt/raftlog"
	"redoubt/raftlog/transport"
)

// memberships knows who the voters are. While a change is in flight there is more
// than one answer, and a majority must be one in each.
type memberships struct {
	// applied is the latest entry that any node has replayed, and committed the membership as of it.
	applied   raftlog.Point
	committed []raftlog.Member

	mu sync.Mutex
	// pending holds every membership that any disk has been given.
	pending map[raftlog.Point][]raftlog.Member
}

func (m *memberships) written(entry raft.Log) {
	var members []raftlog.Member
	for _, server := range raft.DecodeConfiguration(entry.Data).Servers {
		members = append(members, raftlog.Member{Peer: transport.PeerOf(server.ID, server.Address), Voter: server.Suffrage == raft.Voter})
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.pending == nil {
		m.pending = map[raftlog.Point][]raftlog.Member{}
	}
	m.pending[raftlog.Point{Index: entry.Index, Term: entry.Term}] = members
}

func (m *memberships) observe(log *raftlog.Log) {
	if stats := log.Stats(); stats.AppliedIndex > m.applied.Index {
		m.applied, m.committed = raftlog.Point{Index: stats.AppliedIndex, Term: stats.AppliedTerm}, log.CommittedMembers()
	}
}

// possible returns the committed membership, and those that an election could still commit.
func (m *memberships) possible() [][]raftlog.Member {
	m.mu.Lock()
	defer m.mu.Unlock()
	all := [][]raftlog.Member{m.committed}
	for at, members := range m.pending {
		if at.Index > m.applied.Index && at.Term >= m.applied.Term {
			all = append(all, members)
		}
	}
	return all
}

// holdsSeat reports whether a host has the whole folder that a member stands for.
func (h *host) holdsSeat(member raftlog.Member) bool {
	return h.name == member.Name && h.folder != 0 && member.Folder.Accepts(h.folder) && (member.Folder != 0 || !h.replaced)
}

// votes reports whether a host is a voter in the committed membership.
func (m *memberships) votes(h *host) bool {
	return slices.ContainsFunc(m.committed, func(member raftlog.Member) bool { return member.Voter && h.holdsSeat(member) })
}

// isMajority reports whether the hosts are a majority in every possible membership.
func (m *memberships) isMajority(hosts []*host) bool {
	for _, members := range m.possible() {
		voters, present := 0, 0
		for _, member := range members {
			if member.Voter {
				voters++
			}
			if member.Voter && slices.ContainsFunc(hosts, func(h *host) bool { return h.holdsSeat(member) }) {
				present++
			}
		}
		if 2*present <= voters {
			return false
		}
	}
	return true
}

// canSpare reports whether a majority would keep their folders if a host lost its own.
func (w *world) canSpare(h *host) bool {
	return w.memberships.isMajority(slices.DeleteFunc(w.current(), func(other *host) bool { return other == h }))
}

// current returns the hosts that have been neither replaced nor removed.
func (w *world) current() []*host {
	return slices.DeleteFunc(slices.Clone(w.hosts), func(h *host) bool { return h.replaced || h.removed.Load() })
}

// checkRemovals checks that no member has been told to leave.
func (w *world) checkRemovals() {
	for _, h := range w.hosts {
		if h.removed.Load() && slices.ContainsFunc(w.memberships.committed, h.holdsSeat) {
			w.violate("%s has left the cluster, which still lists it", h)
		}
	}
}

package raftlog

import (
	"time"

	"redoubt/engine/format"
	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
)

// outbound is this node's part in what the transport sends. It implements
// transport.Observer; its methods for votes are in election.go.
type outbound struct{ log *Log }

func (o outbound) Stamp(peer string, request *raftpb.AppendRequest) bool {
	l, p := o.log, &o.log.progress
	<-l.started
	// These are read before the check that this node still leads. Once deposed,
	// it may learn of commits that its request does not lead up to.
	commit, durable := p.committed(), p.durable.load()
	leadership := l.leadershipIn(request.GetTerm())
	if leadership == nil {
		return false
	}
	var last uint64
	if len(request.GetEntries()) > 0 {
		last = request.LastIndex()
	}
	level := l.Level()
	if l.epoch.Load() == nil {
		// Until it has replayed the log, a leader cannot rule out any level.
		level = format.Newest
	}
	decided, send := leadership.Request(peer, last, level)
	request.Folder, request.ReadmittedId, request.ReadmittedIndex = uint64(decided.Folder), uint64(decided.Readmitted), decided.ReadmittedAt
	if request.IsHeartbeat() {
		_, at := p.current()
		request.CommittedEntryIndex, request.CommittedEntryTerm, request.DurableIndex = at.Index, at.Term, durable
	} else {
		request.CommitIndex, request.DurableIndex, request.DeferSync = commit, min(commit, durable), p.deferSync.Load()
	}
	return send
}

func (o outbound) Answered(peer string, sent time.Time, request *raftpb.AppendRequest, response *raftpb.AppendResponse) bool {
	l := o.log
	if response.GetTerm() > request.GetTerm() {
		return true // Raft steps down.
	}
	leadership := l.leadership.Load()
	if response.GetTerm() != request.GetTerm() || !leadership.Leads(request.GetTerm()) {
		return false
	}
	answer := core.Answer{
		Report: core.Report{
			Folder: core.FolderID(response.GetFolder()), Rejoining: core.FolderID(response.GetRejoiningId()),
			Applied: response.GetAppliedIndex(), MaxLevel: max(format.Level1, format.Level(response.GetMaxLevel())),
			DiskFull: response.GetDiskFull(), DiskSlow: response.GetDiskSlow(),
		},
		Sent: l.instantOf(sent), Declined: response.GetDeclined(), Promise: time.Duration(response.GetPromiseNanos()),
	}
	if response.GetSuccess() {
		answer.Matched, answer.Synced = request.LastIndex(), response.GetSyncedIndex()
	}
	counts, news := leadership.Record(peer, answer)
	l.conclude()
	if news {
		signal(l.taskDue)
	}
	return counts
}

func (o outbound) Replicates(peer link.Peer, term uint64) bool {
	<-o.log.started
	member, _ := o.log.member(peer.Name)
	return member.Peer == peer && o.log.leadershipIn(term) != nil
}

// Resume proposes an empty entry, which Raft drops if this node no longer leads.
func (o outbound) Resume() {
	<-o.log.started
	o.log.raft.Barrier(0)
}

func (o outbound) GiveUpLease() uint64 {
	leadership := o.log.leadership.Load()
	leadership.GiveUpLease()
	return leadership.Term()
}

package raftlog

import (
	"time"

	"redoubt/raftlog/quorum"
	"redoubt/raftlog/raftpb"
)

// outbound is this node's part in what the transport sends.
type outbound struct{ log *Log }

func (o outbound) Stamp(peer string, request *raftpb.AppendRequest) {
	l := o.log
	<-l.started
	l.vouch(peer, request)
	p := &l.progress
	if request.IsHeartbeat() {
		_, at := p.current()
		request.CommittedEntryIndex, request.CommittedEntryTerm, request.DurableIndex = at.Index, at.Term, p.durable.load()
		return
	}
	commit := p.committed()
	// Once deposed, this node may learn of commits that its request does not lead up to.
	if durable := p.durable.load(); l.leadsIn(request.GetTerm()) {
		request.CommitIndex, request.DurableIndex = commit, min(commit, durable)
	}
	request.DeferSync = p.deferSync.Load()
}

func (o outbound) Answered(peer string, sent time.Time, request *raftpb.AppendRequest, response *raftpb.AppendResponse) {
	if response.GetTerm() != request.GetTerm() {
		return
	}
	answer := quorum.Answer{
		Sent: quorum.At(sent), Promise: time.Duration(response.GetPromiseNanos()), Declined: response.GetDeclined(),
		Amnesia: response.GetAmnesiaToken(), DiskFull: response.GetDiskFull(), Applied: response.GetAppliedIndex(),
	}
	if answer.Amnesia != 0 {
		_, answer.OwnLast = o.log.store.Bounds()
	}
	if response.GetSuccess() {
		answer.Matched, answer.Synced = request.LastIndex(), response.GetSyncedIndex()
	}
	o.log.conclude(o.log.quorum.Record(peer, request.GetTerm(), answer))
}

func (o outbound) Replicates(peer string, term uint64) bool {
	<-o.log.started
	_, member := o.log.member(peer)
	return member && o.log.leadsIn(term)
}

// Resume proposes an empty entry, which Raft drops if this node no longer leads.
func (o outbound) Resume() {
	<-o.log.started
	o.log.raft.Barrier(0)
}

func (o outbound) MayCampaign() bool { return !o.log.pledge.binds() && !o.log.room.exhausted.Load() }

func (o outbound) Standing() raftpb.Standing {
	<-o.log.started
	return o.log.standing()
}

func (o outbound) GiveUpLease() uint64 { return o.log.quorum.GiveUpLease() }

func (l *Log) conclude(c quorum.Conclusion) {
	l.confirmed.raise(uint64(c.Confirmed))
	if c.Durable > l.progress.durable.load() {
		l.progress.learn(0, c.Durable)
	}
}

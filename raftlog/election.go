package raftlog

import (
	"context"
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/raft"

	"redoubt/engine/fault"
	"redoubt/engine/vfs"
	"redoubt/raftlog/core"
	"redoubt/raftlog/link"
	"redoubt/raftlog/raftpb"
	"redoubt/raftlog/transport"
	"redoubt/raftlog/votefile"
)

// election is what a candidate has learnt since it last knew of a leader.
type election struct {
	mu sync.Mutex
	// lostFolders holds the voters that have answered from a new or damaged folder.
	lostFolders map[string]bool
	reported    bool
}

// local describes this node to core.
func (l *Log) local() (core.Local, error) {
	last, err := l.storage.lastPoint()
	run, _ := l.progress.current()
	return core.Local{
		Name: l.config.Self.Name, Term: l.raft.CurrentTerm(), Last: last, Members: l.membership(),
		Leading: l.raft.State() == raft.Leader, Unwell: l.space.exhausted.Load() || l.diskStalled(),
		Recovering: run == nil || !run.serving.Load(),
	}, err
}

// syncVotes stores the term and vote that Raft has set, and waits out a full disk.
func (l *Log) syncVotes() error {
	return l.check(l.retryWhileFull(l.replicating, l.config.Votes.Sync))
}

// votersWithSelf counts the voters, and this node even if it is none.
func (l *Log) votersWithSelf(members core.Membership) uint64 {
	if members.Find(l.config.Self.Name).Voter {
		return uint64(members.Voters())
	}
	return uint64(members.Voters()) + 1
}

// countVoters keeps, beside the vote, whether any other node could replace a damaged log.
func (l *Log) countVoters(members core.Membership) error {
	l.config.Votes.Change(func(state *votefile.State) { state.Voters = l.votersWithSelf(members) })
	if err := l.config.Votes.Sync(); !vfs.IsFull(err) {
		return l.check(err)
	}
	return nil // The next sync stores it.
}

// campaign starts an election at once. No other node may hold a lease.
func (l *Log) campaign() error {
	l.handedTerm.Store(l.raft.CurrentTerm() + 1)
	_, err := l.transport.DeliverTimeoutNow(&raftpb.TimeoutNowRequest{})
	return err
}

// setElectionWait starts Raft's timers, and sets how long a candidate waits for votes.
func (l *Log) setElectionWait(wait time.Duration) error {
	timers := l.raft.ReloadableConfig()
	timers.HeartbeatTimeout, timers.ElectionTimeout = l.config.ElectionTimeout, wait
	return l.raft.ReloadConfig(timers)
}

// endElection forgets what a candidate has learnt, once there is a leader.
func (l *Log) endElection() {
	l.election.mu.Lock()
	defer l.election.mu.Unlock()
	l.election.lostFolders, l.election.reported = nil, false
	if !l.voter.Rejoining() {
		_ = l.check(l.setElectionWait(l.config.ElectionTimeout))
	}
}

// Vote goes by the lease promise and loyalty, where Raft would wait for its own election
// timer to forget the leader. So the first follower to time out can win, not the last.
func (in *inbound) Vote(ctx context.Context, request *raftpb.VoteRequest) (*raftpb.VoteResponse, error) {
	l := in.log
	// A pre-vote stores nothing, so it need not wait behind a slow disk.
	if !request.GetPreVote() {
		if err := l.changing.LockContext(ctx); err != nil {
			return nil, err
		}
		defer l.changing.Unlock()
	}
	self, err := l.local()
	if err != nil {
		return nil, err
	}
	l.locateCandidate(request.GetSender())
	response := &raftpb.VoteResponse{Term: self.Term}
	verdict := l.voter.Vote(l.now(), self, decodeVote(request))
	switch verdict {
	case core.Refuse:
	case core.Withhold:
		response.Rejoining = true
		if l.counters.votesWithheld.Add(1) == 1 {
			l.config.Logger.Warn("withholding a vote: this node is new or has lost data, so the other voters must elect a leader without it; " +
				"if they are too few for good, stop every node and run `redoubt recover` on one that has kept its folder")
		}
	case core.GrantPreVote:
		response.Granted = true
	case core.AskRaft, core.RejoinAndAskRaft:
		response, err = l.askRaft(request, verdict == core.RejoinAndAskRaft)
		l.voter.EndVote(l.now(), response.GetGranted())
		if err != nil {
			return nil, err
		}
	}
	response.Folder = uint64(l.voter.Folder())
	return response, nil
}

// locateCandidate notes where a member is, in case it has moved. This node may
// need its vote, and gossip takes seconds to believe in a new address.
func (l *Log) locateCandidate(sender *raftpb.Sender) {
	peer := link.Peer{Name: sender.GetName(), Address: sender.GetAddress(), Folder: core.FolderID(sender.GetFolder())}
	if member, ok := l.member(peer.Name); ok && member.Folder.Accepts(peer.Folder) {
		l.config.Dialer.Heard(peer)
	}
}

func decodeVote(request *raftpb.VoteRequest) core.VoteRequest {
	return core.VoteRequest{
		Name: request.GetSender().GetName(), Folder: core.FolderID(request.GetSender().GetFolder()),
		Term: request.GetTerm(), Last: Point{Index: request.GetLastIndex(), Term: request.GetLastTerm()},
		PreVote: request.GetPreVote(), Early: request.GetEarly(), HandedOver: request.GetHandedOver(),
		Founder: request.GetKind() == raftpb.CandidateKind_CANDIDATE_KIND_FOUNDER,
	}
}

// askRaft has Raft weigh a request, and stores the vote before it is given.
func (l *Log) askRaft(request *raftpb.VoteRequest, rejoin bool) (*raftpb.VoteResponse, error) {
	if rejoin {
		if err := errors.Join(l.recordIntact(), l.setElectionWait(l.config.ElectionTimeout)); err != nil {
			return nil, err
		}
	}
	response, err := l.transport.DeliverVote(request)
	if err == nil && response.GetGranted() {
		err = l.syncVotes()
	}
	return response, err
}

func (o outbound) StampVote(request *raftpb.VoteRequest) bool {
	l := o.log
	<-l.started
	// Raft marks every election that it was told to start as handed over, early ones too.
	request.HandedOver = request.GetHandedOver() && request.GetTerm() == l.handedTerm.Load()
	self, err := l.local()
	if err != nil || l.storage.staleLast.Load() != 0 || !l.voter.Campaign(l.now(), self, decodeVote(request)) {
		return false
	}
	if self.IsFounder() {
		request.Kind = raftpb.CandidateKind_CANDIDATE_KIND_FOUNDER
	}
	if request.GetPreVote() {
		return true
	}
	// Raft may ask the others a moment before it sets its vote for itself. Setting
	// that here lets one sync store both the term and the vote.
	l.config.Votes.Change(func(state *votefile.State) {
		if state.VoteTerm < request.GetTerm() {
			state.VoteTerm, state.Candidate = request.GetTerm(), transport.CandidateOf(request.GetSender())
		}
	})
	began := time.Now()
	err = l.syncVotes()
	l.voter.EndVote(l.now(), false)
	// The voters' disks are likely to take as long again.
	l.stretchElection(2 * time.Since(began))
	return err == nil
}

func (o outbound) VoteAnswered(peer link.Peer, asked time.Time, request *raftpb.VoteRequest, response *raftpb.VoteResponse) bool {
	l := o.log
	seated := peer.Folder.Accepts(core.FolderID(response.GetFolder()))
	l.noteLostFolder(peer.Name, response.GetRejoining() || !seated)
	if seated && response.GetGranted() && !request.GetPreVote() {
		l.stretchElection(time.Since(asked))
	}
	return seated
}

func (o outbound) AwaitPreVoteRetry(term uint64) bool {
	l := o.log
	if l.raft.ReloadableConfig().ElectionTimeout <= 2*l.config.ElectionTimeout {
		return false // The next round comes soon enough.
	}
	// The pause is random, as Raft's own is, so that two candidates do not ask at once.
	timeout := l.config.ElectionTimeout
	return pause(l.ctx, timeout+rand.N(timeout)) && l.raft.State() == raft.Candidate && l.raft.CurrentTerm() < term
}

// stretchElection lets the next rounds wait for votes that take the given time.
func (l *Log) stretchElection(took time.Duration) {
	l.election.mu.Lock()
	defer l.election.mu.Unlock()
	if _, leader := l.raft.LeaderWithID(); leader == "" && !fault.On(fault.SlowVotes) {
		_ = l.check(l.setElectionWait(max(l.config.ElectionTimeout, core.ElectionWait(l.raft.ReloadableConfig().ElectionTimeout, took))))
	}
}

// noteLostFolder tells the operator when no election can succeed.
func (l *Log) noteLostFolder(name string, lost bool) {
	e := &l.election
	e.mu.Lock()
	defer e.mu.Unlock()
	if !lost || l.raft.State() != raft.Candidate {
		delete(e.lostFolders, name)
		return
	}
	if e.lostFolders == nil {
		e.lostFolders = map[string]bool{}
	}
	e.lostFolders[name] = true
	if !e.reported && !l.membership().IsMajority(func(member core.Member) bool { return !e.lostFolders[member.Name] }) {
		e.reported = true
		l.config.Logger.Error("no leader can be elected, since too many voters have lost their folders: "+
			"stop every node, and run `redoubt recover` on one that has kept its own",
			"lost", strings.Join(slices.Sorted(maps.Keys(e.lostFolders)), ","))
	}
}

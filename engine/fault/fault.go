// Package fault names the bugs that a test build can switch on, to show that
// the checkers catch them. Without the build tag redoubt_faults, On is a
// constant false and the bugs are not in the binary.
package fault

// A Bug is a safeguard to leave out. A test build starts with the one that the
// variable REDOUBT_BUG names.
type Bug string

// The bugs.
const (
	None               Bug = ""
	NoDoublewrite      Bug = "no-doublewrite"
	EarlyAcknowledge   Bug = "early-acknowledge"
	EarlyFlush         Bug = "early-flush"
	StaleFollowerRead  Bug = "stale-follower-read"
	NoSerializableGaps Bug = "no-serializable-gaps"
	// TrustCachedWrites takes what a file shows after a failed sync for stored.
	TrustCachedWrites Bug = "trust-cached-writes"
	// NoFolderIDs knows a member by its name alone.
	NoFolderIDs Bug = "no-folder-ids"
	// WipedPartnerVotes gives a wiped node's vote to a candidate whose log lists only the two of them.
	WipedPartnerVotes Bug = "wiped-partner-votes"
	// StrictPreVote refuses a pre-vote for the voter's own term.
	StrictPreVote Bug = "strict-pre-vote"
	// StuckLeaderStays keeps a leader in place whose disk hangs, or that commits nothing.
	StuckLeaderStays Bug = "stuck-leader-stays"
	// RefuseUnknownCandidate refuses a candidate that the voter's own membership lacks.
	RefuseUnknownCandidate Bug = "refuse-unknown-candidate"
	// NoProbe takes a leader for gone without asking it.
	NoProbe Bug = "no-probe"
	// DesertionEndsPromise frees a follower from its lease promise when its leader looks dead.
	DesertionEndsPromise Bug = "desertion-ends-promise"
	// SlowVotes spends six syncs on a vote, and does not let an election wait longer for them.
	SlowVotes Bug = "slow-votes"
	// RerunUnasked runs a statement again after a change of leader, without asking whether it has committed.
	RerunUnasked Bug = "rerun-unasked"
)

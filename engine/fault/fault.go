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
)

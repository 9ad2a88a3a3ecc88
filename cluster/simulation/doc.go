// Package simulation holds only tests. They run whole clusters in virtual time
// (testing/synctest): the real raftlog, hashicorp/raft, gRPC, membership, gossip
// and strong reads, over a network and disks in memory. The state machine is
// logtest's counters.
//
// A seed deals a schedule of faults. Safety is checked throughout. At the end
// only some majority is healed, and it must commit.
//
// REDOUBT_SCHEDULES sets the number of schedules, whose seeds count up from
// REDOUBT_SEED. A seed fixes the faults, but not Raft's random timers or how
// goroutines interleave, so a failure may take several tries to repeat.
package simulation

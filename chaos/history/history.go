// Package history is what clients remember of their calls, and what checkers say about them.
package history

import (
	"fmt"
	"math"
	"time"
)

// An Outcome is what a client knows of the fate of a statement or a transaction.
type Outcome uint8

// The outcomes.
const (
	// Acknowledged means that the server said it had committed.
	Acknowledged Outcome = iota
	// Refused means that it must have no effect: the server sent an error, or COMMIT was never sent.
	Refused
	// Unknown means that the connection was lost during the commit, which may hold or not.
	Unknown
)

func (o Outcome) String() string { return [...]string{"acknowledged", "refused", "unknown"}[o] }

// Never is later than every call.
const Never = time.Duration(math.MaxInt64)

// A Call is one statement or transaction as its client saw it. Times count from the start of the
// run, on one monotonic clock.
type Call struct {
	Start, End time.Duration
	Outcome    Outcome
	// Via names the node and the port.
	Via string
}

// Deadline is the time by which the call has had whatever effect it will have.
func (c Call) Deadline() time.Duration {
	if c.Outcome == Unknown {
		return Never
	}
	return c.End
}

func (c Call) String() string {
	return fmt.Sprintf("%.4f-%.4fs via %s, %s", c.Start.Seconds(), c.End.Seconds(), c.Via, c.Outcome)
}

// A Kind is a class of violation.
type Kind string

// The anomalies in data. The names in brackets are Adya's.
const (
	LostCommit       Kind = "lost commit"
	DoubledCommit    Kind = "commit happened twice"
	RefusedCommit    Kind = "refused commit is present"
	TornCommit       Kind = "part of a commit is present"
	Garbage          Kind = "value that nobody wrote"
	NotLinearizable  Kind = "key is not linearizable"
	Undecided        Kind = "history too tangled to decide"
	DirtyRead        Kind = "read of what never committed (G1a)"
	IntermediateRead Kind = "read of half a transaction (G1b)"
	OwnWriteUnseen   Kind = "transaction misread its own writes"
	WriteCycle       Kind = "cycle of writes (G0)"
	ReadCycle        Kind = "cycle of writes and reads (G1c)"
	AntiDependency   Kind = "cycle through an overwritten read (G2-item)"
	Phantom          Kind = "cycle through a phantom (G2)"
	StaleRead        Kind = "cycle through real time"
	WrongTotal       Kind = "wrong bank total"
	WrongBalance     Kind = "balance differs from the transfers"
	ReplicasDiffer   Kind = "replicas differ"
)

// The ways in which a cluster misbehaves without an anomaly in its data.
const (
	UnexpectedError  Kind = "unexpected error"
	WrongReply       Kind = "reply differs from what was done"
	LostState        Kind = "session lost its state"
	ClosedConnection Kind = "connection closed for no reason"
	NodeExit         Kind = "node ended by itself"
	NoRecovery       Kind = "cluster did not recover"
	Unavailable      Kind = "healthy majority did not commit"
	WrongBehaviour   Kind = "node did not act as documented"
	Unsound          Kind = "redoubt verify failed"
	Idle             Kind = "nothing to check"
)

// A Finding is one violation, with its evidence.
type Finding struct {
	Kind     Kind
	Evidence string
}

// Findings is a list of violations. The zero value is empty.
type Findings []Finding

// Add appends a finding.
func (f *Findings) Add(kind Kind, format string, args ...any) {
	*f = append(*f, Finding{Kind: kind, Evidence: fmt.Sprintf(format, args...)})
}

// Kinds returns the kinds that occur, in order of first appearance.
func (f Findings) Kinds() []Kind {
	var kinds []Kind
	seen := map[Kind]bool{}
	for _, finding := range f {
		if !seen[finding.Kind] {
			seen[finding.Kind] = true
			kinds = append(kinds, finding.Kind)
		}
	}
	return kinds
}

// Of returns the findings of one kind.
func (f Findings) Of(kind Kind) Findings {
	var some Findings
	for _, finding := range f {
		if finding.Kind == kind {
			some = append(some, finding)
		}
	}
	return some
}

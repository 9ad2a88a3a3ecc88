package server

import (
	"sync/atomic"
	"time"

	"redoubt/sql/budget"
	"redoubt/sql/digest"
	"redoubt/sql/statement"
	"redoubt/sql/token"
)

// A Kind is a class of statement, by its first word.
type Kind uint8

// The kinds. KindCount is how many there are.
const (
	KindSelect Kind = iota
	KindInsert
	KindUpdate
	KindDelete
	KindCommit
	KindOther
	KindCount
)

func (k Kind) String() string {
	return [KindCount]string{"select", "insert", "update", "delete", "commit", "other"}[k]
}

func kindOf(o *statement.Outcome) Kind {
	verb := o.Verb
	if verb == "" {
		s := token.NewScanner(o.Text, 0)
		verb = token.Keyword(s.Next().Text)
	}
	switch verb {
	case "SELECT":
		return KindSelect
	case "INSERT", "REPLACE":
		return KindInsert
	case "UPDATE":
		return KindUpdate
	case "DELETE":
		return KindDelete
	case "COMMIT":
		return KindCommit
	default:
		return KindOther
	}
}

// LatencyBounds are the upper bounds of the buckets of a Latency.
var LatencyBounds = [...]time.Duration{
	50 * time.Microsecond, 100 * time.Microsecond, 250 * time.Microsecond, 500 * time.Microsecond,
	time.Millisecond, 2500 * time.Microsecond, 5 * time.Millisecond, 10 * time.Millisecond, 25 * time.Millisecond,
	50 * time.Millisecond, 100 * time.Millisecond, 250 * time.Millisecond, time.Second, 5 * time.Second, 30 * time.Second,
}

// A Latency is how long the statements of one kind have taken, commits included.
type Latency struct {
	Count uint64
	Sum   time.Duration
	// Within counts the statements that took at most each of LatencyBounds.
	Within [len(LatencyBounds)]uint64
}

// A histogram gathers a Latency without a lock.
type histogram struct {
	sum atomic.Int64
	// buckets ends with the statements that were slower than every bound.
	buckets [len(LatencyBounds) + 1]atomic.Uint64
}

func (h *histogram) add(took time.Duration) {
	i := 0
	for i < len(LatencyBounds) && took > LatencyBounds[i] {
		i++
	}
	h.buckets[i].Add(1)
	h.sum.Add(int64(took))
}

func (h *histogram) read() Latency {
	l := Latency{Sum: time.Duration(h.sum.Load())}
	for i := range h.buckets {
		if l.Count += h.buckets[i].Load(); i < len(l.Within) {
			l.Within[i] = l.Count
		}
	}
	return l
}

// Stats are a server's counts since it started.
type Stats struct {
	// Connections are those open now.
	Connections uint64
	// Accepted counts all connections, and Refused those that did not get to log in.
	Accepted, Refused uint64
	// Slow counts the statements over long_query_time.
	Statements, Errors, Slow uint64
	Latencies                [KindCount]Latency
	// Temporary counts the files to which statements have spilled.
	Temporary budget.DiskStats
}

// Stats returns the server's counts.
func (s *Server) Stats() Stats {
	stats := Stats{
		Connections: uint64(s.connectionCount()), Accepted: s.accepted.Load(), Refused: s.refused.Load(),
		Errors: s.failures.Load(), Slow: s.slow.Load(), Temporary: s.shared.DiskStats(),
	}
	for kind := range s.latencies {
		stats.Latencies[kind] = s.latencies[kind].read()
		stats.Statements += stats.Latencies[kind].Count
	}
	return stats
}

// Digests returns what the statements that this node has run have cost, in no order.
func (s *Server) Digests() []digest.Summary { return s.statements.Digests().Summaries() }

// A SlowStatement is one that took longer than its session's long_query_time.
type SlowStatement struct {
	Connection             uint32
	User, Client, Database string
	// Text has no password in it, and is cut to 4 KiB.
	Text   string
	Took   time.Duration
	Failed bool
}

// record counts a statement that has ended.
func (c *connection) record(o *statement.Outcome, failed bool) {
	s, took := c.session.Load(), o.Took
	c.server.latencies[kindOf(o)].add(took)
	if failed {
		c.server.failures.Add(1)
	}
	if took <= s.Settings().SlowAfter {
		return
	}
	c.server.slow.Add(1)
	if report := c.server.config.OnSlow; report != nil {
		const mostText = 4 << 10
		text := token.WithoutSecrets(o.Text)
		report(SlowStatement{
			Connection: c.id, User: s.Account().User, Client: c.transport.RemoteAddr().String(), Database: s.Database(),
			Text: text[:min(len(text), mostText)], Took: took, Failed: failed,
		})
	}
}

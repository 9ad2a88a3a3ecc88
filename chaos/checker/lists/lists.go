// Package lists checks histories of transactions that append to lists and read them, in the manner
// of Kingsbury and Alvaro's Elle. Each element is appended once, so a list's last state gives the
// order of its writers, and every read tells which of them came before it. Those orders, and real
// time, must have no cycle.
//
// The isolation levels are InnoDB's. At every level an append acts on the newest version and holds
// its lock to the end, so the levels differ only in the moment at which reads happen:
//
//	READ UNCOMMITTED  at no moment: they may see whatever anyone has tried to append
//	READ COMMITTED    at one moment for each statement
//	REPEATABLE READ   at one moment for the transaction, before its commit
//	SERIALIZABLE      at the moment of the commit
//
// So REPEATABLE READ allows lost updates and write skew, but no fractured or unrepeatable read.
package lists

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"redoubt/chaos/history"
)

// A Level is an isolation level.
type Level uint8

// The levels.
const (
	ReadUncommitted Level = iota
	ReadCommitted
	RepeatableRead
	Serializable
)

// String returns the level's name in SQL.
func (l Level) String() string {
	return [...]string{"READ UNCOMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}[l]
}

// An Element is one item of a list. It is positive, and unique in a history.
type Element int32

// A State is lists by their keys. A list is empty until an append inserts its row.
type State map[int][]Element

// A Step is one statement: an append of Element to the list Key or, if Element is zero, a read of
// the lists from Key to Last. A read is a predicate: a row that it did not find counts as read too.
type Step struct {
	Key, Last int
	Element   Element
	Found     State
}

func (s Step) appends() bool { return s.Element != 0 }

func (s Step) String() string {
	if s.appends() {
		return fmt.Sprintf("append %d to %d", s.Element, s.Key)
	}
	return fmt.Sprintf("read %d..%d %s", s.Key, s.Last, strings.TrimPrefix(fmt.Sprint(s.Found), "map"))
}

// A Txn is one transaction. Its steps are the appends that were sent and the reads that were answered.
type Txn struct {
	history.Call
	Steps []Step
}

func (t Txn) String() string {
	steps := make([]string, len(t.Steps))
	for i, step := range t.Steps {
		steps[i] = step.String()
	}
	return fmt.Sprintf("{%s} (%s)", strings.Join(steps, "; "), t.Call)
}

// An origin is the step that appended an element.
type origin struct{ txn, step int }

type checker struct {
	level    Level
	txns     []Txn
	final    State
	origins  map[Element]origin
	findings history.Findings
	// committed tells, for each transaction, whether any of its appends is in the final state.
	committed []bool
	// Node i of the graph is the commit of transaction i, or its end if it changed nothing.
	graph graph
	// first holds each transaction's earliest node.
	first []node
}

// Check returns the anomalies in a history of one level. final is the state once all of it is over.
func Check(level Level, txns []Txn, final State) history.Findings {
	c := &checker{level: level, txns: txns, final: final, origins: map[Element]origin{}, committed: make([]bool, len(txns))}
	for i, txn := range txns {
		c.first = append(c.first, c.graph.add(i))
		for j, step := range txn.Steps {
			if step.appends() {
				c.origins[step.Element] = origin{i, j}
			}
		}
	}
	c.checkFates(c.orderWrites())
	for i := range txns {
		c.orderReads(i)
	}
	c.orderInTime()
	for _, cycle := range c.graph.cycles() {
		c.findings.Add(cycle[0].reason.anomaly(), "%s", c.describe(cycle))
	}
	for i := range c.findings {
		c.findings[i].Evidence = "at " + level.String() + ": " + c.findings[i].Evidence
	}
	return c.findings
}

// originOf finds the step that appended an element to the given list.
func (c *checker) originOf(key int, element Element) (origin, bool) {
	from, known := c.origins[element]
	return from, known && c.txns[from.txn].Steps[from.step].Key == key
}

// orderWrites links the writers of each list in turn, and returns the elements that are present.
func (c *checker) orderWrites() map[Element]bool {
	present := map[Element]bool{}
	for _, key := range slices.Sorted(maps.Keys(c.final)) {
		previous := origin{txn: -1}
		for _, element := range c.final[key] {
			from, known := c.originOf(key, element)
			if !known || present[element] || from.txn == previous.txn && from.step < previous.step {
				c.findings.Add(history.Garbage, "list %d ends as %v, where %d does not belong", key, c.final[key], element)
			}
			if !known || present[element] {
				continue
			}
			present[element], c.committed[from.txn] = true, true
			if previous.txn >= 0 {
				c.graph.link(node(previous.txn), node(from.txn), overwrites, key)
			}
			previous = from
		}
	}
	return present
}

// checkFates holds what each client was told against what is there.
func (c *checker) checkFates(present map[Element]bool) {
	for i, txn := range c.txns {
		missing := slices.ContainsFunc(txn.Steps, func(s Step) bool { return s.appends() && !present[s.Element] })
		switch {
		case c.committed[i] && txn.Outcome == history.Refused:
			c.findings.Add(history.RefusedCommit, "%s", txn)
		case c.committed[i] && missing:
			c.findings.Add(history.TornCommit, "%s", txn)
		case txn.Outcome == history.Acknowledged && missing:
			c.findings.Add(history.LostCommit, "%s", txn)
		}
	}
}

// describe lists a cycle's transactions, each with the reason why it comes before the next.
func (c *checker) describe(cycle []edge) string {
	var text strings.Builder
	text.WriteString("each of these comes before the next, and the last before the first:")
	for _, e := range cycle {
		if txn := c.graph.owners[e.from]; txn != noOwner && e.reason != follows {
			fmt.Fprintf(&text, "\n  %s\n    %s", c.txns[txn], e)
		}
	}
	return text.String()
}

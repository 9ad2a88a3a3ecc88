// Package register checks that single keys are linearizable, with porcupine.
//
// Every value is written at most once. That lets the check leave out the writes of unknown fate
// that nobody saw, each of which would otherwise double the search.
package register

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/anishathalye/porcupine"

	"redoubt/chaos/history"
)

const (
	// patience bounds the search of one key.
	patience = 30 * time.Second
	// shownSteps is how many steps of the longest valid order a finding shows.
	shownSteps = 6
)

// A Value is what a key holds.
type Value int64

// Absent is the value of a key that was never written.
const Absent Value = 0

// A Verb is what an Op does.
type Verb uint8

// The verbs.
const (
	// Read found Old.
	Read Verb = iota
	// Write stored New.
	Write
	// Swap stored New in the place of Old.
	Swap
	// Miss is a swap that found something other than Old, and changed nothing.
	Miss
)

// An Op is one statement on one key.
type Op struct {
	history.Call
	Key      int
	Verb     Verb
	Old, New Value
}

func (o Op) String() string {
	action := [...]string{
		Read:  fmt.Sprintf("read %d", o.Old),
		Write: fmt.Sprintf("write %d", o.New),
		Swap:  fmt.Sprintf("swap %d for %d", o.Old, o.New),
		Miss:  fmt.Sprintf("find no %d to swap", o.Old),
	}[o.Verb]
	return fmt.Sprintf("%s (%s)", action, o.Call)
}

func (o Op) writes() bool { return o.Verb == Write || o.Verb == Swap }

func (o Op) observes() bool { return o.Verb == Read || o.Verb == Swap }

var model = porcupine.Model{
	Init: func() any { return Absent },
	Step: func(state, input, _ any) (bool, any) {
		value, op := state.(Value), input.(Op)
		switch op.Verb {
		case Read:
			return value == op.Old, value
		case Write:
			return true, op.New
		case Swap:
			return value == op.Old, op.New
		default:
			return value != op.Old, value
		}
	},
}

// Check returns a finding for each key whose operations fit no single order.
func Check(ops []Op) history.Findings {
	byKey := map[int][]Op{}
	for _, op := range ops {
		byKey[op.Key] = append(byKey[op.Key], op)
	}
	var findings history.Findings
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		operations := binding(byKey[key])
		switch porcupine.CheckOperationsTimeout(model, operations, patience) {
		case porcupine.Ok:
		case porcupine.Illegal:
			findings.Add(history.NotLinearizable, "key %d: %s", key, explain(operations))
		case porcupine.Unknown:
			findings.Add(history.Undecided, "key %d has %d operations", key, len(operations))
		}
	}
	return findings
}

// binding returns the operations of one key that certainly took effect.
func binding(ops []Op) []porcupine.Operation {
	seen := seenValues(ops)
	// A write that is left out may still be why a later swap missed.
	firstLeftOut := history.Never
	for _, op := range ops {
		if op.Outcome == history.Unknown && op.writes() && !seen[op.New] {
			firstLeftOut = min(firstLeftOut, op.Start)
		}
	}
	var operations []porcupine.Operation
	for _, op := range ops {
		happened := op.Outcome == history.Acknowledged || op.Outcome == history.Unknown && op.writes() && seen[op.New]
		if happened && (op.Verb != Miss || op.End < firstLeftOut) {
			operations = append(operations, porcupine.Operation{Input: op, Call: int64(op.Start), Return: int64(op.Deadline())})
		}
	}
	return operations
}

// seenValues returns the values that the key is known to have held. A swap of unknown fate whose
// new value was seen has itself seen the old one.
func seenValues(ops []Op) map[Value]bool {
	replaced := map[Value]Value{}
	for _, op := range ops {
		if op.Verb == Swap && op.Outcome == history.Unknown {
			replaced[op.New] = op.Old
		}
	}
	seen := map[Value]bool{}
	for _, op := range ops {
		if op.Outcome != history.Acknowledged || !op.observes() {
			continue
		}
		for value, more := op.Old, true; more && !seen[value]; value, more = replaced[value] {
			seen[value] = true
		}
	}
	return seen
}

// explain shows the end of the longest valid order, and the first operation that cannot follow it.
func explain(operations []porcupine.Operation) string {
	_, info := porcupine.CheckOperationsVerbose(model, operations, patience)
	var longest []int
	for _, order := range info.PartialLinearizations()[0] {
		if len(order) > len(longest) {
			longest = order
		}
	}
	var left []porcupine.Operation
	for i, operation := range operations {
		if !slices.Contains(longest, i) {
			left = append(left, operation)
		}
	}
	stuck := slices.MinFunc(left, func(a, b porcupine.Operation) int { return cmp.Compare(a.Return, b.Return) })
	var text strings.Builder
	fmt.Fprintf(&text, "no place for %s after", stuck.Input)
	if len(longest) == 0 {
		text.WriteString(" the start")
	}
	for _, i := range longest[max(0, len(longest)-shownSteps):] {
		fmt.Fprintf(&text, "\n  %s", operations[i].Input)
	}
	return text.String()
}

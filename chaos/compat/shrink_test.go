package compat

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"redoubt/chaos/scenario"
)

// differOnRead stands for servers that differ at "read" after "lock", and in another way after
// "write" without "lock".
func differOnRead(c scenario.Case) (*scenario.Difference, error) {
	var before []string
	for i, step := range c.Steps {
		if c.Steps = c.Steps[:i+1]; step.SQL == "read" && slices.Contains(before, "lock") {
			return &scenario.Difference{Want: c, Got: scenario.Step{Outcomes: []string{"waits"}}}, nil
		} else if step.SQL == "read" && slices.Contains(before, "write") {
			return &scenario.Difference{Want: c, Got: scenario.Step{Outcomes: []string{"rows none"}}}, nil
		}
		before = append(before, step.SQL)
	}
	return nil, nil
}

func longDifference(t *testing.T) *scenario.Difference {
	file, err := scenario.Parse(strings.Join([]string{"== long", "A: begin", "C: write", "B: begin", "A: lock", "C: commit", "A: other", "B: read"}, "\n"))
	if err != nil {
		t.Fatal(err)
	}
	return &scenario.Difference{Want: file.Cases[0], Got: scenario.Step{Outcomes: []string{"waits"}}}
}

func TestShrinkingKeepsOnlyTheStepsThatMakeTheSameDifference(t *testing.T) {
	got, err := shrink(longDifference(t), differOnRead)
	if want := "== long\nA: lock\nB: read\n"; err != nil || got.Want.String() != want {
		t.Errorf("got %v and\n%swant\n%s", err, got.Want, want)
	}
}

func TestShrinkingStopsWhenAServerFails(t *testing.T) {
	broken, trials := errors.New("broken"), 0
	_, err := shrink(longDifference(t), func(scenario.Case) (*scenario.Difference, error) {
		trials++
		return nil, broken
	})
	if !errors.Is(err, broken) || trials != 1 {
		t.Errorf("got %v after %d trials", err, trials)
	}
}

func TestAgreementLeavesOutWhatWasDiscarded(t *testing.T) {
	var tally Tally
	for _, verdict := range []Verdict{Agreed, Agreed, Discarded, Agreed, Differed} {
		tally.add(verdict)
	}
	if tally.Played() != 5 || tally.Agreement() != 75 {
		t.Errorf("%+v: %d played, agreement %g", tally, tally.Played(), tally.Agreement())
	}
}

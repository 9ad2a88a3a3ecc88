package compat

import (
	"slices"

	"redoubt/chaos/scenario"
)

// A trial plays a case on both servers, and returns their difference or nil.
type trial func(scenario.Case) (*scenario.Difference, error)

// shrink first leaves out whole connections, which is quick, and then single steps until none can go.
func shrink(d *scenario.Difference, try trial) (*scenario.Difference, error) {
	s := &shrinker{best: d, try: try}
	for _, connection := range connections(d.Want) {
		s.attempt(slices.DeleteFunc(s.steps(), func(step scenario.Step) bool { return step.Connection == connection }))
	}
	for shrunk := true; shrunk; {
		shrunk = false
		// The last step is the difference itself. A success may also cut the end off.
		for i := len(s.best.Want.Steps) - 2; i >= 0; i = min(i-1, len(s.best.Want.Steps)-2) {
			shrunk = s.attempt(slices.Delete(s.steps(), i, i+1)) || shrunk
		}
	}
	return s.best, s.err
}

type shrinker struct {
	best *scenario.Difference
	try  trial
	// err is the first trial's that failed. No other is made after it.
	err error
}

func (s *shrinker) steps() []scenario.Step { return slices.Clone(s.best.Want.Steps) }

// attempt keeps the shorter case if it shows the same kind of difference.
func (s *shrinker) attempt(steps []scenario.Step) bool {
	if s.err != nil || len(steps) == len(s.best.Want.Steps) {
		return false
	}
	candidate := s.best.Want
	candidate.Steps = steps
	var d *scenario.Difference
	if d, s.err = s.try(candidate); d == nil || d.Kind() != s.best.Kind() {
		return false
	}
	s.best = d
	return true
}

func connections(c scenario.Case) []string {
	var names []string
	for _, step := range c.Steps {
		if !slices.Contains(names, step.Connection) {
			names = append(names, step.Connection)
		}
	}
	return names
}

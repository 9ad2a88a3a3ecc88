// Package compat plays generated schedules on two servers and finds where they differ.
package compat

import (
	"context"
	"fmt"
	"slices"
	"time"

	"redoubt/chaos/scenario"
	"redoubt/chaos/schedule"
)

const (
	// hasty is the patience with which a schedule is first played. A wait that is believed too soon
	// can make a difference appear, so each is looked at again with care.
	hasty   = 3 * time.Millisecond
	careful = 60 * time.Millisecond
	// repeats is how many times the reference must repeat itself before a difference counts.
	repeats = 3
)

// A Verdict is what came of one schedule.
type Verdict int

// The verdicts.
const (
	// Agreed means that every step had the same outcomes on both servers.
	Agreed Verdict = iota
	// Differed means that the subject departed from a reference that repeats itself.
	Differed
	// Discarded means that the reference disagreed with itself.
	Discarded
)

// A Pair is the addresses of two servers. It plays one schedule at a time, since a server
// counts its waiting statements all together.
type Pair struct {
	Reference string
	Subject   string
}

// A Result is the verdict on one seed.
type Result struct {
	Verdict Verdict
	// Difference is set if the verdict is Differed.
	Difference *scenario.Difference
}

// Compare makes up the seed's schedule on the reference and plays it on the subject.
func (p Pair) Compare(ctx context.Context, seed uint64) (Result, error) {
	want, err := p.unfold(ctx, seed, hasty)
	if err != nil {
		return Result{}, err
	}
	difference, err := p.checkSubject(ctx, want)
	if err != nil || difference == nil {
		return Result{Verdict: Agreed}, err
	}
	// The subject is given a second try only if the reference was misread, so that a fault which
	// shows only now and then is not passed over.
	again, err := p.unfold(ctx, seed, careful)
	if err != nil {
		return Result{}, err
	}
	if again.String() != want.String() {
		if difference, err = p.checkSubject(ctx, again); err != nil || difference == nil {
			return Result{Verdict: Agreed}, err
		}
	}
	if steady, err := p.steady(ctx, difference.Want); err != nil || !steady {
		return Result{Verdict: Discarded}, err
	}
	return Result{Verdict: Differed, Difference: difference}, nil
}

func (p Pair) unfold(ctx context.Context, seed uint64, patience time.Duration) (scenario.Case, error) {
	s := schedule.New(seed)
	player, err := scenario.Server{Address: p.Reference, Patience: patience}.Open(ctx, s.Setup)
	if err == nil {
		defer player.Close()
		err = s.Unfold(ctx, player)
	}
	return s.Case, blame("reference", s.Case, err)
}

func (p Pair) checkSubject(ctx context.Context, want scenario.Case) (*scenario.Difference, error) {
	difference, err := scenario.Server{Address: p.Subject, Patience: careful}.Check(ctx, want)
	return difference, blame("subject", want, err)
}

// steady reports whether the reference gives the case's outcomes every time.
func (p Pair) steady(ctx context.Context, c scenario.Case) (bool, error) {
	for range repeats {
		difference, err := scenario.Server{Address: p.Reference, Patience: careful}.Check(ctx, c)
		if err != nil || difference != nil {
			return false, blame("reference", c, err)
		}
	}
	return true, nil
}

func blame(server string, c scenario.Case, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s, on the %s: %w", c.Name, server, err)
}

// Shrink leaves out steps for as long as the servers still differ in the same way.
func (p Pair) Shrink(ctx context.Context, d *scenario.Difference) (*scenario.Difference, error) {
	return shrink(d, func(c scenario.Case) (*scenario.Difference, error) { return p.differ(ctx, c) })
}

// differ records a case on the reference, and returns where the subject departs from it, if it does.
func (p Pair) differ(ctx context.Context, c scenario.Case) (d *scenario.Difference, err error) {
	want, err := scenario.Server{Address: p.Reference, Patience: hasty}.Record(ctx, c)
	if err != nil || slices.ContainsFunc(want.Steps, scenario.Step.Refused) {
		return nil, blame("reference", c, err)
	}
	if d, err = p.checkSubject(ctx, want); err != nil || d == nil {
		return nil, err
	}
	if steady, err := p.steady(ctx, d.Want); !steady {
		return nil, err
	}
	return d, nil
}

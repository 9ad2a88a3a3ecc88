package testbed

import (
	"context"
	"errors"
	"fmt"
	"time"
)

const (
	pollInterval = 10 * time.Millisecond
	// Patience is how long Await waits. It is only there to turn a hang into a message.
	Patience = 2 * time.Minute
)

// Await calls condition until it returns nil, or an error from GiveUp. If ctx or Patience ends
// first, the error is its last.
func Await(ctx context.Context, condition func(context.Context) error) error {
	return AwaitWithin(ctx, Patience, condition)
}

// AwaitWithin is Await with a limit in place of Patience.
func AwaitWithin(ctx context.Context, limit time.Duration, condition func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var unmet error
	for {
		err := condition(ctx)
		if err == nil || errors.As(err, new(finalError)) {
			return err
		}
		// A call that was cut short says less than the one before it.
		if unmet == nil || ctx.Err() == nil {
			unmet = err
		}
		if !Sleep(ctx, pollInterval) {
			return fmt.Errorf("gave up waiting (%w): %w", context.Cause(ctx), unmet)
		}
	}
}

// GiveUp marks the error of a condition that can no longer come true, so that Await returns at once.
func GiveUp(err error) error { return finalError{err} }

type finalError struct{ error }

func (e finalError) Unwrap() error { return e.error }

// Sleep waits for a time, and reports whether ctx lasted that long.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}

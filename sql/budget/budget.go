// Package budget bounds the memory, the temporary files and the time of one statement.
//
// Every stage charges one Budget for whatever grows with its input: the syntax
// tree, a JSON document, a function's result, a sort. Every long loop calls
// Check, and so notices KILL and max_execution_time.
package budget

import (
	"context"
	"math"

	"redoubt/sql/sqlerr"
)

// Variable names the system variable that holds the limit.
const Variable = "redoubt_query_memory"

// A Budget belongs to one goroutine. A nil one has no limit and is never interrupted.
type Budget struct {
	// ctx is cancelled, with the error to report as its cause, when the statement must stop.
	ctx         context.Context
	limit, held int64
	steps       uint32
	// disk is nil if the statement can have no temporary file. files are those that are open.
	disk  *Disk
	files map[*File]struct{}
}

// New returns the budget of a statement that may hold limit bytes.
func New(ctx context.Context, limit int64) Budget { return Budget{ctx: ctx, limit: limit} }

// WithDisk returns a budget whose statement may also have temporary files.
func (b Budget) WithDisk(disk *Disk) Budget {
	b.disk = disk
	return b
}

// Sibling returns an empty budget with the same limits, for work that other goroutines do for the statement. Its files must be closed by their user.
func (b *Budget) Sibling() *Budget {
	if b == nil {
		return nil
	}
	return &Budget{ctx: b.ctx, limit: b.limit, disk: b.disk}
}

// Limit returns how many bytes the statement may hold.
func (b *Budget) Limit() int64 {
	if b == nil {
		return math.MaxInt64
	}
	return b.limit
}

// Context returns the statement's context, for calls that wait.
func (b *Budget) Context() context.Context {
	if b == nil {
		return context.Background()
	}
	return b.ctx
}

// Hold counts bytes that are about to be kept. After an error the statement must fail.
func (b *Budget) Hold(bytes int) error {
	if b == nil {
		return nil
	}
	if err := b.Admit(bytes); err != nil {
		return err
	}
	b.held += int64(bytes)
	return nil
}

// Admit checks that there is room for bytes that are let go again at once, such
// as the result of a function. Whoever keeps them longer holds them.
func (b *Budget) Admit(bytes int) error {
	if b.HasRoom(bytes) {
		return nil
	}
	return b.exceeded()
}

// HasRoom is Admit for whoever can do without the bytes.
func (b *Budget) HasRoom(bytes int) bool { return b == nil || int64(bytes) <= b.limit-b.held }

func (b *Budget) exceeded() error {
	return sqlerr.New(sqlerr.CapacityExceeded,
		"Memory capacity of %d bytes for '%s' exceeded. Select fewer rows, add an index, or raise the variable.", b.limit, Variable)
}

// Free gives back bytes that are let go before the statement ends.
func (b *Budget) Free(bytes int) {
	if b != nil {
		b.held -= int64(bytes)
	}
}

// Held returns how many bytes are held.
func (b *Budget) Held() int {
	if b == nil {
		return 0
	}
	return int(b.held)
}

// checkEvery is how many calls of Check share one look at the context.
const checkEvery = 64

// Check returns why the statement must stop, if it must. It is cheap enough for
// every turn of a loop, because it looks only now and then.
func (b *Budget) Check() error {
	if b == nil {
		return nil
	}
	b.steps++
	if b.steps%checkEvery != 0 {
		return nil
	}
	return b.Err()
}

// Err is Check for a loop whose turns are long: it always looks.
func (b *Budget) Err() error {
	if b == nil || b.ctx.Err() == nil {
		return nil
	}
	return context.Cause(b.ctx)
}

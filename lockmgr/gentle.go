package lockmgr

import (
	"context"
	"errors"
	"time"
)

// ErrYielded says that a gentle request gave way to others. It may be made again.
var ErrYielded = errors.New("the lock request gave way to others")

// A Gentle request asks for a named lock without holding others up for long.
//
// An ordinary request that waits for a long transaction stops everyone who comes
// after it. A gentle one can first wait as a Barrier, which stops nobody, until
// the locks that were there before it have gone. At that moment it turns into an
// ordinary request, which newcomers queue behind, and it gives up if that takes
// longer than its patience. Owners that hold the name already pass it, since it
// has to wait for them anyway.
type Gentle struct {
	// Timeout bounds the wait as a Barrier. With none, that wait is left out.
	Timeout  time.Duration
	Patience time.Duration
	// Insist makes another party the victim of a deadlock. Otherwise the request yields, and nobody is rolled back.
	Insist bool
	// Meanwhile, if it is set, is called again and again during the wait. It must
	// take no named lock and wait for no lock. An error withdraws the request.
	Meanwhile func() error
}

// gentleTick is how often a gentle request looks at its state and calls Meanwhile.
const gentleTick = 5 * time.Millisecond

// AcquireGently takes a named lock for the transaction, or returns ErrYielded.
func (o *Owner) AcquireGently(ctx context.Context, name Name, mode Mode, g Gentle) error {
	if o.holdsForTransaction(name, mode) {
		return nil
	}
	c := claim{owner: o, mode: mode, gentle: true, insists: g.Insist}
	if g.Timeout > 0 {
		c.kind = Barrier
	}
	l, blocked := o.enqueue(name, c)
	if blocked {
		if err := o.waitGently(ctx, l, g); err != nil {
			return err
		}
	}
	o.keep(l, name, ForTransaction)
	return nil
}

// AwaitHolders waits for the end of the locks on a name that conflict with a mode and
// are there now. It takes no lock and holds up nobody.
func (o *Owner) AwaitHolders(ctx context.Context, name Name, mode Mode, timeout time.Duration) error {
	l, blocked := o.enqueue(name, claim{owner: o, mode: mode, kind: Barrier})
	if blocked {
		if err := o.Wait(ctx, timeout); err != nil {
			return err
		}
	}
	o.table.mu.Lock()
	defer o.table.mu.Unlock()
	o.table.release(l)
	return nil
}

func (o *Owner) enqueue(name Name, c claim) (l *lock, blocked bool) {
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	l = t.newLock(t.nameQueue(name), c, true)
	l.slots.add(0)
	l.passBarrier()
	return l, t.waitOrGrant(l)
}

// passBarrier turns a gentle request into an ordinary one once the locks ahead of it have gone.
func (l *lock) passBarrier() {
	if l.gentle && l.kind == Barrier && !l.queue.blocks(l.claim, 0, l) {
		l.kind = RecordOnly
	}
}

// yields reports whether a waiting lock gives way in a deadlock. One that holds up nobody has nothing to give.
func (l *lock) yields() bool { return l.gentle && !l.insists && l.kind != Barrier }

// waitGently is Wait for a gentle request. The request is granted if it returns nil.
func (o *Owner) waitGently(ctx context.Context, l *lock, g Gentle) error {
	t := o.table
	ticker := time.NewTicker(gentleTick)
	defer ticker.Stop()
	// barred is the last moment at which the request is known to have held up nobody.
	began := time.Now()
	barred := began
	defer o.countWait(began)
	for {
		t.mu.Lock()
		switch {
		case o.pending == nil:
		case t.closed:
			t.cancel(o, ErrClosed)
		case ctx.Err() != nil:
			t.cancel(o, context.Cause(ctx))
		case l.kind == Barrier && time.Since(began) > g.Timeout:
			t.cancel(o, ErrTimeout)
		case l.kind == Barrier:
			barred = time.Now()
		case time.Since(barred) > g.Patience:
			t.cancel(o, ErrYielded)
		}
		// The search is repeated because the end of the barrier can close a cycle.
		t.breakDeadlocks(o)
		t.mu.Unlock()
		select {
		case outcome := <-o.woken:
			return outcome
		case <-ticker.C:
		}
		if g.Meanwhile == nil || len(o.woken) > 0 {
			continue
		}
		if err := g.Meanwhile(); err != nil {
			o.withdraw(l)
			return err
		}
	}
}

// withdraw takes back a request, which may have been granted or refused meanwhile.
func (o *Owner) withdraw(l *lock) {
	t := o.table
	t.mu.Lock()
	defer t.mu.Unlock()
	if o.pending != nil {
		t.cancel(o, ErrYielded)
	}
	if outcome := <-o.woken; outcome == nil {
		t.release(l)
	}
}

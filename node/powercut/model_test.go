package powercut

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"redoubt/lockmgr"
	"redoubt/txn"
)

// errViolation marks a broken promise, as against an error that may pass.
var errViolation = errors.New("violation")

func violation(format string, args ...any) error {
	return fmt.Errorf("%w: %w", errViolation, fmt.Errorf(format, args...))
}

// definer is the writer that does DDL. It owns the shared table's definition.
const definer = 'd'

// idler is the writer that leaves its transactions open for a while.
const idler = 'i'

// A tick is a reading of the model's logical clock.
type tick = uint64

const never tick = math.MaxUint64

// A commit is a transaction whose Commit was called.
type commit struct {
	changes              state
	called, acknowledged tick
}

// A writer runs one transaction after another on its own rows.
type writer struct {
	name   byte
	keys   int
	random *rand.Rand
	stamps uint64
	// settled is its rows as of the last check, and history its commits since.
	settled state
	history []commit
}

// A model knows what the database may hold.
type model struct {
	writers []*writer
	clock   atomic.Uint64
	// Commits acknowledged before durable must be present.
	durable atomic.Uint64
	// commits counts those acknowledged, and lost those that a check missed.
	commits atomic.Int64
	lost    int
}

func newModel(random *rand.Rand, keys int) *model {
	m := new(model)
	for _, name := range []byte{definer, 'a', 'b', 'c', idler} {
		m.writers = append(m.writers, &writer{name: name, keys: keys, random: rand.New(rand.NewPCG(random.Uint64(), 0)), settled: state{}})
	}
	return m
}

// transact runs one transaction.
func (m *model) transact(ctx context.Context, w *writer, system *txn.System) error {
	a := w.begin(ctx, system)
	if err := a.run(); err != nil {
		return errors.Join(err, a.tx.Rollback())
	}
	if w.name == idler {
		select {
		case <-time.After(time.Duration(w.random.IntN(500)) * time.Millisecond):
		case <-ctx.Done():
		}
	}
	c := commit{changes: a.changes, called: m.clock.Add(1), acknowledged: never}
	err := a.tx.CommitWith(&txn.Receipt{Key: []byte{w.name}, Value: receiptOf(a.changes[w.head()])})
	if err == nil {
		c.acknowledged = m.clock.Add(1)
		m.commits.Add(1)
	}
	if err == nil || errors.Is(err, txn.ErrCommitUnknown) {
		w.history = append(w.history, c)
	}
	return err
}

// receiptOf returns the receipt of the commit that gave a writer's head a value. Its length varies.
func receiptOf(head fact) []byte {
	return bytes.Repeat(fmt.Append(nil, head), 1+int(head.sum%200))
}

// checkReceipts demands that each writer's receipt is that of its last commit which is there.
func (m *model) checkReceipts(ctx context.Context, system *txn.System, found state) error {
	for _, w := range m.writers {
		got, err := system.Receipt(ctx, []byte{w.name})
		if err != nil {
			return err
		}
		if head, present := found[w.head()]; present != (got != nil) || present && !bytes.Equal(got, receiptOf(head)) {
			return violation("writer %c has the receipt %.40s, and its last commit is %v", w.name, got, head)
		}
	}
	return nil
}

// A load is the writers at work on one leader. Each stops when that fails.
type load struct {
	cancel  context.CancelFunc
	running sync.WaitGroup
	// ended is closed when the leader has refused a writer for good.
	ended chan struct{}
	// refusals counts txn.ErrDiskFull.
	refusals atomic.Int64

	mu  sync.Mutex
	err error
}

func (m *model) startLoad(leader *life, system *txn.System) *load {
	ctx, cancel := context.WithCancel(context.Background())
	l := &load{cancel: cancel, ended: make(chan struct{})}
	for _, w := range m.writers {
		l.running.Go(func() {
			// The pauses leave the cores to other clusters.
			for ; ctx.Err() == nil; time.Sleep(3 * time.Millisecond) {
				switch err := m.transact(ctx, w, system); {
				case errors.Is(err, txn.ErrDiskFull):
					l.refusals.Add(1)
				case err != nil && !errors.Is(err, errChangedMind) && !errors.Is(err, lockmgr.ErrDeadlock):
					l.end(err)
					return
				}
			}
		})
	}
	l.running.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
			now := m.clock.Add(1)
			if _, err := leader.awaitDurable(ctx); err != nil || leader.Current() != system {
				return
			}
			m.durable.Store(now)
		}
	})
	return l
}

func (l *load) end(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err == nil {
		close(l.ended)
	}
	if l.err == nil || passing(l.err) {
		l.err = err
	}
}

// stop returns an error that no fault explains.
func (l *load) stop() error {
	l.cancel()
	l.running.Wait()
	if l.err != nil && !passing(l.err) {
		return violation("a writer got: %w", l.err)
	}
	return nil
}

// settle checks what the database holds, and makes that the start of the next
// history. With lossless, every acknowledged commit must be there.
func (m *model) settle(found state, lossless bool) error {
	if lossless {
		m.durable.Store(m.clock.Add(1))
	}
	want, lastPresent, firstAbsent := state{}, tick(0), never
	for _, w := range m.writers {
		present := 1 + slices.IndexFunc(w.history, func(c commit) bool { return c.changes[w.head()] == found[w.head()] })
		for _, c := range w.history[:present] {
			w.settled.apply(c.changes)
			lastPresent = max(lastPresent, c.called)
		}
		for _, c := range w.history[present:] {
			if firstAbsent = min(firstAbsent, c.acknowledged); c.acknowledged != never {
				m.lost++
			}
		}
		w.history = nil
		maps.Copy(want, w.settled)
	}
	if err := found.difference(want); err != nil {
		return violation("the rows are not those of whole transactions: %w", err)
	}
	if firstAbsent < m.durable.Load() {
		return violation("an acknowledged commit is lost")
	}
	if firstAbsent < lastPresent {
		return violation("a commit is lost, and one that began after its acknowledgement is not")
	}
	return nil
}

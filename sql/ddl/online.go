package ddl

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlerr"
	"redoubt/sql/table"
)

// work does a job, and returns with the table locked exclusively. Until
// then it lets other statements do whatever the LOCK clause allows.
func (a *alteration) work(job table.Job) (err error) {
	job.From, job.To, job.Keys, job.Progress = a.before, a.Table, a.keysToCheck(), a.showProgress
	job.Online = !a.excluded && a.lock != "SHARED"
	job.Budget = a.session.Env().Budget
	b := table.NewBuild(a.writer.System, a.writer.Txn, job)
	defer func() { err = cmp.Or(err, b.Close()) }()
	defer a.session.SetState("")
	if job.Online {
		err = (&chase{alteration: a, build: b}).run()
	} else {
		err = a.workAlone(b)
	}
	if err != nil {
		return err
	}
	a.summary.Affected, err = b.Finish()
	return err
}

func (a *alteration) keysToCheck() (keys []table.NewKey) {
	for i := range a.ForeignKeys {
		if fk := &a.ForeignKeys[i]; slices.Contains(a.newKeys, fk.Name) {
			keys = append(keys, table.NewKey{ForeignKey: fk, Parent: a.tables[fk.Parent]})
		}
	}
	return keys
}

// showProgress stays below 100%, since total is an estimate.
func (a *alteration) showProgress(stage string, done, total uint64) {
	a.session.SetState(fmt.Sprintf("altering table: %s, %d%%", stage, min(100*done/max(total, 1), 99)))
}

// workAlone does the whole job in one round, with no writer beside it.
func (a *alteration) workAlone(b *table.Build) error {
	if !a.excluded {
		if err := a.lockClaimed(a.namesToLock(), lockmgr.S); err != nil {
			return err
		}
	}
	if _, err := b.Mark(); err != nil {
		return err
	}
	if err := b.Advance(a.ctx, false); err != nil {
		return err
	}
	// In a deadlock the lighter transaction dies, and that should be the writer.
	a.session.Owner().Changes.Store(math.MaxUint32)
	return a.exclude(a.namesToLock())
}

// A chase does a job while others write, and then stops them for as short a time as it can.
//
// It catches up in rounds until one is short, and brakes writers that are too fast for that.
// It then asks for its locks gently, and goes on catching up while it waits. If the locks
// do not come soon, or a large transaction has left much to do, it lets everyone go on
// and tries again with twice the allowance, so that it does end under any steady load.
type chase struct {
	*alteration
	build *table.Build
	// writes is the size of the last round. mended is that of all but the first, which took spent.
	writes, mended int
	spent          time.Duration
	// lastRound is how long the round under the locks may be expected to take.
	lastRound time.Duration
}

const (
	// firstPatience is how long others may at first be held up by transactions that have yet to end.
	firstPatience   = 100 * time.Millisecond
	longestPatience = 32 * firstPatience
	firstLastRound  = 40 * time.Millisecond
	// A round that is shorter than this needs no brake.
	shortRound = 10 * time.Millisecond
	// After so many tries, a deadlock is no longer settled in the writers' favour.
	politeTries = 8
	// guessedWrites stand in for the rounds before there has been any, and are taken to have cost guessedTime.
	guessedWrites, guessedTime = 20, time.Millisecond
)

var errBehind = errors.New("too many writes remain for the last round")

func (c *chase) run() error {
	c.mended, c.spent, c.lastRound = guessedWrites, guessedTime, firstLastRound
	if err := c.firstRound(); err != nil {
		return err
	}
	names, owner := c.namesToLock(), c.session.Owner()
	gentle := lockmgr.Gentle{Timeout: c.session.Settings().MetadataLockWait, Patience: firstPatience, Meanwhile: c.shortRound}
	for try := 1; ; try++ {
		if err := c.catchUp(); err != nil {
			return err
		}
		began, held := time.Now(), owner.Newest()
		gentle.Insist = try > politeTries
		err := c.lockGently(names, gentle)
		if err == nil {
			err = c.shortRound()
		}
		switch {
		case err == nil:
			return c.lockRows(names)
		case errors.Is(err, errBehind):
			c.lastRound *= 2
		case errors.Is(err, lockmgr.ErrYielded):
			gentle.Patience = min(2*gentle.Patience, longestPatience)
		default:
			return err
		}
		owner.ReleaseMetadataAfter(held)
		if gentle.Timeout -= time.Since(began); gentle.Timeout <= 0 {
			return sqlerr.From(lockmgr.ErrTimeout)
		}
	}
}

// firstRound begins once the writes that the journals have missed are committed or undone.
func (c *chase) firstRound() error {
	if err := cmp.Or(c.writer.Txn.AwaitRecovery(c.ctx), c.session.AwaitWriters(c.Key())); err != nil {
		return err
	}
	for _, key := range c.build.Keys {
		if err := c.session.AwaitWriters(key.ForeignKey.Parent); err != nil {
			return err
		}
	}
	if _, err := c.mark(); err != nil {
		return err
	}
	c.writes = math.MaxInt
	return c.build.Advance(c.ctx, false)
}

// mark makes sure that the round's view has the rows of the definitions that the statement began with.
func (c *chase) mark() (writes int, err error) {
	if writes, err = c.build.Mark(); err != nil {
		return 0, err
	}
	return writes, c.checkNotOvertaken()
}

func (c *chase) timeFor(writes int) time.Duration {
	return c.spent / time.Duration(c.mended) * time.Duration(writes)
}

func (c *chase) advance(writes int) error {
	began := time.Now()
	err := c.build.Advance(c.ctx, writes > c.writes/2 && c.timeFor(writes) > shortRound)
	if c.writes = writes; writes > 0 {
		c.mended, c.spent = c.mended+writes, c.spent+time.Since(began)
	}
	return err
}

func (c *chase) catchUp() error {
	for {
		writes, err := c.mark()
		if err != nil {
			return err
		}
		short := c.timeFor(writes) <= c.lastRound/2
		if err := c.advance(writes); err != nil || short {
			return err
		}
	}
}

// shortRound does a round that others may be waiting for, unless it would be long.
func (c *chase) shortRound() error {
	writes, err := c.mark()
	if err != nil {
		return err
	}
	if c.timeFor(writes) > c.lastRound {
		return errBehind
	}
	return c.advance(writes)
}

// lockGently waits long only for the first name, since those before a later one are held
// meanwhile. It moves a name that it could not get to the front, for the next try.
func (c *chase) lockGently(names []catalog.Name, gentle lockmgr.Gentle) error {
	for i, name := range names {
		if err := c.session.LockGently(name, gentle); err != nil {
			names[0], names[i] = name, names[0]
			return err
		}
		gentle.Timeout = 0
	}
	return nil
}

// namesToLock leaves out the other ends of the foreign keys unless a key changes. A
// statement on one of those takes its own lock on this table before it follows a key.
func (a *alteration) namesToLock() []catalog.Name {
	names := a.lockedNames()
	changesKeys := func(name catalog.Name) bool {
		before, after := a.snapshot.Table(name.Database, name.Table), a.tables[name]
		return before != nil && !slices.EqualFunc(before.ForeignKeys, after.ForeignKeys, sameForeignKey)
	}
	if a.renames || slices.ContainsFunc(names, changesKeys) {
		return names
	}
	return []catalog.Name{a.Key()}
}

func sameForeignKey(a, b catalog.ForeignKey) bool {
	return a.Name == b.Name && a.Parent == b.Parent && a.OnDelete == b.OnDelete && a.OnUpdate == b.OnUpdate &&
		slices.Equal(a.Columns, b.Columns) && slices.Equal(a.ParentColumns, b.ParentColumns)
}

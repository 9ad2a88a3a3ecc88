package ddl

import (
	"cmp"
	"errors"
	"math"

	"redoubt/sql/catalog"
	"redoubt/sql/table"
)

// errOvertaken says that other DDL changed a table while its locks were given
// up. Nothing has been committed, and the statement starts again.
var errOvertaken = errors.New("the table was changed while an index was being built")

const (
	// fewWrites can be caught up with while writers wait.
	fewWrites = 1000
	// maxRounds ends the chase of writers that are faster than the build.
	maxRounds = 8
)

// build fills new secondary indexes. Unless the statement says otherwise, it
// holds its metadata locks only between rounds, and for the last.
func (a *alteration) build(indexes []*catalog.Index) (err error) {
	b := table.NewBuild(a.writer.System, a.writer.Txn, a.Table, indexes)
	defer func() { err = cmp.Or(err, b.Close()) }()
	for round := 1; ; round++ {
		writes, err := b.Mark()
		if err != nil {
			return err
		}
		if a.Temporary || a.lock == "EXCLUSIVE" || round == maxRounds || round > 1 && writes <= fewWrites {
			return b.Advance(a.ctx)
		}
		a.session.Owner().ReleaseTransaction()
		if err := b.Advance(a.ctx); err != nil {
			return err
		}
		if err := a.lockAgain(); err != nil {
			return err
		}
	}
}

func (a *alteration) lockAgain() error {
	// In a deadlock the lighter transaction dies, and that should be the writer.
	a.session.Owner().Changes.Store(math.MaxUint32)
	before, names := a.snapshot, a.lockedNames()
	if err := a.lockNames(names, a.session.LockRelatedName); err != nil {
		return err
	}
	for _, name := range names {
		if a.snapshot.Table(name.Database, name.Table) != before.Table(name.Database, name.Table) {
			return errOvertaken
		}
	}
	return nil
}

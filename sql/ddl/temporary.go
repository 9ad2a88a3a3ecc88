package ddl

import (
	"context"
	"errors"
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/txn"
)

// temporaries holds a connection's temporary tables.
//
// They are stored like any others, and listed in the catalog so that the next
// leader can free those that a crash leaves. Making or dropping one must not
// commit the connection's transaction, so each is a transaction of its own.
type temporaries struct {
	session *session.Session
	system  *txn.System
	tables  map[catalog.Name]*catalog.Table
	// dropped holds the tables that an open transaction may still have to undo
	// changes in. Their pages are freed when there is none.
	dropped []*catalog.Table
}

// FreeDropped frees the temporary tables that a connection has dropped, unless
// it is in a transaction. It must be called before a statement writes anything.
func FreeDropped(s *session.Session) error {
	if all, ok := s.Temporaries().(*temporaries); ok && !s.InTransaction() {
		return all.free()
	}
	return nil
}

// FreeAbandoned frees the temporary tables of an earlier leader's connections.
// It waits for their transactions to be rolled back.
func FreeAbandoned(ctx context.Context, sys *txn.System, tables []*catalog.Table) error {
	if len(tables) == 0 {
		return nil
	}
	return aside(sys, func(w catalog.Writer) error {
		return each(tables, func(t *catalog.Table) error {
			if err := w.Txn.LockTable(ctx, t.Store, lockmgr.X); err != nil {
				return err
			}
			return errors.Join(dropIndexes(w, t.Indexes), w.DeleteTable(ctx, t))
		})
	})
}

// temporary returns the connection's temporary table of a name, or nil.
func (r request) temporary(name objectName) *catalog.Table {
	return r.session.TemporaryTable(name.database, name.name)
}

func temporariesOf(s *session.Session) *temporaries {
	all, ok := s.Temporaries().(*temporaries)
	if !ok {
		all = &temporaries{session: s, tables: map[catalog.Name]*catalog.Table{}}
		s.SetTemporaries(all)
	}
	return all
}

// Table implements session.TemporaryTables.
func (all *temporaries) Table(database, name string) *catalog.Table {
	return all.tables[catalog.NameOf(database, name)]
}

// Empty implements session.TemporaryTables.
func (all *temporaries) Empty() bool { return len(all.tables) == 0 }

// Close implements session.TemporaryTables.
func (all *temporaries) Close() error {
	for _, t := range all.tables {
		all.forget(t)
	}
	return all.free()
}

func (all *temporaries) create(ctx context.Context, sys *txn.System, t *catalog.Table) error {
	err := aside(sys, func(w catalog.Writer) error {
		if err := createIndexes(w, t, t.Indexes); err != nil {
			return err
		}
		return w.PutTable(ctx, t)
	})
	if err == nil {
		all.system, all.tables[t.Key()] = sys, t
	}
	return err
}

func (all *temporaries) replace(before, after *catalog.Table) {
	delete(all.tables, before.Key())
	all.tables[after.Key()] = after
}

func (all *temporaries) forget(t *catalog.Table) {
	if all.tables[t.Key()] == t {
		delete(all.tables, t.Key())
		all.dropped = append(all.dropped, t)
	}
}

func (all *temporaries) free() error {
	dropped := all.dropped
	all.dropped = nil
	return FreeAbandoned(all.session.Context(), all.system, dropped)
}

// asideLockWait outlasts the rollback of any transaction.
const asideLockWait = 24 * time.Hour

// aside runs a transaction that belongs to no connection.
func aside(sys *txn.System, write func(catalog.Writer) error) error {
	tx := sys.Begin(sys.NewOwner(0), txn.ReadCommitted)
	tx.LockWait = asideLockWait
	if err := write(catalog.Writer{System: sys, Txn: tx}); err != nil {
		return errors.Join(err, tx.Rollback())
	}
	return tx.Commit()
}

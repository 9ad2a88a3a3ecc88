package server

import (
	"context"
	"errors"
	"time"

	"redoubt/engine/format"
	"redoubt/sql/catalog"
	"redoubt/sql/ddl"
	"redoubt/sql/session"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

const (
	// upgradeInterval is how often the leader looks for what an upgrade has left to do.
	upgradeInterval = 500 * time.Millisecond
	// upgradeLockWait, in seconds, bounds how long a build waits for a table, since other statements queue behind it.
	upgradeLockWait = 2
	// upgradePause follows a build that failed.
	upgradePause = 30 * time.Second
)

// An upgrader builds, on the leader and at format level 2, the FULLTEXT indexes that were only recorded at level 1.
// The catalog says what is left, so after a failure or a change of leader the work is simply found again.
type upgrader struct {
	server *Server
	// done is a catalog that has nothing left.
	done      *catalog.Snapshot
	notBefore time.Time
}

func (u *upgrader) step() {
	s := u.server
	if s.config.Backend.FormatLevel() < format.Level2 || time.Now().Before(u.notBefore) {
		return
	}
	sys, err := s.config.Backend.System(s.ctx)
	if err != nil || !sys.Leading() {
		return
	}
	snapshot, err := s.shared.Catalog(sys)
	if err != nil || snapshot == u.done {
		return
	}
	u.done = snapshot
	for _, t := range snapshot.Tables() {
		if t.Temporary || !ddl.HasUnbuiltFullText(t) {
			continue
		}
		log := s.config.Logger.With("database", t.Database, "table", t.Name)
		log.Info("building the FULLTEXT indexes that an earlier release recorded")
		if err := u.build(t.Key()); err != nil {
			log.Warn("the FULLTEXT indexes were not built; the leader will try again", "error", err)
			u.done, u.notBefore = nil, time.Now().Add(upgradePause)
		}
	}
}

func (u *upgrader) build(name catalog.Name) (err error) {
	s := session.New(u.server.shared, session.Client{Access: ReadWrite})
	defer func() { err = errors.Join(err, s.Close()) }()
	defer context.AfterFunc(u.server.ctx, s.Kill)()
	if err := s.Assign(session.Assignment{ID: sysvar.Named("lock_wait_timeout"), Value: types.NewInt(upgradeLockWait)}); err != nil {
		return err
	}
	return s.Statement("", func() error { return ddl.BuildFullText(s, name) })
}

package session

import (
	"cmp"
	"context"
	"time"

	"redoubt/lockmgr"
	"redoubt/sql/sqlerr"
)

// Process is what a session is doing, as SHOW PROCESSLIST tells it.
type Process struct {
	Database string
	// Running is set while Statement is being executed.
	Running bool
	// Statement may hold a password. Whoever shows it uses token.WithoutSecrets.
	Statement string
	// Since is when the last statement began.
	Since time.Time
	// IdleLimit is wait_timeout.
	IdleLimit time.Duration
	State     string
}

// Process returns what the session is doing. Any goroutine may call it.
func (s *Session) Process() Process {
	s.mu.Lock()
	process, owner := s.process, s.owner
	s.mu.Unlock()
	if !process.Running {
		return process
	}
	process.State = cmp.Or(process.State, "executing")
	if owner == nil {
		return process
	}
	switch name, waiting := owner.WaitingFor(); {
	case !waiting:
	case name.Space == lockmgr.User:
		process.State = "User lock"
	case name == lockmgr.Writes.Name():
		process.State = "Waiting for global read lock"
	case name == lockmgr.Commits.Name():
		process.State = "Waiting for commit lock"
	default:
		process.State = "Waiting for table metadata lock"
	}
	return process
}

// Interrupt stops the running statement, if there is one. Any goroutine may call it.
func (s *Session) Interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.process.Running {
		s.cancel(sqlerr.ErrInterrupted)
	}
}

// expire stops the statement that began at a moment, if it still runs.
func (s *Session) expire(began time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.process.Running && s.process.Since.Equal(began) {
		s.cancel(sqlerr.New(sqlerr.QueryTimeout, "Query execution was interrupted, maximum statement execution time exceeded"))
	}
}

// Kill stops the running statement and refuses all later ones. Any goroutine may call it.
func (s *Session) Kill() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.killed = true
	s.cancel(sqlerr.ErrInterrupted)
}

// publishStart shows a statement to other goroutines, and reports whether it may run.
func (s *Session) publishStart(text string, now time.Time) bool {
	if s.ctx.Err() != nil {
		s.renewContext()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.process.Running, s.process.Statement, s.process.Since = true, text, now
	return !s.killed
}

// BeginForwarding shows, until EndForwarding, a statement that another node runs for this session.
func (s *Session) BeginForwarding(text string, began time.Time) { s.publishStart(text, began) }

// EndForwarding shows the session as idle again.
func (s *Session) EndForwarding() { s.publishEnd() }

// SetText narrows what the running statement is shown as, once it is known where in a batch it ends.
func (s *Session) SetText(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.process.Statement = text
}

// SetState gives the process list a State for the running statement, such as its progress. An empty one is "executing".
func (s *Session) SetState(state string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.process.State = state
}

func (s *Session) publishEnd() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.process.Running, s.process.Statement, s.process.State = false, "", ""
	s.process.Database, s.process.IdleLimit = s.state.database, s.settings.idleLimit
}

func (s *Session) renewContext() {
	ctx, cancel := context.WithCancelCause(s.epoch)
	s.ctx = ctx
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cancel != nil {
		s.cancel(nil) // or its epoch would keep it
	}
	s.cancel = cancel
}

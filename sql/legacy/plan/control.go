package plan

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

type controlKind uint8

const (
	notControl controlKind = iota
	beginControl
	commitControl
	rollbackControl
	savepointControl
	rollbackToControl
	releaseControl
	setControl
	lockControl
	unlockControl
)

// A control is a transaction statement. go-mysql-server's parser drops or lacks
// parts of these, so they are ours even when redoubt_planner is 'general'.
type control struct {
	kind      controlKind
	asked     session.Characteristics
	scope     session.Scope
	then      session.Completion
	savepoint string
	tables    []session.TableLock
}

// IsControl reports whether text is a transaction statement, and any fault in its syntax.
func (p *Planner) IsControl(text string) (bool, error) {
	c, err := parseControl(text, p.session)
	return c.kind != notControl, err
}

func (p *Planner) control(text string) (Outcome, error) {
	s := p.session
	c, err := parseControl(text, s)
	if c.kind == notControl {
		return Outcome{}, ErrDeclined
	}
	s.ClearWarnings()
	s.GetLastQueryInfo().RowCount.Store(0)
	if err != nil {
		return Outcome{}, err
	}
	return Outcome{}, c.run(s)
}

func (c *control) run(s *session.Session) error {
	switch c.kind {
	case beginControl:
		return s.Begin(c.asked)
	case commitControl, rollbackControl:
		return s.End(c.kind == commitControl, c.then)
	case savepointControl:
		return s.Savepoint(c.savepoint)
	case rollbackToControl:
		return s.RollbackTo(c.savepoint)
	case releaseControl:
		return s.ForgetSavepoint(c.savepoint)
	case setControl:
		return s.SetCharacteristics(c.scope, c.asked)
	case lockControl:
		return lockTables(s, c.tables)
	case unlockControl:
		return s.UnlockTables()
	default:
		return ErrDeclined
	}
}

func lockTables(s *session.Session, tables []session.TableLock) error {
	for i := range tables {
		t := &tables[i]
		if t.Database == "" {
			t.Database = s.GetCurrentDatabase()
		}
		if t.Database == "" {
			return sqlerr.New(sqlerr.NoDatabase, "No database selected")
		}
		allowed, err := s.Allowed(t.Database, t.Table, sql.PrivilegeType_LockTables, sql.PrivilegeType_Select)
		if err != nil {
			return err
		}
		if !allowed {
			return sqlerr.New(sqlerr.DBAccessDenied, "Access denied for user '%s'@'%s' to database '%s'", s.Client().User, s.Client().Address, t.Database)
		}
	}
	return s.LockTables(tables)
}

// controlParser reads a control. Each of its methods reports whether the syntax was right.
type controlParser struct {
	token.Scanner
	control
}

func parseControl(text string, s *session.Session) (control, error) {
	p := controlParser{Scanner: token.NewScanner(text, s.TokenMode())}
	p.then = s.Settings().Completion
	if ok := p.statement(); p.kind == notControl || ok && p.AtEnd() {
		return p.control, nil
	}
	return p.control, sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax near '%.80s'", strings.TrimSpace(text[p.Offset():]))
}

func (p *controlParser) statement() bool {
	switch first := p.Next(); {
	case first.Is("BEGIN"):
		p.kind = beginControl
		p.Accept("WORK")
	case first.Is("COMMIT"):
		p.kind = commitControl
		p.Accept("WORK")
		return p.completion()
	case first.Is("ROLLBACK"):
		p.kind = rollbackControl
		if p.Accept("WORK"); !p.Accept("TO") {
			return p.completion()
		}
		p.kind = rollbackToControl
		p.Accept("SAVEPOINT")
		return p.savepointName()
	case first.Is("START") && p.Accept("TRANSACTION"):
		p.kind = beginControl
		return p.AtEnd() || p.characteristics()
	case first.Is("SAVEPOINT"):
		p.kind = savepointControl
		return p.savepointName()
	case first.Is("RELEASE") && p.Accept("SAVEPOINT"):
		p.kind = releaseControl
		return p.savepointName()
	case first.Is("SET"):
		return p.set()
	case first.Is("LOCK") && (p.Accept("TABLES") || p.Accept("TABLE")):
		p.kind = lockControl
		return p.tableLocks()
	case first.Is("UNLOCK") && (p.Accept("TABLES") || p.Accept("TABLE")):
		p.kind = unlockControl
	}
	return true
}

func (p *controlParser) completion() bool {
	chain := p.Accept("AND", "CHAIN")
	p.then.Chain = chain || !p.Accept("AND", "NO", "CHAIN") && p.then.Chain
	release := p.Accept("RELEASE")
	p.then.Release = release || !p.Accept("NO", "RELEASE") && p.then.Release
	return !chain || !release
}

func (p *controlParser) savepointName() bool {
	name := p.Next()
	p.savepoint = name.Name()
	return name.IsName()
}

func (p *controlParser) set() bool {
	if p.Accept("GLOBAL") {
		p.scope = session.GlobalScope
	} else if p.Accept("SESSION") || p.Accept("LOCAL") {
		p.scope = session.SessionScope
	}
	if p.Accept("TRANSACTION") {
		p.kind = setControl
		return p.characteristics()
	}
	// SET @@transaction_isolation, with no scope, is SET TRANSACTION by another name.
	variable := strings.ToLower(p.Next().Text)
	if p.scope != session.NextScope || variable != "@@transaction_isolation" && variable != "@@tx_isolation" || !p.Accept("=") {
		return true
	}
	if value := p.Next(); value.Kind == token.String && p.AtEnd() {
		if p.asked.Isolation, p.asked.HasIsolation = session.ParseIsolation(string(value.AppendString(nil, token.NoBackslashEscapes))); p.asked.HasIsolation {
			p.kind = setControl
		}
	}
	return true
}

// characteristics reads the list that follows START TRANSACTION or SET TRANSACTION.
func (p *controlParser) characteristics() bool {
	for more := true; more; more = p.Accept(",") {
		switch {
		case p.asked.Access != session.AccessReadWrite && p.Accept("READ", "ONLY"):
			p.asked.Access = session.AccessReadOnly
		case p.asked.Access != session.AccessReadOnly && p.Accept("READ", "WRITE"):
			p.asked.Access = session.AccessReadWrite
		case p.kind == beginControl && p.Accept("WITH", "CONSISTENT", "SNAPSHOT"):
			p.asked.Snapshot = true
		case p.kind != setControl || p.asked.HasIsolation || !p.Accept("ISOLATION", "LEVEL") || !p.isolation():
			return false
		}
	}
	return true
}

func (p *controlParser) isolation() bool {
	switch {
	case p.Accept("READ", "UNCOMMITTED"):
		p.asked.Isolation = txn.ReadUncommitted
	case p.Accept("READ", "COMMITTED"):
		p.asked.Isolation = txn.ReadCommitted
	case p.Accept("REPEATABLE", "READ"):
		p.asked.Isolation = txn.RepeatableRead
	case p.Accept("SERIALIZABLE"):
		p.asked.Isolation = txn.Serializable
	default:
		return false
	}
	p.asked.HasIsolation = true
	return true
}

func (p *controlParser) tableLocks() bool {
	for more := true; more; more = p.Accept(",") {
		database, table, ok := p.TableName()
		var alias token.Token
		if p.Accept("AS") || p.Peek().IsName() {
			alias = p.Next()
			ok = ok && alias.IsName()
		}
		if !ok {
			return false
		}
		write := p.Accept("WRITE") || p.Accept("LOW_PRIORITY", "WRITE")
		if !write && !p.Accept("READ", "LOCAL") && !p.Accept("READ") {
			return false
		}
		p.tables = append(p.tables, session.TableLock{Database: database, Table: table, Alias: alias.Name(), Write: write})
	}
	return true
}

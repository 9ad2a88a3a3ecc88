package inspect

import (
	"fmt"
	"strings"
	"time"

	"redoubt/sql/legacy/session"
)

// statementRunes is how much of each statement the monitor shows.
const statementRunes = 1024

// A monitor is the text of SHOW ENGINE INNODB STATUS. Its headings and the first words of its lines
// are InnoDB's, which people and their scripts look for.
type monitor struct{ strings.Builder }

// EngineStatus returns the latest deadlock and the open transactions, as InnoDB's monitor does.
func EngineStatus(s *session.Session) (string, error) {
	src, err := open(s)
	if err != nil {
		return "", err
	}
	transactions, err := src.transactions()
	if err != nil {
		return "", err
	}
	var m monitor
	m.line("")
	m.heading("=", src.clock(time.Now()).Format(time.DateTime)+" INNODB MONITOR OUTPUT")
	if recent := src.system.Deadlocks(); len(recent) > 0 {
		m.deadlock(src.partiesOf(recent[len(recent)-1]))
	}
	stats := src.system.Stats()
	m.heading("-", "TRANSACTIONS")
	m.line("History list length %d", stats.PurgeLag)
	m.line("LIST OF TRANSACTIONS FOR EACH SESSION:")
	for _, t := range transactions {
		m.transaction(t)
	}
	m.heading("-", "ROW OPERATIONS")
	m.line("%d read views open inside InnoDB", stats.Views)
	m.heading("=", "END OF INNODB MONITOR OUTPUT")
	return m.String(), nil
}

func (m *monitor) line(format string, args ...any) { fmt.Fprintf(m, format+"\n", args...) }

func (m *monitor) heading(stroke, title string) {
	rule := strings.Repeat(stroke, len(title))
	m.line("%s\n%s\n%s", rule, title, rule)
}

func (m *monitor) connection(id uint64, statement string) {
	m.line("MySQL thread id %d", id)
	if statement != "" {
		m.line("%.*s", statementRunes, statement)
	}
}

func (m *monitor) deadlock(parties []party) {
	m.heading("-", "LATEST DETECTED DEADLOCK")
	m.line("%s", parties[0].detected.Format(time.DateTime))
	victim := 0
	for i, p := range parties {
		m.line("*** (%d) TRANSACTION:\nTRANSACTION %d, undo log entries %d", i+1, p.Txn, p.Changes)
		m.connection(p.Connection, p.Statement)
		if p.held.Waiting {
			m.line("*** (%d) IS AHEAD IN THE QUEUE FOR:\n%s", i+1, p.held)
		} else {
			m.line("*** (%d) HOLDS THE LOCK(S):\n%s", i+1, p.held)
		}
		m.line("*** (%d) WAITING FOR THIS LOCK TO BE GRANTED:\n%s", i+1, p.wanted)
		if p.Victim {
			victim = i + 1
		}
	}
	m.line("*** WE ROLL BACK TRANSACTION (%d)", victim)
}

func (m *monitor) transaction(t *transaction) {
	m.line("---TRANSACTION %d, ACTIVE %d sec", t.Label, secondsSince(t.Started))
	if t.Abandoned || t.wanted != nil {
		m.WriteString(t.state() + " ")
	}
	m.line("%d lock struct(s), heap size %d, %d row lock(s), undo log entries %d",
		t.lockStructs(), t.Locks.Bytes, t.Locks.Records, t.RowsChanged)
	m.connection(t.Connection, t.Statement)
	if t.wanted != nil {
		m.line("------- TRX HAS BEEN WAITING %d SEC FOR THIS LOCK TO BE GRANTED:\n%s", secondsSince(t.Locks.Since), t.wanted)
	}
}

package infoschema

import (
	"fmt"
	"strings"
	"time"

	"redoubt/sql/types"
)

// statementRunes is how much of each statement the monitor shows.
const statementRunes = 1024

// A report is the text of SHOW ENGINE INNODB STATUS. Its headings and the first words of its lines
// are InnoDB's, which people and their scripts look for.
type report struct {
	strings.Builder
	monitor monitor
}

// listEngineStatus has one row, with the latest deadlock and the open transactions.
func listEngineStatus(m monitor) {
	r := report{monitor: m}
	r.line("")
	r.heading("=", r.clock(time.Now())+" INNODB MONITOR OUTPUT")
	if recent := m.system.Deadlocks(); len(recent) > 0 {
		r.deadlock(m.partiesOf(recent[len(recent)-1]))
	}
	stats := m.system.Stats()
	r.heading("-", "TRANSACTIONS")
	r.line("History list length %d", stats.PurgeLag)
	r.line("LIST OF TRANSACTIONS FOR EACH SESSION:")
	for _, t := range m.transactions() {
		r.transaction(t)
	}
	r.heading("-", "ROW OPERATIONS")
	r.line("%d read views open inside InnoDB", stats.Views)
	r.heading("=", "END OF INNODB MONITOR OUTPUT")
	m.add(text("InnoDB"), blank, text(r.String()))
}

func (r *report) clock(instant time.Time) string {
	return string(types.AppendText(r.monitor.session.Env(), nil, r.monitor.moment(instant), types.DatetimeType(0)))
}

func (r *report) line(format string, args ...any) { fmt.Fprintf(r, format+"\n", args...) }

func (r *report) heading(stroke, title string) {
	rule := strings.Repeat(stroke, len(title))
	r.line("%s\n%s\n%s", rule, title, rule)
}

func (r *report) connection(id uint64, statement string) {
	r.line("MySQL thread id %d", id)
	if statement != "" {
		r.line("%.*s", statementRunes, statement)
	}
}

func (r *report) deadlock(parties []party) {
	r.heading("-", "LATEST DETECTED DEADLOCK")
	r.line("%s", r.clock(parties[0].detected))
	victim := 0
	for i, p := range parties {
		r.line("*** (%d) TRANSACTION:\nTRANSACTION %d, undo log entries %d", i+1, p.Txn, p.Changes)
		r.connection(p.Connection, p.Statement)
		if p.held.Waiting {
			r.line("*** (%d) IS AHEAD IN THE QUEUE FOR:\n%s", i+1, p.held)
		} else {
			r.line("*** (%d) HOLDS THE LOCK(S):\n%s", i+1, p.held)
		}
		r.line("*** (%d) WAITING FOR THIS LOCK TO BE GRANTED:\n%s", i+1, p.wanted)
		if p.Victim {
			victim = i + 1
		}
	}
	r.line("*** WE ROLL BACK TRANSACTION (%d)", victim)
}

func (r *report) transaction(t *transaction) {
	r.line("---TRANSACTION %d, ACTIVE %d sec", t.Label, secondsSince(t.Started))
	if t.Abandoned || t.wanted != nil {
		r.WriteString(t.state() + " ")
	}
	r.line("%d lock struct(s), heap size %d, %d row lock(s), undo log entries %d",
		t.lockStructs(), t.Locks.Bytes, t.Locks.Records, t.RowsChanged)
	r.connection(t.Connection, t.Statement)
	if t.wanted != nil {
		r.line("------- TRX HAS BEEN WAITING %d SEC FOR THIS LOCK TO BE GRANTED:\n%s", secondsSince(t.Locks.Since), t.wanted)
	}
}

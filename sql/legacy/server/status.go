package server

import (
	"crypto/tls"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"

	"redoubt/sql/legacy/session"
)

// showStatus is SHOW STATUS. Every count is the node's, in either scope.
type showStatus struct {
	pattern string
	// where is the text of a WHERE clause, which takes the place of pattern.
	where string
}

// statusQuery is what a WHERE clause is put after.
const statusQuery = "SELECT * FROM (SELECT VARIABLE_NAME AS Variable_name, VARIABLE_VALUE AS Value" +
	" FROM information_schema.global_status) AS status "

func (showStatus) schema() sql.Schema { return textColumns("Variable_name", "Value") }

func (show showStatus) run(c *connection) error {
	s := c.session.Load()
	if show.where != "" {
		parsed, err := c.parse(statusQuery + show.where)
		if err == nil {
			_, err = c.runParsed(statusQuery+show.where, parsed, nil)
		}
		return err
	}
	all, err := c.server.statusRows(s)
	if err != nil {
		return err
	}
	like := expression.NewLike(expression.NewGetField(0, shortText, "name", false), expression.NewLiteral(show.pattern, shortText), nil)
	var rows []sql.Row
	for _, row := range all {
		matches, err := sql.EvaluateCondition(s.Context(), like, row)
		if err != nil {
			return err
		}
		if sql.IsTrue(matches) {
			rows = append(rows, row)
		}
	}
	return c.sendRows(show.schema(), rows)
}

// tlsStatus describes the viewer's own connection.
func (s *Server) tlsStatus(viewer *session.Session) []sql.Row {
	var cipher, version string
	for _, c := range s.openConnections() {
		if c.session.Load() == viewer && c.tls != nil {
			cipher, version = tls.CipherSuiteName(c.tls.CipherSuite), strings.Replace(tls.VersionName(c.tls.Version), " ", "v", 1)
		}
	}
	return []sql.Row{{"Ssl_cipher", cipher}, {"Ssl_version", version}}
}

func (s *Server) uptime() uint64 { return uint64(time.Since(s.started) / time.Second) }

func (s *Server) statusRows(viewer *session.Session) ([]sql.Row, error) {
	sys, err := viewer.System()
	if err != nil {
		return nil, err
	}
	stats, transactions, locks := s.Stats(), sys.Stats(), sys.Locks().Stats()
	var running uint64
	for _, c := range s.loggedIn() {
		if c.session.Load().Process().Running {
			running++
		}
	}
	waited := uint64(locks.WaitTime.Milliseconds())
	variables := []struct {
		name  string
		value uint64
	}{
		{"Aborted_connects", stats.Refused},
		{"Connections", stats.Accepted},
		{"Handler_commit", transactions.Commits},
		{"Handler_rollback", transactions.Rollbacks},
		{"Innodb_deadlocks", locks.Deadlocks},
		{"Innodb_history_list_length", transactions.PurgeLag},
		{"Innodb_row_lock_current_waits", locks.CurrentWaits},
		{"Innodb_row_lock_time", waited},
		{"Innodb_row_lock_time_avg", waited / max(locks.Waits, 1)},
		{"Innodb_row_lock_time_max", uint64(locks.MaxWaitTime.Milliseconds())},
		{"Innodb_row_lock_waits", locks.Waits},
		{"Prepared_stmt_count", uint64(s.shared.PreparedCount())},
		{"Queries", stats.Statements},
		{"Questions", stats.Statements},
		{"Redoubt_general_statements", stats.General},
		{"Slow_queries", stats.Slow},
		{"Threads_connected", stats.Connections},
		{"Threads_running", running},
		{"Uptime", s.uptime()},
	}
	rows := s.tlsStatus(viewer)
	for _, v := range variables {
		rows = append(rows, sql.Row{v.name, strconv.FormatUint(v.value, 10)})
	}
	slices.SortFunc(rows, func(a, b sql.Row) int { return strings.Compare(fmt.Sprint(a[0]), fmt.Sprint(b[0])) })
	return rows, nil
}

package system_test

import (
	"fmt"
	"strings"
	"testing"

	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
)

// The two users run the same texts, so the second gets the plans of the first.
func TestACachedPlanReadsTheSessionThatRunsIt(t *testing.T) {
	server := statementtest.New(t)
	for _, step := range []struct{ user, statement, want string }{
		{"root", "CREATE USER ann", ""},
		{"root", "SET wait_timeout = 9", ""},
		{"root", "SELECT LAST_INSERT_ID(5), LAST_INSERT_ID()", "5 5"},
		{"root", "SELECT CURRENT_USER(), CURRENT_ROLE(), @@wait_timeout, LAST_INSERT_ID()", "root@% NONE 9 5"},
		{"ann", "SELECT CURRENT_USER(), CURRENT_ROLE(), @@wait_timeout, LAST_INSERT_ID()", "ann@% NONE 28800 0"},
		{"root", "SELECT GET_LOCK('a', 0), IS_USED_LOCK('a') = CONNECTION_ID()", "1 1"},
		{"ann", "SELECT GET_LOCK('a', 0), IS_USED_LOCK('a') = CONNECTION_ID()", "0 0"},
		{"ann", "SELECT RELEASE_LOCK('a'), RELEASE_LOCK('b'), RELEASE_ALL_LOCKS()", "0 NULL 0"},
		{"root", "SELECT RELEASE_LOCK('a'), RELEASE_LOCK('b'), RELEASE_ALL_LOCKS()", "1 NULL 0"},
		{"root", "SELECT GET_LOCK(NULL, 0)", "error 3057"},
		{"root", "SELECT SLEEP(0), LAST_INSERT_ID(NULL), LAST_INSERT_ID()", "0 NULL 0"},
		{"root", "SELECT SLEEP(-1)", "error 1210"},
		{"root", "SELECT LOAD_FILE('a')", "error 1290"},
		{"ann", "SELECT LOAD_FILE('a')", "error 1227"},
	} {
		var got string
		if results, err := server.Connection(step.user).Run(step.statement); err != nil {
			got = fmt.Sprintf("error %d", sqlerr.From(err).Code)
		} else if len(results) > 0 {
			got = strings.Join(results[0].Rows[0], " ")
		}
		if got != step.want {
			t.Errorf("%s: %s: got %q, want %q", step.user, step.statement, got, step.want)
		}
	}
}

package session_test

import (
	"errors"
	"slices"
	"testing"

	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement/statementtest"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

func run(t *testing.T, c *statementtest.Connection, statements ...string) (rows [][]string) {
	t.Helper()
	for _, statement := range statements {
		results, err := c.Run(statement)
		if err != nil {
			t.Fatalf("%s: %v", statement, err)
		}
		for _, result := range results {
			rows = append(rows, result.Rows...)
		}
	}
	return rows
}

func TestTheStateHoldsOnlyTheVariablesThatDiffer(t *testing.T) {
	c := statementtest.New(t).Connection("root")
	run(t, c, "SET NAMES latin1", "SET wait_timeout = 5, autocommit = 0", "SET NAMES utf8mb4, autocommit = 1", "SET @Mine = 3")
	state := c.Session.WholeState()
	variables, users := state.GetVariables(), state.GetUserVariables()
	if len(variables) != 1 || string(variables[0].GetName()) != "wait_timeout" || len(users) != 1 || users[0].GetInteger() != 3 {
		t.Errorf("got %v and %v", variables, users)
	}
}

func TestServersShareNoGlobalVariable(t *testing.T) {
	first, second := statementtest.New(t), statementtest.New(t)
	run(t, first.Connection("root"), "SET GLOBAL max_connections = 7")
	if a, b := first.Connection("root").Session.Globals(), second.Connection("root").Session.Globals(); a.MaxConnections != 7 || b.MaxConnections == 7 {
		t.Errorf("they allow %d and %d connections", a.MaxConnections, b.MaxConnections)
	}
}

func TestASubStatementLeavesItsCallerAsItWas(t *testing.T) {
	s := statementtest.New(t).Connection("root").Session
	doubt := sqlerr.New(sqlerr.DataTruncated, "truncated")
	err := s.Statement("", func() error {
		s.SetLastInsertID(1)
		s.Env().Strict = true
		s.Env().Doubt(doubt)
		err := s.SubStatement(func() error {
			s.SetLastInsertID(2)
			if s.Env().Strict || s.Env().TakeFailure() != nil {
				t.Error("it began with its caller's strictness")
			}
			return s.Commit()
		})
		if !sqlerr.Is(err, sqlerr.CommitInTrigger) {
			t.Errorf("its commit gave %v", err)
		}
		return s.Env().TakeFailure()
	})
	if !errors.Is(err, doubt) || s.LastInsertID() != 1 {
		t.Errorf("got %v, and the id %d", err, s.LastInsertID())
	}
}

func TestOnlyWhatSetGlobalCanChangeIsReadFromTheLeader(t *testing.T) {
	for _, c := range []struct {
		name   string
		global bool
		want   session.Freshness
	}{
		{"wait_timeout", false, session.Local}, {"wait_timeout", true, session.Latest}, {"max_connections", false, session.Latest},
		{"version", true, session.Local}, {"init_connect", false, session.Local}, {"max_allowed_packet", false, session.Local},
		{"collation_database", false, session.IfLeaderKnown}, {"redoubt_format_level", true, session.IfLeaderKnown},
	} {
		if got := session.FreshnessOfVariable(sysvar.Named(c.name), c.global); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestEverySessionVariableThatIsHonouredChangesASetting(t *testing.T) {
	// These stand for other state, are read at login, or are accepted for the sake of old configurations.
	elsewhere := []string{"last_insert_id", "identity", "interactive_timeout", "redoubt_planner", "character_set_database", "collation_database"}
	words := map[sysvar.Kind]string{sysvar.Charset: "latin1", sysvar.Collation: "latin1_bin", sysvar.Mode: "ANSI", sysvar.Zone: "+01:00", sysvar.Locale: "de_DE"}
	s := statementtest.New(t).Connection("root").Session
	for name, id := range sysvar.All() {
		v := id.Variable()
		if v.Effect != sysvar.Honoured || v.Scope == sysvar.Global || slices.Contains(elsewhere, name) {
			continue
		}
		before, original := *s.Settings(), s.Variable(id, true)
		changed := false
		for _, text := range append([]string{"1", "2", "70000", "use_invisible_indexes=on", words[v.Domain.Kind]}, v.Domain.Words...) {
			if value, err := v.Parse(text); err == nil {
				assign(t, s, id, value)
				changed = changed || *s.Settings() != before
			}
		}
		assign(t, s, id, original)
		if !changed {
			t.Errorf("%s changed nothing", name)
		}
	}
}

func assign(t *testing.T, s *session.Session, id sysvar.ID, value types.Value) {
	t.Helper()
	if err := s.Assign(session.Assignment{ID: id, Value: value}); err != nil {
		t.Fatal(err)
	}
}

package bind_test

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/infoschema"
	"redoubt/sql/parser"
	"redoubt/sql/result"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/statement"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A world is a database in memory, with a connection for each account that a test uses.
type world struct {
	system      *txn.System
	shared      *session.Shared
	dispatchers *statement.Shared
	connections map[string]*connection
}

func (w *world) System(context.Context) (*txn.System, error)             { return w.system, nil }
func (*world) Sync(context.Context) error                                { return nil }
func (*world) HasLeader() bool                                           { return true }
func (*world) FormatLevel() format.Level                                 { return format.Newest }
func (*world) SetFlushMode(int)                                          {}
func (*world) ClusterViews(context.Context) ([]session.NodeViews, error) { return nil, nil }
func (*world) Processes() []infoschema.Process                           { return nil }
func (*world) Status(*session.Session) ([]infoschema.Variable, error)    { return nil, nil }
func (*world) Kill(*session.Session, uint64, bool) error                 { return nil }

func newWorld(t *testing.T) *world {
	e := enginetest.Open(t, vfs.NewMem(), 0)
	system, err := txn.Open(e, txn.Config{})
	enginetest.Must(t, err)
	new(enginetest.Log).Lead(e)
	t.Cleanup(system.Close)
	enginetest.Must(t, system.Lead())

	w := &world{system: system, connections: map[string]*connection{}}
	w.shared, err = session.NewShared(session.Config{Backend: w, Logger: slog.New(slog.DiscardHandler), FlushMode: 1})
	enginetest.Must(t, err)
	w.dispatchers = statement.NewShared(w)
	if outcome := w.connection("root").run("CREATE DATABASE d"); outcome != "" {
		t.Fatal(outcome)
	}
	t.Cleanup(func() {
		for _, c := range w.connections {
			enginetest.Must(t, c.session.Close())
		}
	})
	return w
}

// A connection is also the writer of its results, which it keeps as text.
type connection struct {
	session    *session.Session
	dispatcher *statement.Dispatcher
	// headed says to print the names of the columns.
	headed  bool
	columns []result.Column
	rows    []string
}

func (w *world) connection(user string) *connection {
	if w.connections[user] == nil {
		s := session.New(w.shared, session.Client{ID: uint32(len(w.connections) + 1), Access: session.ReadWrite, Account: account.Name{User: user, Host: "%"}})
		s.SetDatabase("d")
		w.connections[user] = &connection{session: s, dispatcher: statement.NewDispatcher(s, w.dispatchers)}
	}
	return w.connections[user]
}

func (c *connection) Begin(columns []result.Column) error {
	c.columns = columns
	return nil
}

func (c *connection) Row(values []types.Value) error {
	texts := make([]string, len(values))
	for i, v := range values {
		if texts[i] = "NULL"; !v.IsNull() {
			texts[i] = string(types.AppendText(c.session.Env(), nil, v, c.columns[i].Type))
		}
	}
	c.rows = append(c.rows, "("+strings.Join(texts, ", ")+")")
	return nil
}

func (*connection) End() error { return nil }

// run returns a statement's rows, which are sorted unless it asks for an order, or its error. It is empty for any other outcome.
func (c *connection) run(text string) string {
	c.columns, c.rows = nil, nil
	if _, err := c.dispatcher.RunText(text, false, c); err != nil {
		return fmt.Sprintf("error %d", sqlerr.From(err).Code)
	}
	if c.columns == nil {
		return ""
	}
	if !isOrdered(text) {
		slices.Sort(c.rows)
	}
	if len(c.rows) == 0 {
		c.rows = []string{"no rows"}
	}
	if !c.headed {
		return strings.Join(c.rows, " ")
	}
	var heads []string
	for _, column := range c.columns {
		heads = append(heads, describeColumn(column))
	}
	return strings.Join(heads, " | ")
}

func isOrdered(text string) bool {
	parsed, _ := parser.Parse(text, parser.Options{})
	q, is := parsed.Statement.(*ast.Query)
	return is && len(q.OrderBy) > 0
}

func describeColumn(c result.Column) string {
	text := c.Name + " " + c.Type.Name()
	if !c.Nullable {
		text += " not null"
	}
	if o := c.Origin; o != nil {
		text += fmt.Sprintf(" from %s.%s.%s as %s", o.Database, o.Table, o.Column, o.Alias)
	}
	return text
}

// TestScripts plays the files of testdata, whose commands take one statement on each line:
//
//	run [user=NAME]   prints the rows or the error of each statement that has either
//	columns           prints the columns of each result
//	needs             prints the locks, privileges, freshness and warnings that binding records
//	pins              prints each statement with a ? for every literal that a cached plan does not depend on
//
// Each outcome comes after the number of its line.
func TestScripts(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		w := newWorld(t)
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			user := "root"
			d.MaybeScanArgs(t, "user", &user)
			c := w.connection(user)
			c.headed = d.Cmd == "columns"
			command := map[string]func(string) string{"run": c.run, "columns": c.run, "needs": c.needs, "pins": c.pins}[d.Cmd]
			var out strings.Builder
			for i, line := range strings.Split(d.Input, "\n") {
				if outcome := command(line); outcome != "" {
					fmt.Fprintf(&out, "%d: %s\n", i+1, outcome)
				}
			}
			return out.String()
		})
	})
}

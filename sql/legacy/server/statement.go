package server

import (
	"errors"
	"strings"

	"github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter"
	"redoubt/sql/legacy/plan"
	"redoubt/sql/legacy/server/wire"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// query is COM_QUERY. It stops at the first statement that fails.
func (c *connection) query(text string) error {
	for {
		statement, rest := c.split(text)
		statement, converted, err := c.decode(statement)
		if err != nil {
			return err
		}
		err = c.respond(statement, textRows, rest != "", func() (plan.Outcome, error) {
			if converted { // our planner would store a converted string in a binary column
				return c.general(statement, nil, nil)
			}
			outcome, err := c.planner.Run(statement, &c.results)
			if errors.Is(err, plan.ErrDeclined) {
				return c.general(statement, nil, nil)
			}
			return outcome, err
		})
		if err != nil || rest == "" || c.session.Load().Farewell() != session.Stay {
			return err
		}
		text = rest
	}
}

func (c *connection) split(text string) (first, rest string) {
	if !c.multiStatements {
		return text, ""
	}
	s := c.session.Load()
	first, rest = token.Split(text, s.TokenMode())
	if rest != "" && token.Contains(first, s.TokenMode(), "PROCEDURE", "FUNCTION", "TRIGGER", "EVENT") {
		defer c.survive()
		first, rest = text, ""
		first, rest = c.server.engine.Split(s, text) // only a parser knows where a body ends
		if remaining := token.NewScanner(rest, s.TokenMode()); remaining.AtEnd() {
			rest = ""
		}
	}
	return first, rest
}

// respond runs one statement and buffers its reply, unless that is the error
// which it returns. Rows may be sent early, but the packet that ends them follows the commit.
func (c *connection) respond(text string, format rowFormat, more bool, run func() (plan.Outcome, error)) error {
	s := c.session.Load()
	c.results.start(format)
	var outcome plan.Outcome
	err := s.Statement(text, func() (err error) {
		defer c.finishUpload(&err)
		outcome, err = run()
		return err
	})
	c.record(text, err != nil)
	if err != nil {
		c.results.abandon()
		known := sqlerr.From(withoutQuotation(err, text))
		s.Raise(session.ErrorLevel, known)
		s.GetLastQueryInfo().RowCount.Store(-1)
		return known
	}
	status := c.status()
	if more && s.Farewell() == session.Stay {
		status |= wire.MoreResults
	}
	if c.results.begun {
		c.wire.EndRows(status, s.WarningCount())
	} else {
		c.wire.OK(wire.Ending{Affected: outcome.Affected, InsertID: outcome.InsertID, Info: outcome.Info, Status: status, Warnings: s.WarningCount()})
	}
	return nil
}

// withoutQuotation keeps a syntax error from quoting a password.
func withoutQuotation(err error, text string) error {
	if !sqlerr.Is(err, sqlerr.Syntax) {
		return err
	}
	if safe := token.WithoutSecrets(text); safe != text {
		return sqlerr.New(sqlerr.Syntax, "You have an error in your SQL syntax in '%.200s'", safe)
	}
	return err
}

// general runs a statement that our planner has declined. parsed is nil unless it was prepared.
func (c *connection) general(text string, parsed *adapter.Statement, parameters []sqlparser.Expr) (plan.Outcome, error) {
	s := c.session.Load()
	if err := c.requireFreshness(text); err != nil {
		return plan.Outcome{}, err
	}
	if parsed == nil {
		if transfer, err := parseTransfer(text, s.TokenMode()); transfer != nil {
			if s.ClearWarnings(); err != nil {
				return plan.Outcome{}, err
			}
			return transfer.run(c)
		}
		admin, err := parseAdmin(text, s.TokenMode())
		if err == nil && admin == nil {
			parsed, err = c.parse(text)
		}
		if err != nil {
			s.ClearWarnings()
			return plan.Outcome{}, err
		}
		if admin != nil {
			s.ClearWarnings()
			return plan.Outcome{}, admin.run(c)
		}
	}
	return c.runParsed(text, parsed, parameters)
}

func (c *connection) runParsed(text string, parsed *adapter.Statement, parameters []sqlparser.Expr) (plan.Outcome, error) {
	s := c.session.Load()
	c.server.declined.Add(1)
	defer c.readSettings()
	result, err := c.server.engine.Run(s.Context(), parsed, parameters, &c.results)
	if scanner := token.NewScanner(text, s.TokenMode()); err == nil && scanner.Accept("CALL") {
		c.results.endEarly() // the outcome of the call itself follows its results
	}
	return plan.Outcome{Affected: result.Affected, InsertID: result.InsertID, Info: []byte(result.Info)}, err
}

func (c *connection) parse(text string) (*adapter.Statement, error) {
	s := c.session.Load()
	if strings.Trim(text, " \t\r\n;") == "" {
		return nil, sqlerr.New(sqlerr.EmptyQuery, "Query was empty")
	}
	return c.server.engine.Parse(s, token.Portable(text, s.TokenMode()))
}

package server

import (
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/statement"
)

// query is COM_QUERY. It stops at the first statement that fails.
func (c *connection) query(text string) error {
	s := c.session.Load()
	set := s.Settings().ClientCharset
	text, err := decodeStatement(set, text, s.Settings().Mode)
	for err == nil {
		c.results.start(textRows)
		outcome, failure := c.dispatcher.RunText(text, c.multiStatements, &c.results)
		if err := c.reply(&outcome, failure); err != nil || outcome.Rest == "" || s.Farewell() != session.Stay {
			return err
		}
		text = outcome.Rest
		if now := s.Settings().ClientCharset; now != set { // the rest is in the character set that this statement chose
			text, err = decodeStatement(now, string(encode(set, []byte(text))), s.Settings().Mode)
			set = now
		}
	}
	return err
}

// reply ends the answer to a statement, unless that is the error which it returns.
// Rows may have been sent early, but the packet that ends them follows the commit.
func (c *connection) reply(outcome *statement.Outcome, err error) error {
	s := c.session.Load()
	c.record(outcome.Text, err != nil)
	if outcome.Called && c.results.ended {
		c.results.endEarly() // the outcome of the call itself follows its results
	}
	if err != nil {
		c.results.abandon()
		return err
	}
	status := c.status()
	if outcome.Rest != "" && s.Farewell() == session.Stay {
		status |= wire.MoreResults
	}
	if c.results.begun {
		c.wire.EndRows(status, s.WarningCount())
	} else {
		c.wire.OK(wire.Ending{Affected: outcome.Affected, InsertID: outcome.InsertID, Info: outcome.Info, Status: status, Warnings: s.WarningCount()})
	}
	return nil
}

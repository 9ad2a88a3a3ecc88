package server

import (
	"redoubt/sql/server/wire"
	"redoubt/sql/session"
	"redoubt/sql/statement"
)

// query runs the first statement of a COM_QUERY, and returns how many bytes follow it.
func (c *connection) query(text string) (rest int, err error) {
	c.results.start(textRows)
	outcome, err := c.dispatcher.RunText(text, c.multiStatements, &c.results)
	if err := c.reply(&outcome, err); err != nil {
		return 0, err
	}
	return len(outcome.Rest), nil
}

// reply ends the answer to a statement, unless that is the error which it returns.
// Rows may have been sent early, but the packet that ends them follows the commit.
func (c *connection) reply(outcome *statement.Outcome, err error) error {
	c.record(outcome, err != nil)
	if outcome.Called && c.results.ended {
		c.results.endEarly() // the outcome of the call itself follows its results
	}
	if err != nil {
		c.results.abandon()
		return err
	}
	c.endReply(outcome)
	return nil
}

// endReply buffers the last packet of a statement that has succeeded.
func (c *connection) endReply(outcome *statement.Outcome) {
	s, status := c.session.Load(), c.status()
	if outcome.Rest != "" && s.Farewell() == session.Stay {
		status |= wire.MoreResults
	}
	if c.results.begun {
		c.wire.EndRows(status, s.WarningCount())
	} else {
		c.wire.OK(wire.Ending{Affected: outcome.Affected, InsertID: outcome.InsertID, Info: outcome.Info, Status: status, Warnings: s.WarningCount()})
	}
}

package server

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/load"
	"redoubt/sql/legacy/plan"
	"redoubt/sql/legacy/token"
)

// A transfer is a statement that moves rows from or to a file.
type transfer interface {
	run(*connection) (plan.Outcome, error)
}

// parseTransfer returns nil for any other statement.
func parseTransfer(text string, mode token.Mode) (transfer, error) {
	if l, err := load.ParseLoad(text, mode); l != nil {
		return loadData{l}, err
	}
	if e, err := load.ParseExport(text, mode); e != nil {
		return export{e}, err
	}
	return nil, nil
}

// loadData is LOAD DATA.
type loadData struct{ *load.Load }

func (l loadData) run(c *connection) (plan.Outcome, error) {
	outcome, err := l.Run(c.session.Load().Context(), func(ctx *sql.Context, text string, values []sqlparser.Expr) (uint64, uint64, error) {
		parsed, err := c.parse(text)
		if err != nil {
			return 0, 0, err
		}
		result, err := c.server.engine.Run(ctx, parsed, values, &c.results)
		return result.Affected, result.InsertID, err
	})
	return plan.Outcome{Affected: outcome.Affected, InsertID: outcome.InsertID, Info: []byte(outcome.Info)}, err
}

// export is SELECT ... INTO OUTFILE or DUMPFILE.
type export struct{ *load.Export }

func (e export) run(c *connection) (plan.Outcome, error) {
	parsed, err := c.parse(e.Query)
	if err != nil {
		return plan.Outcome{}, err
	}
	ctx := c.session.Load().Context()
	rows, err := e.Run(ctx, func(file *load.Writer) error {
		_, err := c.server.engine.Run(ctx, parsed, nil, file)
		return err
	})
	return plan.Outcome{Affected: rows}, err
}

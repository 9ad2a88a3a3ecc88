package client

import (
	"context"
	"database/sql/driver"
	"errors"
)

type preparedStatement interface {
	driver.StmtExecContext
	driver.StmtQueryContext
}

// A Statement is prepared on the server, by the binary protocol, for as long as its connection lasts.
type Statement struct{ prepared preparedStatement }

// Prepare prepares a statement whose parameters are integers.
func (c *Conn) Prepare(ctx context.Context, sql string) (Statement, error) {
	statement, err := c.session.PrepareContext(ctx, sql)
	if err != nil {
		return Statement{}, err
	}
	prepared, ok := statement.(preparedStatement)
	if !ok {
		return Statement{}, errors.New("the MySQL driver cannot run prepared statements")
	}
	return Statement{prepared}, nil
}

// Change runs the statement, as Conn.Change does.
func (s Statement) Change(ctx context.Context, arguments ...int64) (Changed, error) {
	return changed(s.prepared.ExecContext(ctx, bind(arguments)))
}

// Query runs the statement and reads its whole result.
func (s Statement) Query(ctx context.Context, arguments ...int64) (Result, error) {
	rows, err := s.prepared.QueryContext(ctx, bind(arguments))
	if err != nil {
		return Result{}, err
	}
	return collect(rows)
}

func bind(arguments []int64) []driver.NamedValue {
	values := make([]driver.NamedValue, len(arguments))
	for i, argument := range arguments {
		values[i] = driver.NamedValue{Ordinal: i + 1, Value: argument}
	}
	return values
}

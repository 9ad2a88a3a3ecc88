// Package client is one connection to a MySQL server, with every value read as text. Unlike
// database/sql it never reconnects or retries, so a test sees exactly what the server did.
package client

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// Null is the text of a NULL value.
const Null = "NULL"

type session interface {
	driver.Conn
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
}

// A Conn is a connection, for one goroutine at a time. A call whose context ends closes it.
type Conn struct{ session session }

// Dial logs in as root. The database may be empty.
func Dial(ctx context.Context, address, database string) (*Conn, error) {
	return Login{User: "root", Database: database}.Dial(ctx, address)
}

// A Login says how to connect.
type Login struct {
	User, Password, Database string
	// TLS takes any certificate, since a test's nodes sign their own.
	TLS bool
}

// Dial logs in.
func (l Login) Dial(ctx context.Context, address string) (*Conn, error) {
	config := mysql.NewConfig()
	config.Net, config.Addr, config.User, config.Passwd, config.DBName = "tcp", address, l.User, l.Password, l.Database
	if l.TLS {
		config.TLSConfig = "skip-verify"
	}
	config.Logger = &mysql.NopLogger{}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	conn, err := connector.Connect(ctx)
	if err != nil {
		return nil, fmt.Errorf("connect to %s: %w", address, err)
	}
	s, ok := conn.(session)
	if !ok {
		return nil, errors.Join(errors.New("the MySQL driver cannot run text statements"), conn.Close())
	}
	return &Conn{session: s}, nil
}

// Close ends the connection, if the server has not already.
func (c *Conn) Close() { _ = c.session.Close() }

// Exec runs a statement and returns the number of rows that it changed.
func (c *Conn) Exec(ctx context.Context, sql string) (int64, error) {
	changed, err := c.Change(ctx, sql)
	return changed.Rows, err
}

// Changed is the reply to a statement that has no result set.
type Changed struct{ Rows, InsertID int64 }

// Change runs a statement and returns its reply.
func (c *Conn) Change(ctx context.Context, sql string) (Changed, error) {
	return changed(c.session.ExecContext(ctx, sql, nil))
}

func changed(result driver.Result, err error) (Changed, error) {
	if err != nil {
		return Changed{}, err
	}
	rows, rowsErr := result.RowsAffected()
	id, idErr := result.LastInsertId()
	return Changed{Rows: rows, InsertID: id}, errors.Join(rowsErr, idErr)
}

// Run runs statements in turn, up to the first that fails.
func (c *Conn) Run(ctx context.Context, statements ...string) error {
	for _, sql := range statements {
		if _, err := c.Exec(ctx, sql); err != nil {
			return fmt.Errorf("%.200s: %w", sql, err)
		}
	}
	return nil
}

// RunAt runs statements on a connection of their own.
func RunAt(ctx context.Context, address, database string, statements ...string) error {
	conn, err := Dial(ctx, address, database)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Run(ctx, statements...)
}

// A Row is the values of one row, as text.
type Row []string

// String gives the row as "(a, b)".
func (r Row) String() string { return "(" + strings.Join(r, ", ") + ")" }

// A Result is what a statement returned. One that has no result set has no columns.
type Result struct {
	Columns []string
	Rows    []Row
}

// Query runs a statement and reads its whole result.
func (c *Conn) Query(ctx context.Context, sql string) (Result, error) {
	rows, err := c.session.QueryContext(ctx, sql, nil)
	if err != nil {
		return Result{}, err
	}
	return collect(rows)
}

// Scan runs a statement, and gives each row to visit as it arrives.
func (c *Conn) Scan(ctx context.Context, sql string, visit func(Row)) error {
	rows, err := c.session.QueryContext(ctx, sql, nil)
	if err != nil {
		return err
	}
	return scan(rows, visit)
}

func collect(rows driver.Rows) (Result, error) {
	result := Result{Columns: rows.Columns()}
	if err := scan(rows, func(row Row) { result.Rows = append(result.Rows, row) }); err != nil {
		return Result{}, err
	}
	return result, nil
}

func scan(rows driver.Rows, visit func(Row)) error {
	values := make([]driver.Value, len(rows.Columns()))
	for {
		if err := rows.Next(values); errors.Is(err, io.EOF) {
			return rows.Close()
		} else if err != nil {
			return errors.Join(err, rows.Close())
		}
		row := make(Row, len(values))
		for i, value := range values {
			row[i] = text(value)
		}
		visit(row)
	}
}

func text(value driver.Value) string {
	switch value := value.(type) {
	case nil:
		return Null
	case []byte:
		return string(value)
	default:
		return fmt.Sprint(value)
	}
}

// ErrorNumber returns MySQL's number for err. It is zero if the server sent no error, as when
// the connection was lost.
func ErrorNumber(err error) int {
	var sent *mysql.MySQLError
	if errors.As(err, &sent) {
		return int(sent.Number)
	}
	return 0
}

package apps

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
)

// A transcript is what a program in Go has seen.
type transcript struct{ strings.Builder }

// note records an outcome: the server's error if there is one, or else the values.
func (t *transcript) note(label string, err error, values ...any) {
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		values = []any{"error", refusal.Number, string(refusal.SQLState[:])}
	} else if err != nil {
		values = []any{err}
	}
	fmt.Fprintf(t, "%s: %+v\n", label, values)
}

func (p place) dsn(options string) string {
	return fmt.Sprintf("root@tcp(%s)/%s?parseTime=true&%s", p.address, p.database, options)
}

// goDriver uses go-sql-driver/mysql with prepared statements, and with arguments put in by the driver.
func goDriver(ctx context.Context, p place) (string, error) {
	var t transcript
	for _, options := range []string{"clientFoundRows=true", "interpolateParams=true&multiStatements=true&time_zone=%27%2B02%3A00%27"} {
		db, err := sql.Open("mysql", p.dsn(options))
		if err != nil {
			return "", err
		}
		db.SetMaxOpenConns(1)
		if err := errors.Join(t.useDriver(ctx, db), db.Close()); err != nil {
			return "", err
		}
	}
	return t.String(), nil
}

func (t *transcript) useDriver(ctx context.Context, db *sql.DB) error {
	change := func(statement string, arguments ...any) {
		var affected, id int64
		result, err := db.ExecContext(ctx, statement, arguments...)
		if err == nil {
			affected, _ = result.RowsAffected() // the driver always has both
			id, _ = result.LastInsertId()
		}
		t.note(statement, err, affected, id)
	}
	change("DROP TABLE IF EXISTS item")
	change("CREATE TABLE item (id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY, name VARCHAR(9) UNIQUE, sold BOOL, price DECIMAL(7,2), " +
		"weight DOUBLE, seen DATETIME(6), stamp TIMESTAMP NULL, photo BLOB, notes TEXT, size ENUM('s', 'm'))")
	const insert = "INSERT INTO item VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
	moment := time.Date(2024, 2, 29, 1, 2, 3, 0, time.UTC)
	change(insert, nil, "Zoë 🎉", true, 10.555, 1e21, moment.Add(time.Microsecond), moment, []byte{0, 255, '\''}, "a\\b\x00", "m")
	change(insert, uint64(1<<63), "", false, "-0.01", -0.5, nil, nil, []byte{}, nil, 1)
	change("INSERT INTO item (id, name) VALUES (?, ?)", 5, "ZOË 🎉")
	change("UPDATE item SET sold = ? WHERE id > ?", true, 0)
	change("UPDATE item SET price = ?", 1e9)
	change("UPDATE item SET weight = weight * 2 WHERE id = 1; DELETE FROM item WHERE id = 77")
	for _, query := range []string{
		"SELECT * FROM item WHERE id > ? ORDER BY id",
		"SELECT COUNT(*), SUM(sold), MAX(seen), MIN(price), CAST(UNIX_TIMESTAMP(MAX(stamp)) AS SIGNED) FROM item WHERE id > ?",
	} {
		if err := t.noteRows(ctx, db, query); err != nil {
			return err
		}
	}
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted, ReadOnly: true})
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "DELETE FROM item")
	t.note("a write in a read-only transaction", err)
	return errors.Join(tx.Rollback(), db.PingContext(ctx))
}

func (t *transcript) noteRows(ctx context.Context, db *sql.DB, query string) error {
	rows, err := db.QueryContext(ctx, query, 0)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	for err == nil && rows.Next() {
		values, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		err = rows.Scan(targets...)
		for i, column := range columns {
			t.note(column.Name(), nil, column.DatabaseTypeName(), values[i])
		}
	}
	return errors.Join(err, rows.Err())
}

package server

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"redoubt/engine/format"
	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/txn"
)

// editCatalog changes the first row of the catalog that holds old, as a later release
// might have. It returns a function that checks that the row is still so, and undoes the change.
func (n *testNode) editCatalog(old, changed string) (undo func()) {
	n.t.Helper()
	replace := func(old, changed string) {
		n.t.Helper()
		ctx, table := n.t.Context(), n.system.Catalog()
		tx := n.system.Begin(n.system.NewOwner(0), txn.ReadCommitted)
		var rows txn.Cursor
		rows.Open(tx, txn.Scan{Table: table, Lock: txn.Exclusive})
		for {
			found, err := rows.Next(ctx)
			if must(n.t, err); !found {
				n.t.Fatalf("the catalog lacks %q", old)
			}
			if whole := string(rows.Key()) + "\xff" + string(rows.Value()); strings.Contains(whole, old) {
				key, value, _ := bytes.Cut([]byte(strings.Replace(whole, old, changed, 1)), []byte("\xff"))
				must(n.t, tx.Delete(ctx, table, txn.Row{Key: bytes.Clone(rows.Key())}))
				must(n.t, tx.Insert(ctx, table, txn.Row{Key: key, Value: value}, txn.Exclusive))
				must(n.t, tx.Commit())
				return
			}
		}
	}
	replace(old, changed)
	return func() { replace(changed, old) }
}

func TestWhatALaterReleaseStoredIsRefusedAndKept(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(
		"CREATE TABLE t (id INT PRIMARY KEY, v INT UNSIGNED ZEROFILL DEFAULT 3 CHECK (v > 0), w TEXT, g POINT, FULLTEXT (w), FOREIGN KEY (id) REFERENCES t (id) ON DELETE CASCADE)",
		"CREATE ALGORITHM = MERGE VIEW v AS SELECT id AS shown FROM t", "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET @a = 1",
		"CREATE USER ann", "GRANT SELECT ON t TO ann",
	)
	changes := map[string]string{
		"Vd\x00v":                 "Wd\x00v",
		"Td\x00t\x00\xff\x01":     "Td\x00t\x00\xff\x02",
		`"INT32"`:                 `"INT128"`,
		`"shape":"point"`:         `"shape":"curve"`,
		`_0900_ai_ci"`:            `_1400_ai_xx"`,
		`"FULLTEXT"`:              `"VECTOR"`,
		`"CASCADE"`:               `"ARCHIVE"`,
		`"BEFORE"`:                `"INSTEAD OF"`,
		`"MERGE"`:                 `"MATERIALIZED"`,
		`"level":"table"`:         `"level":"column"`,
		`:"SELECT"`:               `:"SELECT, AUDIT"`,
		`"mysql_native_password"`: `"ed25519"`,
	}
	for _, field := range []string{
		`"name":"d"`, `"indexes":`, `"name":"id"`, `"base":`, `"zerofill":`, `"constant":`, `"parts":`, `"column":`, `"enforced":`, `"parent":`,
		`"name":"shown"`, `"timing":`, `"accounts":`, `"credential":`, `"plugin":`, `"privileges":`,
	} {
		changes[field] = `"later":1,` + field
	}
	for old, changed := range changes {
		undo := n.editCatalog(old, changed)
		for _, statement := range []string{"ALTER TABLE t COMMENT 'x'", "ALTER DATABASE d COLLATE utf8mb4_bin", "CREATE USER bob", "SELECT * FROM t"} {
			c.expect("error 1297", statement)
			c.expectError("too old", statement)
		}
		if _, err := n.dial(ReadOnly, "root@/"); err == nil || !strings.Contains(err.Error(), "too old") {
			t.Errorf("with %q, a login gave %v", changed, err)
		}
		snapshot, err := new(catalog.Cache).Current(n.system)
		if err == nil {
			_, err = account.Read(snapshot.Accounts())
		}
		if !errors.Is(err, format.ErrTooOld) || errors.Is(err, catalog.ErrMalformed) {
			t.Errorf("%q gave %v", changed, err)
		}
		undo()
	}

	undo := n.editCatalog(`"indexes":`, `"indexes"?`)
	c.expectError("malformed", "SELECT * FROM t")
	undo()
	c.expect("(0)", "SELECT COUNT(*) FROM v")
}

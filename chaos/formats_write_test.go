package chaos

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// keptObjects makes one of each kind of thing that is stored.
var keptObjects = []string{
	"CREATE TABLE kept (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), price DECIMAL(5,2) CHECK (price > 0), note TEXT, UNIQUE KEY name (name))",
	"INSERT INTO kept (name, price, note) VALUES ('pear', 1.25, 'x'), ('Süßholz', 0.5, REPEAT('y', 40000))",
	"ALTER TABLE kept ADD COLUMN added INT NOT NULL DEFAULT 7",
	`CREATE TABLE kinds (i TINYINT, u BIGINT UNSIGNED, z INT(4) ZEROFILL, f FLOAT, d DOUBLE, n DECIMAL(30,9), b BIT(9), day DATE, at DATETIME(6),
		ts TIMESTAMP(3) NULL, t TIME(2), y YEAR, e ENUM('x','y'), s SET('x','y'), c CHAR(3) CHARSET latin1, cs VARCHAR(9) COLLATE utf8mb4_0900_as_cs,
		raw VARBINARY(9), j JSON, g POINT, twice INT AS (i * 2) STORED, kept INT, FOREIGN KEY (kept) REFERENCES kept (id) ON DELETE CASCADE,
		KEY numbers (i, u DESC, f, d, n, b), KEY times (day, at, ts, t, y), KEY words (e, s, c, cs, raw(2)))`,
	`INSERT INTO kinds VALUES (-3, 18446744073709551615, 12, 0.5, -1e100, -1.000000001, 257, '1999-12-31', '2024-02-29 01:02:03.000004',
		'2024-01-01 00:00:00.5', '-800:00:00.25', 2155, 'y', 'x,y', 'é', 'Zoë', 0x00ff01, '{"a": [1, null]}', POINT(1, 2), DEFAULT, 1)`,
	"CREATE VIEW cheap AS SELECT name FROM kept WHERE price < 1",
	"CREATE TRIGGER noted BEFORE INSERT ON kept FOR EACH ROW SET NEW.note = 'by the trigger'",
	"CREATE FUNCTION doubled(n INT) RETURNS INT DETERMINISTIC RETURN 2 * n",
	"CREATE PROCEDURE counted(OUT n INT) SELECT COUNT(*) INTO n FROM kept",
	"CREATE ROLE reading", "GRANT SELECT ON kept TO reading", "CREATE USER app IDENTIFIED BY 'kept'", "GRANT reading TO app",
	"SET GLOBAL innodb_lock_wait_timeout = 17",

	// The rest came with format level 2. This table has a row in each of its layouts.
	"CREATE TABLE moved (id INT PRIMARY KEY, gone VARCHAR(9), stays INT, KEY (stays))", "INSERT INTO moved VALUES (1, 'old', 10)",
	"ALTER TABLE moved ADD COLUMN front CHAR(3) NOT NULL DEFAULT 'new' FIRST, ALGORITHM = INSTANT", "INSERT INTO moved VALUES ('two', 2, 'old', 20)",
	"ALTER TABLE moved DROP COLUMN gone, MODIFY stays INT FIRST, ALGORITHM = INSTANT", "INSERT INTO moved VALUES (30, 'six', 3)",
	"CREATE TABLE searched (id INT PRIMARY KEY, title VARCHAR(40), body TEXT, FULLTEXT (title, body), FULLTEXT (body) WITH PARSER ngram)",
	"INSERT INTO searched VALUES (1, 'Crème brûlée', 'burnt cream and sugar'), (2, 'Plum jam', 'sugar, plums and more sugar'), (3, 'Tea', '数据库管理')",
	`CREATE TABLE hidden (id INT PRIMARY KEY, mail VARCHAR(20), secret INT INVISIBLE DEFAULT 5, half INT AS (id DIV 2) VIRTUAL,
		UNIQUE KEY reversed ((REVERSE(mail))), KEY mixed (secret, (id * 3) DESC), UNIQUE KEY unseen (secret) INVISIBLE, KEY (half))`,
	"INSERT INTO hidden (id, mail, secret) VALUES (1, 'ann@a', DEFAULT), (2, 'bob@b', 6)",
	"CREATE TABLE tagged (id INT PRIMARY KEY, tags JSON, KEY tags ((CAST(tags AS UNSIGNED ARRAY))))", "INSERT INTO tagged VALUES (1, '[1, 2]'), (2, '[2, 3]'), (3, '[]')",
	"CREATE TABLE loose (day DATE PRIMARY KEY, at DATETIME(3), word VARCHAR(9) CHARSET cp1251, e ENUM('x', 'y'), KEY (at), KEY (word))",
	"SET sql_mode = 'ALLOW_INVALID_DATES'",
	"INSERT INTO loose VALUES ('2020-00-00', '2021-02-31 01:02:03.5', 'слива', 'x'), ('2020-01-00', '0000-00-00', 'груша', 'y')",
	"ALTER TABLE loose MODIFY e ENUM('x', 'y', 'x')", "SET sql_mode = DEFAULT",
	"SET GLOBAL redoubt_temp_disk = 123456789",
}

// keptQuestions are asked in order, in a transaction that is rolled back.
var keptQuestions = []string{
	"SELECT id, name, price, LENGTH(note), added FROM kept FORCE INDEX (name) WHERE name > '' ORDER BY name",
	"SELECT id FROM kept WHERE name = 'sussholz'",
	"SELECT i, u, z, f, d, n, b + 0, day, at, ts, t, y, e, s, c, cs, HEX(raw), j, ST_AsText(g), twice FROM kinds",
	"SELECT name, doubled(4), @@GLOBAL.innodb_lock_wait_timeout FROM cheap",
	"CALL counted(@n)", "SELECT @n",
	"SHOW GRANTS FOR app USING reading",
	"INSERT INTO kept (name) VALUES ('PEAR')",
	"INSERT INTO kept (name, price) VALUES ('free', 0)",
	"INSERT INTO kept (name) VALUES ('new')", "SELECT id > 2, note FROM kept WHERE name = 'new'",
	"DELETE FROM kept WHERE id = 1", "SELECT COUNT(*) FROM kinds",

	"SELECT * FROM moved", "UPDATE moved SET stays = stays + 1", "SELECT * FROM moved FORCE INDEX (stays) WHERE stays > 0 ORDER BY stays DESC",
	"SELECT id, ROUND(MATCH (title, body) AGAINST ('sugar creme'), 4) FROM searched ORDER BY id",
	`SELECT id FROM searched WHERE MATCH (title, body) AGAINST ('+"burnt cream" -plum*' IN BOOLEAN MODE)`,
	"SELECT id FROM searched WHERE MATCH (body) AGAINST ('据库' IN BOOLEAN MODE)",
	"DELETE FROM searched WHERE id = 2", "SELECT id FROM searched WHERE MATCH (title, body) AGAINST ('sugar')",
	"SELECT * FROM hidden ORDER BY id", "SELECT id, secret FROM hidden FORCE INDEX (reversed) WHERE REVERSE(mail) = 'b@bob'",
	"SELECT id FROM hidden FORCE INDEX (unseen)",
	"INSERT INTO hidden (id, mail, secret) VALUES (3, 'ANN@A', 7)", "INSERT INTO hidden (id, mail, secret) VALUES (3, 'cy@c', 6)",
	"UPDATE tagged SET tags = '[3]' WHERE id = 1", "SELECT id FROM tagged FORCE INDEX (tags) WHERE 3 MEMBER OF (tags) ORDER BY id",
	"SELECT day, at, word, HEX(word), e FROM loose FORCE INDEX (at) ORDER BY at", "SELECT day FROM loose WHERE word = 'СЛИВА'",
	"SELECT @@GLOBAL.redoubt_temp_disk",
}

func pack(t *testing.T, dir, file string) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	must(t, errors.Join(w.AddFS(os.DirFS(dir)), w.Close()))
	must(t, os.WriteFile(file, packed.Bytes(), 0o644))
}

// writeFormats keeps a backup, the redo archived after it, the folder of a node
// that was killed with redo to replay, and what that node answered. Its connections
// stay open, so all three hold their commit receipts.
func writeFormats(t *testing.T, to string) {
	must(t, os.MkdirAll(to, 0o755))
	archive := t.TempDir()
	c := startCluster(t, 1, smallRedo, "--redo-archive="+archive)
	node := c.Nodes[0]
	c.writer(node).run(keptObjects...)
	must(t, os.WriteFile(filepath.Join(to, "answers.tsv"), []byte(interview(c.writer(node), keptQuestions)), 0o644))
	idle := c.writer(node)
	idle.run("BEGIN", "UPDATE kept SET name = 'never committed' WHERE id = 1")
	leaveHoles(c, node, "before_backup")
	operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), filepath.Join(to, "backup"))
	idle.run("DELETE FROM moved WHERE id = 2")
	leaveHoles(c, node, "after_backup")
	c.writer(node).run("CREATE TABLE later (id INT PRIMARY KEY)")
	operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), "-") // It waits for the archive.
	c.writer(node).run("INSERT INTO later VALUES (1)")
	c.Kill()
	pack(t, node.Dir, filepath.Join(to, "folder.zip"))
	pack(t, archive, filepath.Join(to, "archive.zip"))
}

// leaveHoles fills a table and drops it, after making another that stays behind it in the file. It returns once
// the dropped pages are released, and the undo log has lost its pages around those of any open writer.
func leaveHoles(c cluster, node *testbed.Node, stays string) {
	const rows, fewUndoPages = 400, 8
	s := c.writer(node)
	s.run("CREATE TABLE dropped (id INT PRIMARY KEY, note TEXT)")
	s.load("dropped", 1, rows, func(i int) string { return fmt.Sprintf("%d, REPEAT('a', 7000)", i) })
	s.run("CREATE TABLE "+stays+" (id INT PRIMARY KEY)", "UPDATE dropped SET note = REPEAT('b', 7000)", "DROP TABLE dropped")
	for _, condition := range []struct {
		series string
		holds  func(float64) bool
	}{
		{"redoubt_undo_pages", func(pages float64) bool { return pages <= fewUndoPages }},
		{"redoubt_released_pages", func(pages float64) bool { return pages >= rows/2 }},
	} {
		await(c.t, func(ctx context.Context) error {
			value, err := node.Metric(ctx, condition.series)
			if err == nil && !condition.holds(value) {
				return fmt.Errorf("%s is still %g", condition.series, value)
			}
			return err
		})
	}
}

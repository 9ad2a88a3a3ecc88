package chaos

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"redoubt/chaos/client"
	"redoubt/node/probe"
)

// formatsDir has a folder for each release, with what that release wrote. None may ever change.
const formatsDir = "testdata/formats"

var keepFormats = flag.String("keep-formats", "", "write this build's data folder, backup and archive to a folder of this name in "+formatsDir)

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
}

// interview returns a line for each question: itself, a tab, and its rows or error.
func interview(s session, questions []string) string {
	var lines strings.Builder
	s.run("BEGIN")
	for _, question := range questions {
		result, err := s.query(question)
		if err != nil {
			fmt.Fprintf(&lines, "%s\terror %d\n", question, client.ErrorNumber(err))
		} else {
			fmt.Fprintf(&lines, "%s\t%v\n", question, result.Rows)
		}
	}
	s.run("ROLLBACK")
	return lines.String()
}

func pack(t *testing.T, dir, file string) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	must(t, errors.Join(w.AddFS(os.DirFS(dir)), w.Close()))
	must(t, os.WriteFile(file, packed.Bytes(), 0o644))
}

func unpack(t *testing.T, file, dir string) {
	packed, err := zip.OpenReader(file)
	must(t, err)
	must(t, errors.Join(os.CopyFS(dir, packed), packed.Close()))
}

// writeFormats keeps a backup, the redo archived after it, the folder of a node
// that was killed with redo to replay, and what that node answered.
func writeFormats(t *testing.T, to string) {
	must(t, os.MkdirAll(to, 0o755))
	archive := t.TempDir()
	c := startCluster(t, 1, smallRedo, "--redo-archive="+archive)
	node := c.Nodes[0]
	c.writer(node).run(keptObjects...)
	must(t, os.WriteFile(filepath.Join(to, "answers.tsv"), []byte(interview(c.writer(node), keptQuestions)), 0o644))
	c.writer(node).run("BEGIN", "UPDATE kept SET name = 'never committed' WHERE id = 1")
	operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), filepath.Join(to, "backup"))
	c.writer(node).run("CREATE TABLE later (id INT PRIMARY KEY)")
	operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), "-") // It waits for the archive.
	c.writer(node).run("INSERT INTO later VALUES (1)")
	c.Kill()
	pack(t, node.Dir, filepath.Join(to, "folder.zip"))
	pack(t, archive, filepath.Join(to, "archive.zip"))
}

func TestWhatEarlierReleasesWroteStillOpens(t *testing.T) {
	t.Parallel()
	if *keepFormats != "" {
		writeFormats(t, filepath.Join(formatsDir, *keepFormats))
	}
	releases, err := filepath.Glob(filepath.Join(formatsDir, "*"))
	if err != nil || len(releases) == 0 {
		t.Fatalf("%s holds no release: %v", formatsDir, err)
	}
	for _, release := range releases {
		restored, replayed, unpacked, archive := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
		backup := filepath.Join(release, "backup")
		unpack(t, filepath.Join(release, "folder.zip"), filepath.Join(unpacked, "n1"))
		unpack(t, filepath.Join(release, "archive.zip"), archive)
		operate(t, nil, "restore", "--dir", filepath.Join(restored, "n1"), backup)
		operate(t, nil, "restore", "--dir", filepath.Join(replayed, "n1"), "--until", "now", "--archive", archive, backup)

		answers, err := os.ReadFile(filepath.Join(release, "answers.tsv"))
		must(t, err)
		var questions []string
		for line := range strings.Lines(string(answers)) {
			questions = append(questions, strings.Split(line, "\t")[0])
		}
		for dir, later := range map[string]string{restored: "", replayed: "(later)", unpacked: "(later)"} {
			c := resume(t, dir, 1)
			s := c.writer(c.leader())
			s.expect("SHOW TABLES LIKE 'later'", later)
			if dir == unpacked {
				s.expect("SELECT id FROM later", "(1)")
			}
			if got := interview(s, questions); got != string(answers) {
				t.Errorf("%s answers\n%s\nwant\n%s", release, got, answers)
			}
			operate(t, nil, "verify", "--addr", c.leader().Address(probe.GRPC))
			c.Kill()
		}
	}
}

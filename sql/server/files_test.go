package server

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/go-sql-driver/mysql"
)

func offerFile(t *testing.T, content io.Reader) {
	mysql.RegisterReaderHandler("file", func() io.Reader { return content })
	t.Cleanup(func() { mysql.DeregisterReaderHandler("file") })
}

func TestALocalFileGivesTheRightRowsOrNamesTheLine(t *testing.T) {
	n := startNode(t)
	c := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, name VARCHAR(9))")
	const csv, both = ` FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"'`, "(1, é) (2, b)"
	for _, file := range []struct{ content, options, rows, fault string }{
		{content: "1\té\n2\tb", rows: both},
		{content: "\uFEFF1\té\r\n\r\n2\tb\r\n\r\n", rows: both},
		{content: "1\té\r2\tb\r", rows: both},
		{content: "\xff\xfe1\x00\t\x00\xe9\x00\r\x00\n\x002\x00\t\x00b\x00", rows: both},
		{content: "1\t\xe9\t\n2\tb\t\n", options: " CHARACTER SET latin1", rows: both},
		{content: "id,name\n1,é\n2,\"b\"\n", options: csv + ` LINES TERMINATED BY '\r\n' IGNORE 1 LINES`, rows: both},
		{content: "x>1|é;;noise>2|b;;", options: " FIELDS TERMINATED BY '|' LINES STARTING BY '>' TERMINATED BY ';;'", rows: both},
		{content: "É\t0\nB\t1\n", options: " (@n, @i) SET id = @i + 1, name = LOWER(@n)", rows: both},
		{content: "1\té\n1\tagain\n2\tb\n", rows: both},
		{content: "7\n", options: " (id) SET name = CONCAT('n', id)", rows: "(7, n7)"},
		{content: "1,\"a,\"\"b\"\"\nc\"\r\n2,NULL\r\n3,\"NULL\"\r\n4,\\N\r\n5,\\,\\t\r\n", options: csv, rows: "(1, a,\"b\"\nc) (2, NULL) (3, NULL) (4, NULL) (5, ,\t)"},
		{content: "1\ta\n\n3\t\xe9\n", fault: "Line 3: Invalid utf8mb4"},
		{content: "\uFEFF1\té\n", options: " CHARACTER SET latin1", fault: "Line 1: the file's byte-order mark"},
		{content: "id\tname\n1\ta\n", fault: "Line 1: it holds the names of the columns; add IGNORE 1 LINES"},
		{content: "1,\"a\nb\"\n2\n", options: csv, fault: "Line 3: 1 fields were found where 2"},
		{content: "1,\"a,b\"\n", options: " FIELDS TERMINATED BY ','", fault: "Line 1: 3 fields"},
		{content: "1,a\n2,\"b\n3,c\n", options: csv, fault: "Line 2: the quote"},
		{content: "1,\"a\" \n2,\"b\"\n", options: csv, fault: "Line 1: the quote"},
		{content: "1\ta\n2\tb\r\n", fault: "Line 2: it ends with CR LF"},
		{content: "1\ta\n2x\tb\n", fault: "Line 2: "},
		{content: "1\ta\n2\tfar too long\n", fault: "Line 2: Data t"},
	} {
		offerFile(t, strings.NewReader(file.content))
		statement := "LOAD DATA LOCAL INFILE 'Reader::file' INTO TABLE t" + file.options
		if file.fault != "" {
			n.writer().expectError(file.fault, statement) // the driver hangs up after a load that fails
		} else {
			c.run(statement)
		}
		if got := c.try("SELECT * FROM t"); got != file.rows {
			t.Errorf("%q: got %q, want %q", file.content, got, file.rows)
		}
		c.run("DELETE FROM t")
	}
}

func TestALoadFiresTriggersAndCanIgnoreOrReplace(t *testing.T) {
	c := startNode(t).writer().run(accounts...).run("CREATE TRIGGER doubled BEFORE INSERT ON t FOR EACH ROW SET NEW.v = 2 * NEW.v")
	offerFile(t, strings.NewReader("1\t1\n3\n"))
	c.expect("ok 1", "LOAD DATA LOCAL INFILE 'Reader::file' IGNORE INTO TABLE t")
	if warnings := c.try("SHOW WARNINGS"); !strings.Contains(warnings, "1062, Line 1: ") || !strings.Contains(warnings, "1261, Line 2: ") {
		t.Errorf("got %s", warnings)
	}
	offerFile(t, strings.NewReader("2\t4\n"))
	c.expect("ok 2", "LOAD DATA LOCAL INFILE 'Reader::file' REPLACE INTO TABLE t")
	c.expect("(1, 10) (2, 8) (3, NULL)", "SELECT * FROM t")
	c.run("SET GLOBAL local_infile = OFF").expect("error 3948", "LOAD DATA LOCAL INFILE 'Reader::file' INTO TABLE t")
}

// closing is a file whose reader loses the connection.
type closing struct{ socket io.Closer }

func (c closing) Read([]byte) (int, error) {
	return 0, errors.Join(io.ErrUnexpectedEOF, c.socket.Close())
}

func TestAFileThatIsCutOffLoadsNothing(t *testing.T) {
	n := startNode(t)
	c := n.writer().run(accounts...)
	offerFile(t, io.MultiReader(iotest.HalfReader(strings.NewReader("3\t30\n")), closing{c.socket}))
	c.expect("closed", "LOAD DATA LOCAL INFILE 'Reader::file' INTO TABLE t")
	n.writer().expect("(1) (2)", "SELECT id FROM t FOR UPDATE")
}

func TestSQLTouchesOnlyTheFolderThatItIsGiven(t *testing.T) {
	n := startNode(t)
	folder, outside := t.TempDir(), filepath.Join(t.TempDir(), "outside")
	must(t, errors.Join(os.WriteFile(outside, []byte("9\tx\tx\n"), 0o600), os.Symlink(outside, filepath.Join(folder, "link"))))
	c := n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, word TEXT, raw BLOB)", "CREATE TABLE u LIKE t",
		`INSERT INTO t VALUES (1, 'é\t"a",\\N\n\r', x'00ff0a0d'), (2, NULL, ''), (3, 'NULL', NULL)`)
	refused := func(path string) {
		c.expect("error 1290", "SELECT 1 INTO OUTFILE '"+path+".new'")
		c.expect("error 1290", "LOAD DATA INFILE '"+path+"' INTO TABLE u")
		c.expect("error 1290", "SELECT LOAD_FILE('"+path+"')")
	}
	refused(outside)
	n.configure = func(config *Config) { config.Security.FileFolder = folder }
	n.serve()
	c = n.writer()
	refused(outside)
	refused(folder + "/../" + filepath.Base(filepath.Dir(outside)) + "/outside")
	c.expect("error 29", "LOAD DATA INFILE 'link' INTO TABLE u")
	c.expect("error 1086", "SELECT 1 INTO OUTFILE 'link'")
	for name, format := range map[string]string{"tabs": "", "commas": ` FIELDS TERMINATED BY ',' OPTIONALLY ENCLOSED BY '"' LINES TERMINATED BY '\r\n'`} {
		c.run("SELECT * FROM t INTO OUTFILE '"+name+"'"+format, "DELETE FROM u", "LOAD DATA INFILE '"+filepath.Join(folder, name)+"' INTO TABLE u"+format)
		c.expect(c.try("SELECT id, HEX(word), HEX(raw) FROM t"), "SELECT id, HEX(word), HEX(raw) FROM u")
	}
	c.expect("(1)", "SELECT 1 AS `dumpfile`")
	c.run("SELECT id INTO OUTFILE 'ids' /*!50138 CHARACTER SET binary */ FROM t").expect("(1\n2\n3\n)", "SELECT LOAD_FILE('ids')")
	c.run("SELECT raw INTO DUMPFILE 'raw' FROM t WHERE id = 1").expect("(00FF0A0D)", "SELECT HEX(LOAD_FILE('raw'))")
}

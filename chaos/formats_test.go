package chaos

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"redoubt/node/probe"
)

// formatsDir has a folder for each release, with what that release wrote. None may ever change.
const formatsDir = "testdata/formats"

var keepFormats = flag.String("keep-formats", "", "write this build's data folder and backup to a folder of this name in "+formatsDir)

const (
	keptQuery = "SELECT id, name, price, LENGTH(note) FROM kept FORCE INDEX (name) WHERE name > '' ORDER BY name"
	keptRows  = "(2, Apple, 0.50, 40000) (1, pear, 1.25, 1)"
)

// writeFormats keeps a backup, and the folder of a node that was killed with redo to replay.
func writeFormats(t *testing.T, to string) {
	must(t, os.MkdirAll(to, 0o755))
	c := startCluster(t, 1, smallRedo)
	node := c.Nodes[0]
	c.writer(node).run(
		"CREATE TABLE kept (id INT AUTO_INCREMENT PRIMARY KEY, name VARCHAR(20), price DECIMAL(5,2), note TEXT, UNIQUE KEY name (name))",
		"INSERT INTO kept (name, price, note) VALUES ('pear', 1.25, 'x'), ('Apple', 0.5, REPEAT('y', 40000))")
	c.writer(node).run("BEGIN", "UPDATE kept SET name = 'never committed' WHERE id = 1")
	operate(t, nil, "backup", "--addr", node.Address(probe.GRPC), filepath.Join(to, "backup"))
	c.writer(node).run("CREATE TABLE later (id INT PRIMARY KEY)")
	c.Kill()

	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	must(t, errors.Join(w.AddFS(os.DirFS(node.Dir)), w.Close()))
	must(t, os.WriteFile(filepath.Join(to, "folder.zip"), packed.Bytes(), 0o644))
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
		restored, unpacked := t.TempDir(), t.TempDir()
		operate(t, nil, "restore", "--dir", filepath.Join(restored, "n1"), filepath.Join(release, "backup"))
		folder, err := zip.OpenReader(filepath.Join(release, "folder.zip"))
		must(t, err)
		must(t, errors.Join(os.CopyFS(filepath.Join(unpacked, "n1"), folder), folder.Close()))

		for dir, tables := range map[string]string{restored: "(kept)", unpacked: "(kept) (later)"} {
			c := resume(t, dir, 1)
			s := c.writer(c.leader())
			s.expect("SHOW TABLES", tables)
			s.expect(keptQuery, keptRows)
			s.expectError("INSERT INTO kept (name) VALUES ('PEAR')", 1062)
			operate(t, nil, "verify", "--addr", c.leader().Address(probe.GRPC))
			c.Kill()
		}
	}
}

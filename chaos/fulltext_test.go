package chaos

import (
	"context"
	"path/filepath"
	"testing"

	"redoubt/node/probe"
)

// unbuiltFullText is the folder of a node of release 383ff43, which recorded FULLTEXT indexes and did not build them. Its database "test" has:
//
//	page (id, title, body COLLATE utf8mb4_bin, FULLTEXT (title), FULLTEXT (title, body)), with three rows
//	note (s, FULLTEXT (s)), with no primary key
const unbuiltFullText = "testdata/unbuilt-fulltext.zip"

func TestTheFullTextIndexesOfTheFirstReleaseAreBuiltAfterTheUpgrade(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	unpack(t, unbuiltFullText, filepath.Join(dir, "n1"))
	node := resume(t, dir, 1).leader()
	s := dial(t, node.Address(probe.ReadWrite), "test")
	await(t, func(context.Context) error {
		_, err := s.query("SELECT 1 FROM page, note WHERE MATCH (title) AGAINST ('') AND MATCH (s) AGAINST ('')")
		return err
	})
	s.expect("SELECT id FROM page WHERE MATCH (title) AGAINST ('creme')", "(2)")
	s.expect("SELECT s FROM note WHERE MATCH (s) AGAINST ('dam*' IN BOOLEAN MODE)", "(damson cheese)")
	s.run("DELETE FROM page WHERE id = 1")
	s.expect("SELECT id FROM page WHERE MATCH (title, body) AGAINST ('plum custard')", "(2) (3)")
	operate(t, nil, "verify", "--addr", node.Address(probe.GRPC))
}

func TestAFollowerServesFullTextSearchesAndKeepsTheIndexAsLeader(t *testing.T) {
	t.Parallel()
	const plums = "SELECT id FROM jar WHERE MATCH (label) AGAINST ('plum')"
	c := startCluster(t, 3)
	leader := c.leader()
	follower := c.Others(leader)[0]
	c.writer(leader).run("CREATE TABLE jar (id INT PRIMARY KEY, label TEXT, FULLTEXT (label))", "INSERT INTO jar VALUES (1, 'plum jam'), (2, 'fig')")
	old := c.reader(follower)
	old.run("BEGIN")
	old.expect(plums, "(1)")
	c.writer(leader).run("UPDATE jar SET label = IF(id = 1, 'fig', 'plum')", "BEGIN", "INSERT INTO jar VALUES (3, 'plum')")
	old.expect(plums, "(1)")
	c.reader(follower).expect(plums, "(2)")
	leader.Kill()
	c.writer(c.leader()).expect(plums+" FOR UPDATE", "(2)")
}

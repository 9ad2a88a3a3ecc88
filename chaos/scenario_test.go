package chaos

import (
	"path/filepath"
	"testing"
	"time"

	"redoubt/chaos/scenario"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

func through(node *testbed.Node) scenario.Server {
	// Patience is spent only on a step that is about to fail.
	return scenario.Server{Address: node.Address(probe.ReadWrite), Patience: 3 * time.Second}
}

func playFiles(t *testing.T, server scenario.Server, patterns ...string) {
	for _, pattern := range patterns {
		paths, err := filepath.Glob(filepath.Join("testdata", pattern))
		if len(paths) == 0 {
			t.Fatalf("no file matches %s: %v", pattern, err)
		}
		for _, path := range paths {
			file, err := scenario.ReadFile(path)
			must(t, err)
			// In the other files the sides of a deadlock have done equally much.
			server.SameVictim = filepath.Base(path) == "waits.txt"
			for _, c := range file.Cases {
				t.Run(filepath.Base(path)+"/"+c.Name, func(t *testing.T) {
					difference, err := server.Check(t.Context(), c)
					must(t, err)
					if difference != nil {
						t.Errorf("\n%s", difference)
					}
				})
			}
		}
	}
}

func TestTransactionsBehaveAsInnoDBs(t *testing.T) {
	t.Parallel()
	files := []string{"innodb/*.txt", "mysql/*.txt", "reported/*.txt"}
	c := startCluster(t, 3)
	t.Run("leader", func(t *testing.T) { playFiles(t, through(c.leader()), files...) })
	t.Run("relay", func(t *testing.T) { playFiles(t, through(c.followers()[0]), files...) })
}

func TestUnsafeForBinlogTurnsGapLocksOff(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, "--innodb-locks-unsafe-for-binlog")
	playFiles(t, through(c.followers()[0]), "unsafe-for-binlog.txt")
}

func TestFollowersReadSnapshots(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	server, follower := through(c.leader()), c.followers()[0].Address(probe.ReadOnly)
	server.Routes = map[string]string{"R": follower, "S": follower}
	playFiles(t, server, "follower/*.txt")
}

package chaos

import (
	"path/filepath"
	"testing"
	"time"

	"redoubt/chaos/scenario"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// planners are the values of redoubt_planner under which cases must pass.
const (
	defaultPlanner = "SET GLOBAL redoubt_planner = DEFAULT"
	generalPlanner = "SET GLOBAL redoubt_planner = 'general'"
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
	files := []string{"innodb/*.txt", "mysql/*.txt"}
	c := startCluster(t, 3)
	t.Run("leader", func(t *testing.T) { playFiles(t, through(c.leader()), files...) })
	t.Run("relay", func(t *testing.T) { playFiles(t, through(c.followers()[0]), files...) })
	c.writer(c.leader()).run(generalPlanner)
	c.writer(c.leader()).expect("SELECT @@redoubt_planner", "(general)")
	t.Run("general planner", func(t *testing.T) { playFiles(t, through(c.leader()), files...) })
}

// underEachPlanner plays files twice.
func underEachPlanner(t *testing.T, c cluster, server scenario.Server, pattern string) {
	c.writer(c.leader()).run(defaultPlanner)
	t.Run("default planner", func(t *testing.T) { playFiles(t, server, pattern) })
	c.writer(c.leader()).run(generalPlanner)
	t.Run("general planner", func(t *testing.T) { playFiles(t, server, pattern) })
}

func TestUnsafeForBinlogTurnsGapLocksOff(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3, "--innodb-locks-unsafe-for-binlog")
	underEachPlanner(t, c, through(c.followers()[0]), "unsafe-for-binlog.txt")
}

func TestFollowersReadSnapshots(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	server, follower := through(c.leader()), c.followers()[0].Address(probe.ReadOnly)
	server.Routes = map[string]string{"R": follower, "S": follower}
	underEachPlanner(t, c, server, "follower/*.txt")
}

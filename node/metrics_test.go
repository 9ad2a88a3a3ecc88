package node

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"redoubt/node/probe"
	"redoubt/raftlog/logtest"
)

func readText(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	logtest.Check(t, err)
	return string(text)
}

func TestReferenceAlertsAndDashboardNameTheMetricsThatANodeServes(t *testing.T) {
	n := start(t, testConfig(t, "a"))
	awaitRoles(t, []*Node{n})
	db := connect(t, n, probe.ReadWrite)
	exec(t, db, "CREATE DATABASE test")
	exec(t, db, "CREATE TABLE test.t (id INT PRIMARY KEY, filler VARCHAR(4000))")
	insert(t, db, 0, 3)
	exec(t, db, "SELECT 0") // A statement is counted before the next begins.
	_, page := fetch(t, n, "/metrics", nil)
	if line := `redoubt_sql_statement_duration_seconds_count{kind="insert"} 3`; !strings.Contains(page, line+"\n") {
		t.Errorf("/metrics lacks %s", line)
	}

	reference := readText(t, "../docs/metrics.md")
	served := regexp.MustCompile(`# HELP (redoubt_\w+) (.*)\n# TYPE \w+ (\w+)`).FindAllStringSubmatch(page, -1)
	for _, metric := range served {
		if row := fmt.Sprintf("| `%s` | %s | %s |\n", metric[1], metric[3], metric[2]); !strings.Contains(reference, row) {
			t.Errorf("docs/metrics.md lacks the row\n%s", row)
		}
	}
	if rows := strings.Count(reference, "\n| `redoubt_"); rows != len(served) {
		t.Errorf("docs/metrics.md lists %d metrics, and a node serves %d", rows, len(served))
	}

	used := readText(t, "../deploy/prometheus/alerts.yml") + readText(t, "../deploy/grafana.json")
	for _, name := range regexp.MustCompile(`[ ("](redoubt_\w+)`).FindAllStringSubmatch(used, -1) {
		if !strings.Contains(page, "\n"+name[1]+" ") && !strings.Contains(page, "\n"+name[1]+"{") {
			t.Errorf("deploy/ uses %s, which no node serves", name[1])
		}
	}
}

func TestSlowStatementIsLoggedWithoutItsPassword(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	logtest.Check(t, err)
	t.Cleanup(func() { log.Close() })
	c := testConfig(t, "a")
	c.Logger = slog.New(slog.NewTextHandler(log, nil))
	db := connect(t, start(t, c), probe.ReadWrite)
	exec(t, db, "SET long_query_time = 0")
	exec(t, db, "CREATE USER ann IDENTIFIED BY 'hunter2'")
	logtest.Await(t, "a line in the log", func() bool {
		return regexp.MustCompile(`msg="slow query" .*user=root .*statement="CREATE USER ann`).MatchString(readText(t, log.Name()))
	})
	if text := readText(t, log.Name()); strings.Contains(text, "hunter2") {
		t.Errorf("the log has the password:\n%s", text)
	}
}

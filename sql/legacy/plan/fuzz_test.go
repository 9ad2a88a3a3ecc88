package plan

import (
	"strings"
	"testing"

	"redoubt/sql/legacy/token"
)

func heightOf(n *node) (height int) {
	if n == nil {
		return 0
	}
	for _, child := range n.children {
		height = max(height, heightOf(child))
	}
	return height + 1
}

func FuzzAnyTextIsDeclinedOrBound(f *testing.F) {
	for _, text := range []string{
		"SELECT DISTINCT a, t.s AS x FROM d.t FORCE INDEX (k) WHERE a IN (1, -2) AND NOT s LIKE 'a%' ORDER BY 2 DESC LIMIT 1, 2 FOR UPDATE OF t NOWAIT",
		"SELECT COUNT(DISTINCT s), MAX(a), COUNT(*) FROM t WHERE (a, s) IN ((1, N'a'), (2, _binary 0x62)) OR v IS NOT TRUE",
		"INSERT IGNORE INTO t (id, s) VALUES (1, DEFAULT), (?, CONCAT('a', 'b'))", "REPLACE t SET id = 1",
		"INSERT t VALUES (1, 2, 'c', NULL) ON DUPLICATE KEY UPDATE v = v + 1, a = VALUES(a)",
		"UPDATE t x SET v = -v * 2 DIV 3 WHERE id BETWEEN 1 AND 2.5 AND NOW() - INTERVAL 1 DAY > 1e3 ORDER BY a LIMIT 3",
		"DELETE FROM t WHERE " + strings.Repeat("(NOT ", 40) + "a" + strings.Repeat(")", 40),
	} {
		f.Add(text)
	}
	def := testTable(f)
	f.Fuzz(func(t *testing.T, text string) {
		s, ok := readShape(text)
		if !ok {
			return
		}
		parsed := parse(string(s.text), 0)
		if parsed == nil {
			return
		}
		// Each level of nesting is at most an OR, an AND, a NOT, a predicate and its parts.
		if height := heightOf(parsed.where); height > 8*maxDepth {
			t.Fatalf("%q has an expression %d high", text, height)
		}
		marks := 0
		for scanner := token.NewScanner(string(s.text), 0); scanner.Peek().Kind != token.End; {
			if scanner.Next().Kind == token.Parameter {
				marks++
			}
		}
		if marks != len(s.arguments) {
			t.Fatalf("%q has the shape %q, but %d arguments", text, s.text, len(s.arguments))
		}
		if !token.Contains(text, 0, "SUM", "AVG") { // their types come from a session
			compile(def, text)
		}
	})
}

func FuzzAnyTextIsATransactionStatementOrNot(f *testing.F) {
	for _, text := range []string{
		"START TRANSACTION READ ONLY, WITH CONSISTENT SNAPSHOT", "ROLLBACK WORK TO SAVEPOINT `a`", "COMMIT AND NO CHAIN RELEASE",
		"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ WRITE", "SET @@tx_isolation = 'serializable'", "LOCK TABLES d.t AS a READ LOCAL, u WRITE",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p := controlParser{Scanner: token.NewScanner(text, 0)}
		if !p.statement() || !p.AtEnd() {
			return
		}
		if p.kind == lockControl && len(p.tables) == 0 || p.then.Chain && p.then.Release || p.asked.Snapshot && p.kind != beginControl {
			t.Fatalf("%q was read as %+v", text, p.control)
		}
	})
}

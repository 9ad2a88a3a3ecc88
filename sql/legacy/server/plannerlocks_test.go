package server

import "testing"

// lockingStatement names its index, since the two planners choose one in different ways.
func (w writer) lockingStatement() string {
	index, c := "PRIMARY", testColumns[0]
	if w.IntN(3) > 0 {
		index, c = pick(w, "k", "l"), testColumns[3]
		if index == "l" {
			c = testColumns[2]
		}
	}
	literal := func() string { return pick(w, c.literals...) }
	where := " WHERE " + c.name + pick(w, pick(w, " = ", " = ", " < ", " <= ", " > ", " >= ")+literal(), " IS NULL",
		" BETWEEN "+literal()+" AND "+literal(), " IN ("+w.some(3, ", ", literal)+")")
	where += pick(w, "", "", " AND d > 0") + pick(w, "", " ORDER BY "+c.name+pick(w, "", " DESC")) + pick(w, "", " LIMIT 2")
	hinted := "t FORCE INDEX (" + index + ")"
	return pick(w,
		"SELECT "+pick(w, "*", "id")+" FROM "+hinted+where+pick(w, " FOR UPDATE", " FOR SHARE"),
		"SELECT "+pick(w, "*", "id")+" FROM "+hinted+where+pick(w, " FOR UPDATE", " FOR SHARE"),
		"UPDATE "+hinted+" SET "+pick(w, "a = 9", "u = 4")+where,
		"DELETE FROM t WHERE id = "+pick(w, testColumns[0].literals...),
		pick(w, "INSERT INTO", "INSERT IGNORE", "REPLACE INTO")+w.rows(),
		"INSERT INTO"+w.rows()+" ON DUPLICATE KEY UPDATE a = 9")
}

// locksOf returns the outcome of a statement and the locks that it took, and undoes it.
func locksOf(c *client, level, statement string) string {
	c.run("SET TRANSACTION ISOLATION LEVEL "+level, "BEGIN")
	defer c.run("ROLLBACK")
	return c.try(statement) + "; " + c.try("SELECT OBJECT_NAME, INDEX_NAME, LOCK_DATA, LOCK_MODE FROM performance_schema.data_locks ORDER BY 1, 2, 3, 4")
}

func TestBothPlannersTakeTheSameLocks(t *testing.T) {
	w := newWriter(t)
	ours, general := bothPlanners(startNode(t))
	for _, keys := range []string{"PRIMARY KEY (id), KEY k (u), UNIQUE KEY l (s)", testKeys[len(testKeys)-1]} {
		setup := []string{"DROP TABLE IF EXISTS t", createTable(keys)}
		for range 5 {
			setup = append(setup, "INSERT IGNORE"+w.rows())
		}
		ours.run(setup...)
		general.run(setup...)
		for range *stepsFlag / 2 {
			statement, level := w.lockingStatement(), pick(w, "REPEATABLE READ", "REPEATABLE READ", "READ COMMITTED")
			if got, want := locksOf(ours, level, statement), locksOf(general, level, statement); got != want {
				t.Errorf("%s\nholding %s\n%s at %s\n   ours: %s\ngeneral: %s", keys, ours.try("SELECT id, u, s FROM t"), statement, level, got, want)
			}
		}
	}
}

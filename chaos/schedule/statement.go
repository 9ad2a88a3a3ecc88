package schedule

import (
	"math/rand/v2"
	"slices"
	"strings"
)

// A level is an isolation level, as SQL writes it.
type level string

const (
	readUncommitted level = "READ UNCOMMITTED"
	readCommitted   level = "READ COMMITTED"
	repeatableRead  level = "REPEATABLE READ"
	serializable    level = "SERIALIZABLE"
)

func (l level) locksGaps() bool { return l == repeatableRead || l == serializable }

// A generator makes up statements for one table.
type generator struct {
	rng   *rand.Rand
	table table
	// focus, from 0 to 1, is where in a large table the statements fall.
	focus float64
}

func newGenerator(seed uint64) *generator {
	rng := rand.New(rand.NewPCG(seed, 0))
	return &generator{rng: rng, table: pick(rng, tables()...), focus: rng.Float64()}
}

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func (g *generator) chance(percent int) bool { return g.rng.IntN(100) < percent }

// statement reads or writes rows, for a transaction at the given level.
func (g *generator) statement(l level) string {
	switch roll := g.rng.IntN(100); {
	case roll < 16:
		return g.read(g.search(l == serializable))
	case roll < 42:
		return g.read(g.search(l.locksGaps())) +
			pick(g.rng, " FOR UPDATE", " FOR UPDATE", " FOR UPDATE", " LOCK IN SHARE MODE", " LOCK IN SHARE MODE", " FOR UPDATE SKIP LOCKED")
	case roll < 62:
		s := g.search(l.locksGaps())
		return "UPDATE t" + s.hint() + " SET " + g.assignment() + s.where() + g.tail(s)
	case roll < 70:
		return g.delete(l)
	case roll < 88:
		return pick(g.rng, "INSERT", "INSERT", "INSERT", "INSERT IGNORE") + " INTO t VALUES " + g.tuples()
	case roll < 95:
		return "INSERT INTO t VALUES " + g.tuples() + " ON DUPLICATE KEY UPDATE " + g.assignment()
	default:
		return "REPLACE INTO t VALUES " + g.tuples()
	}
}

// read sometimes asks only for what a secondary index holds.
func (g *generator) read(s search) string {
	list := g.table.selectList()
	if !s.index.primary && !s.filtered && g.chance(30) {
		list = strings.Join(names(slices.Concat(s.index.columns, g.table.primaryKey())), ", ")
	}
	return "SELECT " + list + " FROM t" + s.hint() + s.where() + g.tail(s)
}

// delete can name a secondary index only in the form for joins, which has no ORDER BY. The plain form goes by the clustered index.
func (g *generator) delete(l level) string {
	if s := g.search(l.locksGaps()); !s.index.primary && g.chance(70) {
		return "DELETE t FROM t" + s.hint() + s.where()
	}
	s := g.fullScan()
	if !s.scan && g.chance(85) {
		s = g.searchOf(g.table.indexes[0])
	}
	return "DELETE FROM t" + s.where() + g.tail(s)
}

// assignment changes the plain column, or any key.
func (g *generator) assignment() string {
	if g.chance(55) {
		return plain + " = " + pick(g.rng, plain+" + 1", plain+" + 1", "1")
	}
	c := pick(g.rng, g.table.columns...)
	if !c.text && g.chance(30) {
		return c.name + " = " + c.name + pick(g.rng, " + 1", " - 1", " + 3")
	}
	return c.name + " = " + c.stored(g.rank(c), g.rng)
}

func (g *generator) tuples() string {
	tuples := make([]string, pick(g.rng, 1, 1, 1, 2))
	for i := range tuples {
		literals := make([]string, len(g.table.columns))
		for j, c := range g.table.columns {
			literals[j] = c.stored(g.rank(c), g.rng)
		}
		tuples[i] = g.table.tuple(literals, g.rng)
	}
	return strings.Join(tuples, ", ")
}

// audits read the whole table, once through each index.
func (g *generator) audits() []string {
	audits := []string{"SELECT " + g.table.selectList() + " FROM t"}
	for _, ix := range g.table.indexes {
		if c := ix.columns[0]; !ix.primary {
			lowest := "-1000"
			if c.text {
				lowest = "''"
			}
			audits = append(audits, audits[0]+search{index: ix}.hint()+" WHERE "+c.name+" > "+lowest)
		}
	}
	return audits
}

package alters

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"redoubt/chaos/client"
	"redoubt/node/probe"
)

// The table always has the columns id, w, u, v and s, whatever their types and order. A column that is
// added has a letter and a number N for its name, which is never used again:
//
//   - xN has the default N, and writers set it.
//   - gN is generated as v + N.
//   - nN is numbered by AUTO_INCREMENT, and its values are not modelled.
//
// Writer w owns the rowsEach ids from w × rowsEach on. Each of its transactions puts a new
// stamp in v of the first, so a read shows which state of the writer's model it must equal.
const (
	rowsEach     = 100
	firstBallast = writers * rowsEach
	// keptStates is how many of a writer's latest states can be looked up.
	keptStates = 4096
)

// A row is never changed once a state holds it.
type row struct {
	u, v int64
	// s is a letter, repeated length times.
	letter byte
	length int
	added  map[string]int64
}

// value returns a column's text, and false if the model does not know it.
func (r *row) value(id int, column string) (string, bool) {
	n, _ := strconv.ParseInt(column[1:], 10, 64) // It is 0 for the columns that are always there.
	switch column[0] {
	case 'i':
		n = int64(id)
	case 'w':
		n = int64(id / rowsEach)
	case 'u':
		n = r.u
	case 'v', 'g':
		n += r.v
	case 's':
		return strings.Repeat(string(r.letter), r.length), true
	case 'x':
		if set, ok := r.added[column]; ok {
			n = set
		}
	default:
		return "", false
	}
	return strconv.FormatInt(n, 10), true
}

// A state is one writer's rows after one of its transactions.
type state struct {
	rows [rowsEach]*row
	// seen and undone must never both be set. The model's mutex guards them.
	seen, undone bool
}

func (s *state) stamp() int64 { return s.rows[0].v }

// A model is the states of one writer.
type model struct {
	writer int

	mu     sync.Mutex
	states map[int64]*state
	// committed is the last state that the writer knows to be committed.
	committed *state
}

func (m *model) latest() *state {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.committed
}

// propose comes before the commit that may make a state visible.
func (m *model) propose(s *state) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.states[s.stamp()] = s
	if old := s.stamp() - keptStates; old != m.committed.stamp() {
		delete(m.states, old)
	}
}

func (m *model) settle(s *state, committed bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s.undone = !committed; committed {
		m.committed = s
	}
	return m.checkNotDirty(s)
}

// observe returns the state of a stamp that a read has shown, or nil if it is too old to be kept.
func (m *model) observe(stamp int64) (*state, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.states[stamp]
	if s == nil {
		if stamp < m.committed.stamp() {
			return s, nil
		}
		return nil, mismatchf("a read showed stamp %d of writer %d, which was not committed", stamp, m.writer)
	}
	s.seen = true
	return s, m.checkNotDirty(s)
}

func (m *model) checkNotDirty(s *state) error {
	if s.seen && s.undone {
		return mismatchf("a read showed stamp %d of writer %d, which was rolled back", s.stamp(), m.writer)
	}
	return nil
}

// create makes the table and the models.
func (r *run) create(ctx context.Context) error {
	statements := []string{
		"CREATE DATABASE " + database, "USE " + database,
		"CREATE TABLE owners (w INT PRIMARY KEY)",
		"CREATE TABLE t (id INT PRIMARY KEY, w INT NOT NULL, u BIGINT NOT NULL, v BIGINT, s MEDIUMTEXT, KEY by_id (id))",
		fmt.Sprintf("INSERT INTO owners VALUES (%d)", writers),
	}
	for w := range r.models {
		first := &state{rows: [rowsEach]*row{{u: int64(w)}}}
		r.models[w] = &model{writer: w, states: map[int64]*state{0: first}, committed: first}
		statements = append(statements, fmt.Sprintf("INSERT INTO owners VALUES (%d)", w), fmt.Sprintf("INSERT INTO t VALUES (%d, %d, %[2]d, 0, '')", w*rowsEach, w))
	}
	statements = append(statements, fmt.Sprintf("SET cte_max_recursion_depth = %d", r.Ballast),
		fmt.Sprintf("INSERT INTO t WITH RECURSIVE n (i) AS (SELECT %d UNION ALL SELECT i + 1 FROM n WHERE i < %d) SELECT i, %d, -i, i, 'ballast' FROM n",
			firstBallast, firstBallast+r.Ballast-1, writers))
	r.writable.Store(new([]string))
	return client.RunAt(ctx, r.cluster.Nodes[0].Address(probe.ReadWrite), "", statements...)
}

package alters

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"strconv"

	"redoubt/chaos/client"
)

// A writer changes its own rows, one transaction after another.
type writer struct {
	*run
	model *model
	// stamps and uniques count what it has given out.
	stamps, uniques int64
	// doubtful is the state whose COMMIT got no answer, or nil.
	doubtful *state
}

func (w *writer) write(ctx context.Context, random *rand.Rand) error {
	return keepConnected(ctx, w.anyNode(random), []int{unknownColumn}, func(conn *client.Conn) error {
		if w.doubtful != nil {
			return w.resolve(ctx, conn)
		}
		return w.transact(ctx, conn, random)
	})
}

func (w *writer) id(at int) int { return w.model.writer*rowsEach + at }

// resolve learns the outcome of a commit from its stamp. The lock waits for a transaction that has yet to end.
func (w *writer) resolve(ctx context.Context, conn *client.Conn) error {
	result, err := conn.Query(ctx, fmt.Sprintf("SELECT v FROM t WHERE id = %d FOR UPDATE", w.id(0)))
	if err != nil {
		return err
	}
	s := w.doubtful
	w.doubtful = nil
	return w.model.settle(s, len(result.Rows) == 1 && result.Rows[0][0] == strconv.FormatInt(s.stamp(), 10))
}

func (w *writer) transact(ctx context.Context, conn *client.Conn, random *rand.Rand) error {
	next := &state{rows: w.model.latest().rows}
	w.stamps++
	head := *next.rows[0]
	head.v, next.rows[0] = w.stamps, &head
	statements := []string{"SET TRANSACTION ISOLATION LEVEL READ COMMITTED", "BEGIN", w.update(0, "v = %d", head.v)}
	for range random.IntN(1 << random.IntN(5)) {
		statements = append(statements, w.change(next, random)...)
	}
	if err := conn.Run(ctx, statements...); err != nil {
		return err
	}
	if random.IntN(10) == 0 {
		return conn.Run(ctx, "ROLLBACK")
	}
	w.model.propose(next)
	err := conn.Run(ctx, "COMMIT")
	if err != nil && client.ErrorNumber(err) == connectionLost {
		w.doubtful = next
		return err
	}
	if err == nil {
		w.Commits.Add(1)
	}
	if differs := w.model.settle(next, err == nil); differs != nil {
		return differs
	}
	return err
}

func (w *writer) update(at int, format string, args ...any) string {
	return fmt.Sprintf("UPDATE t SET %s WHERE id = %d", fmt.Sprintf(format, args...), w.id(at))
}

func (w *writer) unique() int64 {
	w.uniques++
	return w.uniques*writers + int64(w.model.writer)
}

// change makes a random change to a state, and returns the statements that make it in the table.
func (w *writer) change(s *state, random *rand.Rand) []string {
	at, other := 1+random.IntN(rowsEach-1), 1+random.IntN(rowsEach-1)
	fresh := row{v: random.Int64N(1 << 20), letter: byte('a' + random.IntN(26)), length: random.IntN(40)}
	if random.IntN(30) == 0 {
		fresh.length = 9000 + random.IntN(20000) // It is too long for a page.
	}
	if s.rows[at] == nil {
		fresh.u, s.rows[at] = w.unique(), &fresh
		return []string{fmt.Sprintf("INSERT INTO t (id, w, u, v, s) VALUES (%d, %d, %d, %d, REPEAT('%c', %d))",
			w.id(at), w.model.writer, fresh.u, fresh.v, fresh.letter, fresh.length)}
	}
	r, writable := new(*s.rows[at]), *w.writable.Load()
	s.rows[at] = r
	switch kind := random.IntN(5); {
	case kind == 0:
		s.rows[at] = nil
		return []string{fmt.Sprintf("DELETE FROM t WHERE id = %d", w.id(at))}
	case kind == 1 && s.rows[other] == nil:
		s.rows[at], s.rows[other] = nil, r
		return []string{w.update(at, "id = %d", w.id(other))}
	case kind == 1 && other != at:
		swapped := new(*s.rows[other])
		s.rows[other], swapped.u, r.u = swapped, r.u, swapped.u
		return []string{w.update(at, "u = %d", w.unique()), w.update(other, "u = %d", swapped.u), w.update(at, "u = %d", r.u)}
	case kind == 2 && len(writable) > 0:
		column, added := writable[random.IntN(len(writable))], map[string]int64{}
		maps.Copy(added, r.added)
		added[column], r.added = fresh.v, added
		return []string{w.update(at, "%s = %d", column, fresh.v)}
	default:
		r.v, r.letter, r.length = fresh.v, fresh.letter, fresh.length
		return []string{w.update(at, "v = %d, s = REPEAT('%c', %d)", r.v, r.letter, r.length)}
	}
}

package workload

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"redoubt/chaos/checker/register"
	"redoubt/chaos/history"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

// writesPerKey keeps the history of each key short enough to search.
const writesPerKey = 40

// registers reads, writes and swaps one key at a time, in statements that commit by themselves.
type registers struct {
	// writes counts those that were acknowledged, and so chooses the key in use.
	writes atomic.Int64
	// issued is the last value given out, and newest the last that was acknowledged.
	issued, newest atomic.Int64
	ops            journal[register.Op]
}

func (r *registers) schema() []string {
	return []string{"CREATE TABLE registers (k INT PRIMARY KEY, v BIGINT NOT NULL)"}
}

func (r *registers) roles(nodes dev.Layout) []role {
	roles := []role{{clients: 3, nodes: nodes, ports: writePort, rest: 10 * time.Millisecond, call: r.write}}
	for i := range nodes {
		// Readers stay with their node, so that one that is cut off is still asked.
		roles = append(roles, role{clients: 1, nodes: nodes[i : i+1], ports: bothPorts, rest: 10 * time.Millisecond, call: r.read})
		// A busy reader is stuck as soon as its node is paused. An idle one may ask later, when
		// another leader has committed, and its question is the first that the node sees on waking.
		for _, port := range bothPorts {
			roles = append(roles, role{clients: 2, nodes: nodes[i : i+1], ports: []probe.Service{port}, rest: 3 * time.Second, call: r.read})
		}
	}
	return roles
}

func (r *registers) key() int { return int(r.writes.Load() / writesPerKey) }

func (r *registers) read(ctx context.Context, s *session) (err error) {
	op := register.Op{Key: r.key(), Verb: register.Read}
	op.Call, err = s.read(func() error {
		rows, err := s.query(ctx, "SELECT v FROM registers WHERE k = %d", op.Key)
		if err != nil {
			return err
		}
		values, err := integers(rows)
		if len(values) > 1 {
			return fmt.Errorf("%w: key %d has the rows %s", errMalformed, op.Key, rows)
		} else if len(values) == 1 {
			op.Old = register.Value(values[0][0])
		}
		return err
	})
	r.ops.add(op)
	return err
}

func (r *registers) write(ctx context.Context, s *session) error {
	op := register.Op{Key: r.key(), Verb: register.Write, New: register.Value(r.issued.Add(1))}
	sql := fmt.Sprintf("INSERT INTO registers VALUES (%d, %d) ON DUPLICATE KEY UPDATE v = %[2]d", op.Key, op.New)
	if newest := register.Value(r.newest.Load()); newest != register.Absent && s.oneIn(3) {
		op.Verb, op.Old = register.Swap, newest
		sql = fmt.Sprintf("UPDATE registers SET v = %d WHERE k = %d AND v = %d", op.New, op.Key, op.Old)
	}
	start, what := s.load.Now(), writing
	changed, err := s.conn.Exec(ctx, sql)
	outcome := commitOutcome(err)
	switch {
	case err != nil:
		err = fmt.Errorf("%s: %w", sql, err)
	case op.Verb == register.Swap && changed == 0:
		// It has only read, so it must not pass for proof that the cluster can commit.
		op.Verb, what = register.Miss, reading
	default:
		r.writes.Add(1)
		r.newest.Store(int64(op.New))
	}
	op.Call = s.finish(what, start, outcome)
	r.ops.add(op)
	return err
}

func (r *registers) finalQueries() []string { return []string{"SELECT k, v FROM registers ORDER BY k"} }

func (r *registers) check(final *finalState) Verdict {
	ops := r.ops.entries
	verdict := Verdict{Checked: fmt.Sprintf("registers: %d operations on %d keys", len(ops), r.key()+1)}
	if r.writes.Load() == 0 {
		verdict.Findings.Add(history.Idle, "no write to a register was acknowledged")
	}
	if final != nil {
		rows, err := integers(final.answers[0])
		if err != nil {
			verdict.Findings.Add(history.Garbage, "registers: %v", err)
		}
		values := map[int]register.Value{}
		for _, row := range rows {
			values[row[0]] = register.Value(row[1])
		}
		for key := range r.key() + 1 {
			ops = append(ops, register.Op{Call: final.Call, Key: key, Verb: register.Read, Old: values[key]})
		}
	}
	verdict.Findings = append(verdict.Findings, register.Check(ops)...)
	return verdict
}

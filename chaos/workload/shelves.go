package workload

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"redoubt/chaos/checker/lists"
	"redoubt/chaos/client"
	"redoubt/chaos/history"
	"redoubt/node/dev"
)

const (
	shelfSize = 8
	// commitsPerShelf is low, so that many appends insert a row, which is what makes phantoms.
	commitsPerShelf = 8
	maxSteps        = 4
)

// shelves appends to lists and reads them, at one isolation level. The lists in use at any time
// are those of one shelf, which is a range of the primary key and one value of a secondary index.
type shelves struct {
	level lists.Level
	// commits counts the writers that were acknowledged, and so chooses the shelf in use.
	commits atomic.Int64
	issued  atomic.Int32
	txns    journal[lists.Txn]
}

func (h *shelves) table() string {
	return "lists_" + strings.ToLower(strings.ReplaceAll(h.level.String(), " ", "_"))
}

func (h *shelves) schema() []string {
	return []string{"CREATE TABLE " + h.table() + " (k INT PRIMARY KEY, shelf INT NOT NULL, list TEXT NOT NULL, KEY by_shelf (shelf))"}
}

func (h *shelves) roles(nodes dev.Layout) []role {
	settings := []string{"SET SESSION TRANSACTION ISOLATION LEVEL " + h.level.String()}
	writers := 2
	if h.level == lists.Serializable {
		writers = 4
	}
	return []role{
		{clients: writers, nodes: nodes, ports: writePort, settings: settings, rest: 10 * time.Millisecond,
			call: func(ctx context.Context, s *session) error { return h.transact(ctx, s, writing) }},
		{clients: 1, nodes: nodes, ports: readPort, settings: settings, rest: 20 * time.Millisecond,
			call: func(ctx context.Context, s *session) error { return h.transact(ctx, s, reading) }},
	}
}

func (h *shelves) transact(ctx context.Context, s *session, what intent) (err error) {
	shelf := int(h.commits.Load() / commitsPerShelf)
	steps := 2 + s.rng.IntN(maxSteps-1)
	certainAppend := s.rng.IntN(steps)
	var txn lists.Txn
	txn.Call, err = s.transact(ctx, what, func() (err error) {
		for i := 0; i < steps && err == nil; i++ {
			if what == writing && (i == certainAppend || s.oneIn(3)) {
				err = h.append(ctx, s, shelf, &txn)
			} else {
				err = h.read(ctx, s, shelf, &txn)
			}
		}
		return err
	})
	if what == writing && txn.Outcome == history.Acknowledged {
		h.commits.Add(1)
	}
	h.txns.add(txn)
	return err
}

func (h *shelves) append(ctx context.Context, s *session, shelf int, txn *lists.Txn) error {
	step := lists.Step{Key: shelf*shelfSize + s.rng.IntN(shelfSize), Element: lists.Element(h.issued.Add(1))}
	txn.Steps = append(txn.Steps, step)
	return s.conn.Run(ctx, fmt.Sprintf("INSERT INTO %s VALUES (%d, %d, '%d') ON DUPLICATE KEY UPDATE list = CONCAT(list, ' %[4]d')",
		h.table(), step.Key, shelf, step.Element))
}

func (h *shelves) read(ctx context.Context, s *session, shelf int, txn *lists.Txn) error {
	step := lists.Step{Key: shelf * shelfSize, Last: (shelf+1)*shelfSize - 1}
	var condition string
	switch s.rng.IntN(4) {
	case 0:
		condition = fmt.Sprintf("FORCE INDEX (by_shelf) WHERE shelf = %d", shelf)
	case 1:
		step.Key += s.rng.IntN(shelfSize - 1)
		step.Last -= s.rng.IntN(step.Last - step.Key)
		condition = fmt.Sprintf("WHERE k BETWEEN %d AND %d ORDER BY k %s", step.Key, step.Last, [...]string{"ASC", "DESC"}[s.rng.IntN(2)])
	default:
		step.Key += s.rng.IntN(shelfSize)
		step.Last = step.Key
		condition = fmt.Sprintf("WHERE k = %d", step.Key)
	}
	rows, err := s.query(ctx, "SELECT k, list FROM %s %s", h.table(), condition)
	if err != nil {
		return err
	}
	if step.Found, err = parseLists(rows); err == nil {
		txn.Steps = append(txn.Steps, step)
	}
	return err
}

func parseLists(rows []client.Row) (lists.State, error) {
	state := make(lists.State, len(rows))
	for _, row := range rows {
		key, err := strconv.Atoi(row[0])
		if err != nil || state[key] != nil {
			return nil, fmt.Errorf("%w: the row %s has a bad or repeated key", errMalformed, row)
		}
		for text := range strings.SplitSeq(row[1], " ") {
			element, err := strconv.ParseInt(text, 10, 32)
			if err != nil {
				return nil, fmt.Errorf("%w: the row %s", errMalformed, row)
			}
			state[key] = append(state[key], lists.Element(element))
		}
	}
	return state, nil
}

func (h *shelves) finalQueries() []string {
	return []string{"SELECT k, list FROM " + h.table() + " ORDER BY k"}
}

func (h *shelves) check(final *finalState) Verdict {
	name := "lists at " + h.level.String()
	if final == nil {
		return Verdict{Checked: name + ": not checked, for want of a final state"}
	}
	verdict := Verdict{Checked: fmt.Sprintf("%s: %d transactions, of which %d committed appends", name, len(h.txns.entries), h.commits.Load())}
	if state, err := parseLists(final.answers[0]); err != nil {
		verdict.Findings.Add(history.Garbage, "%s: %v", name, err)
	} else {
		verdict.Findings = lists.Check(h.level, h.txns.entries, state)
	}
	if h.commits.Load() == 0 {
		verdict.Findings.Add(history.Idle, "%s: no commit was acknowledged", name)
	}
	return verdict
}

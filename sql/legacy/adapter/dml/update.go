package dml

import (
	"errors"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A setList is an UPDATE's assignments, with the tables that they go to.
type setList struct {
	*selection
	assignments []*expression.SetField
}

func (b Builder) newSetList(ctx *sql.Context, n *plan.UpdateSource) (setList, error) {
	s, err := b.newSelection(ctx, n, n.Ignore)
	return setList{s, assignments(n.UpdateExprs.ExplicitUpdateExprs())}, err
}

// destination returns the table and column that an assignment sets.
func (l setList) destination(assignment *expression.SetField) (*target, int) {
	field := assignment.LeftChild.(*expression.GetField)
	for _, t := range l.targets {
		if column := t.Table.Column(field.Name()); column >= 0 && (!l.joined || strings.EqualFold(field.Table(), t.name)) {
			return t, column
		}
	}
	return nil, 0
}

// assigned lists the columns of a table that are set.
func (l setList) assigned(t *target) []int {
	var columns []int
	for _, assignment := range l.assignments {
		if to, column := l.destination(assignment); to == t {
			columns = append(columns, column)
		}
	}
	return columns
}

// An assigner yields each row that was found, followed by its new form.
type assigner struct {
	setList
	source sql.RowIter
}

func (b Builder) assign(ctx *sql.Context, n *plan.UpdateSource, outer sql.Row) (_ sql.RowIter, err error) {
	a := &assigner{}
	if a.setList, err = b.newSetList(ctx, n); err != nil {
		return nil, err
	}
	if a.source, err = b.Whole.Build(ctx, n.Child, outer); err != nil {
		return nil, err
	}
	return &spooled{source: a, needless: a.passesEachRowOnce}, nil
}

// passesEachRowOnce reports whether no row can move ahead of the scan that
// finds the rows. It is asked once that scan has begun.
func (a *assigner) passesEachRowOnce(ctx *sql.Context) bool {
	if a.entangled(ctx) || len(a.targets) != 1 {
		return false
	}
	t := a.targets[0]
	assigned := a.assigned(t)
	return !t.Table.HasTriggers && !slices.ContainsFunc(slices.Concat(t.mention.Scanned.Columns, t.Table.Indexes[0].Columns), func(column int) bool {
		return slices.Contains(assigned, column) ||
			(column < len(t.Table.Columns) && (t.Table.Columns[column].Generated != nil || t.Table.Columns[column].OnUpdate != nil))
	})
}

func (a *assigner) Next(ctx *sql.Context) (sql.Row, error) {
	found, err := a.source.Next(ctx)
	if err != nil {
		return nil, err
	}
	for _, t := range a.targets {
		t.Row++
	}
	changed := found.Copy()
	for _, assignment := range a.assignments {
		t, column := a.destination(assignment)
		if t == nil {
			return nil, errNotUpdatable
		}
		// It sees the earlier assignments to its own table, and the other tables as they were found.
		seen := changed
		if len(a.targets) > 1 {
			seen = found.Copy()
			copy(t.part(seen[len(seen)-a.width:]), t.part(changed[len(changed)-a.width:]))
		}
		if err := t.set(ctx, assignment, seen, column); err != nil {
			return nil, err
		}
		at := assignment.LeftChild.(*expression.GetField).Index()
		changed[at] = seen[at]
	}
	return found.Append(changed), nil
}

func (a *assigner) Close(ctx *sql.Context) error { return a.source.Close(ctx) }

// An updater writes what an assigner yields.
type updater struct {
	setList
	source sql.RowIter
	tally  *Tally
	// done holds the rows of a join that have had their one update.
	done map[written]bool
}

type written struct {
	target *target
	key    string
}

// writtenSize is roughly what a map needs for one, besides its key.
const writtenSize = 64

func (b Builder) update(ctx *sql.Context, n *plan.Update, outer sql.Row) (_ sql.RowIter, err error) {
	u := &updater{tally: claimTally(ctx), done: map[written]bool{}}
	u.tally.updates = true
	if source, ok := n.Child.(*plan.UpdateSource); ok {
		if u.setList, err = b.newSetList(ctx, source); err != nil {
			return nil, err
		}
	}
	if u.source, err = b.Whole.Build(ctx, n.Child, outer); err != nil {
		return nil, err
	}
	return u, nil
}

func (u *updater) Next(ctx *sql.Context) (sql.Row, error) {
	for {
		both, err := u.source.Next(ctx)
		if err != nil {
			return nil, err
		}
		if len(u.targets) == 0 {
			return nil, errNotUpdatable
		}
		matched := false
		for _, t := range u.targets {
			err := u.update(ctx, t, both[:u.width], both[u.width:])
			if err != nil && !errors.Is(err, errSkipped) {
				return nil, err
			}
			matched = matched || err == nil
		}
		if matched {
			return both, nil
		}
	}
}

// update returns errSkipped if there was no row of the target to write.
func (u *updater) update(ctx *sql.Context, t *target, found, changed sql.Row) error {
	rows, seen, err := u.locate(ctx, t, found)
	if err != nil {
		return err
	}
	outcome := errSkipped
	for _, before := range rows {
		if u.joined {
			row := written{t, string(table.AppendKey(nil, t.Table.Indexes[0], before))}
			if u.done[row] {
				continue
			}
			u.done[row] = true
			if err := session.From(ctx).Memory().Hold(len(row.key) + writtenSize); err != nil {
				return err
			}
		}
		u.tally.matched++
		t.Row++
		if outcome = t.excuse(ctx, u.write(ctx, t, before, seen, t.part(changed))); outcome != nil && !errors.Is(outcome, errSkipped) {
			break
		}
	}
	return outcome
}

// write gives a row each value in which the changed row differs from the one seen.
func (u *updater) write(ctx *sql.Context, t *target, before, seen table.Row, changed sql.Row) error {
	after := slices.Clone(before)
	for i, v := range changed {
		value, err := compute.Unbox(ctx, &t.Table.Columns[i].Field, v)
		if err != nil {
			return err
		}
		if !value.Equal(seen[i]) {
			after[i] = value
		}
	}
	differs, err := t.update(ctx, before, after, u.assigned(t), txn.Shared)
	if err != nil {
		return err
	}
	if differs {
		u.tally.changed++
		u.tally.Affected++
	} else {
		u.tally.unchanged(ctx)
	}
	return nil
}

func (u *updater) Close(ctx *sql.Context) error { return u.source.Close(ctx) }

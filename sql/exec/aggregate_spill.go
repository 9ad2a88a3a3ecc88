package exec

import (
	"bytes"
	"encoding/binary"

	"redoubt/sql/expr/aggregate"
	"redoubt/sql/spill"
	"redoubt/sql/types"
)

// spilledGroups is the state of a hashed grouping that has outgrown its share of memory.
//
// The groups so far stay resident, and no more are made. The rows of other groups are deferred: sorted on disk by their
// keys, and then accumulated one group at a time. If the resident accumulators go on growing, as for COUNT(DISTINCT),
// their later rows are deferred too. So no accumulator is ever written out, and each sees its rows in their own order.
//
// The resident groups are given first. The others are sorted again, by their first rows, so the order is that of a grouping in memory.
type spilledGroups struct {
	// deferred has a pair for each row. Its key is residentTag and the group's number, or otherTag and the group's key.
	// Its value is the row's number, its head unless the group is resident, and the arguments of each aggregate.
	deferred spill.Sorter
	rows     uint64
	// ceiling is the most that the resident groups may hold before their rows are deferred. closed is set from then on.
	ceiling int
	closed  bool
	// waitingKey and waitingValue are the pair of deferred that is to be accumulated next, or nil.
	waitingKey, waitingValue []byte

	// results has the heads and the aggregates of the other groups, by their first rows, once computed is set.
	results  spill.Sorter
	computed bool

	key, record []byte
}

const (
	residentTag = iota
	otherTag
)

// numberSize is the length of a row's or a group's number, which is big-endian so that it sorts.
const numberSize = 8

func residentKey(dst []byte, group int) []byte {
	return binary.BigEndian.AppendUint64(append(dst[:0], residentTag), uint64(group))
}

func (g *grouping) spill() {
	g.spilled = &spilledGroups{deferred: spill.Sorter{Table: true}, ceiling: g.grown + g.grown/4}
}

// deferRow stores the row in the slots, whose keys are in g.head and g.key. Its group is resident unless that is negative.
func (g *grouping) deferRow(group int) (err error) {
	x, s := g.x, g.spilled
	s.record = binary.BigEndian.AppendUint64(s.record[:0], s.rows)
	s.rows++
	if group >= 0 {
		s.key = residentKey(s.key, group)
	} else {
		s.key = append(append(s.key[:0], otherTag), g.key...)
		g.head = x.gather(g.head, g.node.Keep)
		s.record = appendRecord(s.record, g.head)
	}
	for _, a := range g.node.Aggregates {
		if g.args, err = x.evaluate(g.args[:0], a.Call.Args); err != nil {
			return err
		}
		s.record = appendRecord(s.record, g.args)
	}
	return s.deferred.Add(x.Budget, s.key, s.record)
}

// sortDeferred is called after the input's last row.
func (g *grouping) sortDeferred() error {
	g.numbers.Reset()
	if err := g.spilled.deferred.Sort(g.x.Budget); err != nil {
		return err
	}
	return g.readDeferred()
}

func (g *grouping) readDeferred() (err error) {
	s := g.spilled
	s.waitingKey, s.waitingValue, _, err = s.deferred.Next(g.x.Budget)
	return err
}

// accumulateDeferred adds the waiting rows that have s.key, and whose heads have so many values, to some accumulators.
func (g *grouping) accumulateDeferred(accumulators []aggregate.Accumulator, headWidth int) error {
	for s := g.spilled; bytes.Equal(s.waitingKey, s.key); {
		g.args = decodeRecord(g.args[:0], s.waitingValue[numberSize:])
		args := g.args[headWidth:]
		for i, a := range accumulators {
			count := len(g.node.Aggregates[i].Call.Args)
			if err := a.Add(&g.x.Context, args[:count]); err != nil {
				return err
			}
			args = args[count:]
		}
		if err := g.readDeferred(); err != nil {
			return err
		}
	}
	return nil
}

func (g *grouping) nextSpilled() (bool, error) {
	s := g.spilled
	if g.at < g.heads.count {
		err := g.giveResident(g.at)
		g.at++
		return err == nil, err
	}
	if !s.computed {
		if err := g.computeOthers(); err != nil {
			return false, err
		}
	}
	_, record, found, err := s.results.Next(g.x.Budget)
	if !found {
		return false, err
	}
	g.head = decodeRecord(g.head[:0], record)
	g.x.scatter(g.slots, g.head)
	for i, v := range g.head[len(g.slots):] {
		g.x.Slots[g.node.Aggregates[i].Slot] = v
	}
	return true, nil
}

func (g *grouping) giveResident(group int) error {
	g.spilled.key = residentKey(g.spilled.key, group)
	accumulators := g.accumulatorsOf(group)
	if err := g.accumulateDeferred(accumulators, 0); err != nil {
		return err
	}
	err := g.give(g.heads.row(group), group)
	for i, a := range accumulators {
		a.Reset(&g.x.Context)
		accumulators[i] = g.node.Aggregates[i].Call.New() // One that is only reset keeps some memory.
	}
	return err
}

// computeOthers drops the resident groups, and fills results.
func (g *grouping) computeOthers() error {
	s := g.spilled
	g.dropGroups()
	if err := g.newGroup(); err != nil {
		return err
	}
	for s.computed = true; s.waitingKey != nil; {
		if err := g.computeOther(); err != nil {
			return err
		}
	}
	s.deferred.Reset()
	return s.results.Sort(g.x.Budget)
}

// computeOther adds the group of the waiting row to results.
func (g *grouping) computeOther() error {
	x, s, accumulators := g.x, g.spilled, g.accumulatorsOf(0)
	firstRow := [numberSize]byte(s.waitingValue)
	g.head = decodeRecord(g.head[:0], s.waitingValue[numberSize:])
	s.key, s.record = append(s.key[:0], s.waitingKey...), appendRecord(s.record[:0], g.head[:len(g.slots)])
	if err := g.accumulateDeferred(accumulators, len(g.slots)); err != nil {
		return err
	}
	for _, a := range accumulators {
		v, err := a.Result(&x.Context)
		if err != nil {
			return err
		}
		s.record = types.AppendSpooled(s.record, v)
		a.Reset(&x.Context)
	}
	return s.results.Add(x.Budget, firstRow[:], s.record)
}

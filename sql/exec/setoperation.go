package exec

import (
	"encoding/binary"
	"math"

	"redoubt/sql/bind"
	"redoubt/sql/plan"
	"redoubt/sql/spill"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A setOperation streams the rows of a UNION's operands. For INTERSECT and EXCEPT it
// first counts the rows of all operands but the first, and then streams that.
type setOperation struct {
	x      *execution
	node   *plan.SetOperation
	inputs []operator
	// at is the operand that is being streamed.
	at int

	// keys has the rows that have been given, for a distinct UNION or EXCEPT. It also counts how
	// many times each row is still to be dropped by EXCEPT ALL, or may still be given by INTERSECT.
	// INTERSECT keeps a count for each operand, which never passes that for the operand before.
	keys spill.Map

	// found gathers a recursive query's rows for its next round, while last is being read.
	found, last rowList
	round       int
	// rounds goes on counting across openings, since caches below outlive those.
	rounds int64

	row []types.Value
	key []byte
}

func (x *execution) newSetOperation(node *plan.SetOperation) *setOperation {
	s := &setOperation{x: x, node: node}
	if node.Recursive > 0 {
		x.work[node.Round] = &s.last
	}
	for _, operand := range node.Operands {
		s.inputs = append(s.inputs, x.build(operand.Input))
	}
	return s
}

func (s *setOperation) release() {
	s.keys.Reset()
	s.found.reset()
	s.last.reset()
	s.key = spill.Emptied(s.key)
	clear(s.row)
}

func (s *setOperation) open() error {
	s.release()
	s.at, s.round = 0, 0
	for i := 1; i < len(s.inputs) && s.node.Operator != bind.Union; i++ {
		if err := s.countOperand(i); err != nil {
			return err
		}
	}
	return s.inputs[0].open()
}

// readRow evaluates an operand's row, and also its key if the operation compares rows.
func (s *setOperation) readRow(operand int) (err error) {
	s.row, err = s.x.evaluate(s.row[:0], s.node.Operands[operand].Row)
	if err == nil && (s.node.Operator != bind.Union || s.node.Distinct) {
		s.key = appendKey(s.key[:0], s.node.Orders, s.row)
	}
	return err
}

// keyIn returns the key under which an operand counts the present row. It is valid until the next call.
func (s *setOperation) keyIn(operand int) []byte {
	if s.node.Operator != bind.Intersect {
		return s.key
	}
	key := binary.AppendUvarint(s.key, uint64(operand))
	s.key = key[:len(s.key)]
	return key
}

func (s *setOperation) countOperand(operand int) error {
	b := s.x.Budget
	return s.x.drain(s.inputs[operand], func() (err error) {
		if err := s.readRow(operand); err != nil {
			return err
		}
		most := math.MaxInt
		if s.node.Operator == bind.Intersect && operand > 1 {
			if most, err = s.keys.Count(b, s.keyIn(operand-1)); err != nil {
				return err
			}
		}
		if s.node.Distinct {
			most = min(most, 1)
		}
		return s.keys.Raise(b, s.keyIn(operand), most)
	})
}

// passes decides on the present row of the streamed operand.
func (s *setOperation) passes() (bool, error) {
	b, intersects := s.x.Budget, s.node.Operator == bind.Intersect
	switch {
	case s.node.Distinct && !intersects:
		return s.keys.Add(b, s.key)
	case s.node.Operator == bind.Union:
		return true, nil
	}
	counted, err := s.keys.Lower(b, s.keyIn(len(s.inputs)-1))
	return counted == intersects, err
}

func (s *setOperation) next() (bool, error) {
	for {
		found, err := s.inputs[s.at].next()
		if err != nil {
			return false, err
		}
		if !found {
			if more, err := s.nextOperand(); !more || err != nil {
				return false, err
			}
			continue
		}
		if err := s.readRow(s.at); err != nil {
			return false, err
		}
		if passes, err := s.passes(); err != nil {
			return false, err
		} else if !passes {
			continue
		}
		s.x.scatter(s.node.Slots, s.row)
		if s.node.Recursive > 0 {
			err = s.found.add(s.x.Budget, s.row)
		}
		return err == nil, err
	}
}

func (s *setOperation) nextOperand() (more bool, err error) {
	firstRecursive := len(s.inputs) - s.node.Recursive
	if s.node.Operator != bind.Union {
		return false, nil
	}
	if s.at++; s.at == firstRecursive || s.at == len(s.inputs) {
		if s.found.isEmpty() {
			return false, nil
		}
		if err := s.beginRound(); err != nil {
			return false, err
		}
		s.at = firstRecursive
	}
	if err := s.x.Budget.Check(); err != nil {
		return false, err
	}
	return true, s.inputs[s.at].open()
}

const recursionTooDeep sqlerr.Code = 3636

func (s *setOperation) beginRound() error {
	if s.round++; s.round > s.x.runner.session.Settings().CTERecursionDepth {
		return sqlerr.New(recursionTooDeep, "Recursive query aborted after %d iterations. Try increasing @@cte_max_recursion_depth to a larger value.", s.round)
	}
	s.found, s.last = s.last, s.found
	s.found.reset()
	s.rounds++
	s.x.Slots[s.node.Round] = types.NewInt(s.rounds)
	return nil
}

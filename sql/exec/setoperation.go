package exec

import (
	"redoubt/sql/bind"
	"redoubt/sql/plan"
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

	keys keyTable
	// counts has, by key, how many rows INTERSECT may still give or EXCEPT must still drop.
	counts []int

	// found gathers a recursive query's rows for its next round, while last is being read.
	found, last rowStore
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
	s.keys.reset()
	s.found.reset()
	s.last.reset()
	s.counts, s.key = emptied(s.counts), emptied(s.key)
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

// readRow evaluates an operand's row, and returns its key's number if the operation compares rows.
func (s *setOperation) readRow(operand int) (number int, added bool, err error) {
	s.row, err = s.x.evaluate(s.row[:0], s.node.Operands[operand].Row)
	if err != nil || s.node.Operator == bind.Union && !s.node.Distinct {
		return 0, true, err
	}
	s.key = appendKey(s.key[:0], s.node.Orders, s.row)
	if operand == 0 && s.node.Operator != bind.Union && !s.node.Distinct {
		return s.keys.find(s.key), false, nil
	}
	if number, added, err = s.keys.add(s.x.Budget, s.key); added && s.node.Operator != bind.Union {
		s.counts = append(s.counts, 0)
	}
	return number, added, err
}

func (s *setOperation) countOperand(operand int) error {
	var earlier []int
	narrows := s.node.Operator == bind.Intersect && operand > 1
	if narrows {
		earlier, s.counts = s.counts, make([]int, len(s.counts))
	}
	return s.x.drain(s.inputs[operand], func() error {
		number, _, err := s.readRow(operand)
		if err == nil && (!narrows || number < len(earlier) && s.counts[number] < earlier[number]) {
			s.counts[number]++
		}
		return err
	})
}

// passes decides on the row of the streamed operand that has a key.
func (s *setOperation) passes(number int, added bool) bool {
	switch {
	case s.node.Operator == bind.Union, s.node.Operator == bind.Except && s.node.Distinct:
		return added
	case number < 0 || s.counts[number] == 0:
		return s.node.Operator == bind.Except
	case s.node.Distinct:
		s.counts[number] = 0
	default:
		s.counts[number]--
	}
	return s.node.Operator == bind.Intersect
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
		number, added, err := s.readRow(s.at)
		if err != nil {
			return false, err
		}
		if !s.passes(number, added) {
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
		if s.found.count == 0 {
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

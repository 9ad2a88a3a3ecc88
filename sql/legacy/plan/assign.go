package plan

import (
	"slices"
	"time"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
)

type assignmentKind uint8

const (
	assignConstant assignmentKind = iota // a literal or DEFAULT
	assignColumn                         // source
	assignProposed                       // VALUES(source)
	assignSum                            // source plus or minus an integer
	assignGeneral
	assignDefault // an expression of the table's definition
)

// An assignment gives a column a value, in SET or in a row of VALUES.
type assignment struct {
	kind     assignmentKind
	subtract bool
	column   *catalog.Column
	position int
	source   int
	// operand is the literal of an assignConstant or assignSum, and nil for DEFAULT.
	operand *node
	general *general
}

// assignments binds the SET of an UPDATE or of an upsert.
func (b *binder) assignments() []assignment {
	var bound []assignment
	for _, a := range b.syntax.assignments {
		position := b.column(a.column)
		b.require(a.value.op != defaultOp || position != b.table.AutoIncrement && b.table.Columns[position].Generated == nil)
		bound = append(bound, b.assignment(position, a.value))
	}
	return bound
}

func (b *binder) assignment(position int, value *node) assignment {
	a := assignment{column: &b.table.Columns[position], position: position}
	sameType := func(n *node) bool {
		a.source = b.column(*n.column)
		return b.table.Columns[a.source].Field.Type.Equals(a.column.Field.Type)
	}
	switch {
	case a.column.Generated != nil:
		b.require(value.op == defaultOp)
	case value.op == defaultOp && a.column.Default == nil:
		b.require(a.column.Nullable || a.column.AutoIncrement)
	case value.op == defaultOp:
		if a.column.Default.Constant == nil {
			a.kind = assignDefault
		}
	case value.isConstant():
		a.operand = value
	case value.op == proposedOp:
		a.kind = assignProposed
		b.require(b.syntax.verb == insertVerb && sameType(value))
	case value.op == columnOp && sameType(value):
		a.kind = assignColumn
	case isInteger(&a.column.Field) && isSum(value) && sameType(value.children[0]):
		a.kind, a.operand, a.subtract = assignSum, value.children[1], value.name == "-"
	default:
		a.kind, a.general = assignGeneral, b.general(value)
	}
	return a
}

func isSum(n *node) bool {
	return n.op == arithmeticOp && (n.name == "+" || n.name == "-") && n.children[0].op == columnOp && n.children[1].isConstant()
}

// readsRow reports whether the value depends on a row.
func (a *assignment) readsRow() bool {
	return a.kind != assignConstant && a.kind != assignDefault && (a.kind != assignGeneral || len(a.general.columns) > 0)
}

// prepareAll takes the running statement's arguments, and leaves the constants in p.values.
// So most values that are not ours are declined before anything is locked.
func prepareAll(p *Planner, assignments []assignment) error {
	p.values = slices.Grow(p.values, len(assignments))
	for i := range assignments {
		a := &assignments[i]
		var constant codec.Value
		ok := true
		switch a.kind {
		case assignConstant:
			constant, ok = a.constant(p)
		case assignSum:
			constant, ok = a.addend(p)
		case assignGeneral:
			ok = a.general.prepare(p) == nil
		case assignDefault:
			constant = codec.Null
		case assignColumn, assignProposed:
		}
		if !ok {
			return ErrDeclined
		}
		p.values = append(p.values, constant)
	}
	return nil
}

func (a *assignment) constant(p *Planner) (codec.Value, bool) {
	if a.operand != nil {
		argument, plain := a.operand.constant(p.arguments)
		v, exact := storable(p.ctx, &a.column.Field, argument)
		return v, plain && exact
	}
	if a.column.Default == nil {
		return codec.Null, true
	}
	return *a.column.Default.Constant, true
}

func (a *assignment) addend(p *Planner) (codec.Value, bool) {
	argument, ok := a.operand.constant(p.arguments)
	if ok && a.subtract {
		argument, ok = argument.negated()
	}
	return codec.Uint(argument.Number), ok && argument.Kind == IntegerArgument
}

// applyAll changes row from left to right. constants is what prepareAll left for the assignments.
func (d *destination) applyAll(p *Planner, assignments []assignment, constants []codec.Value, row, proposed table.Row) error {
	for i := range assignments {
		a := &assignments[i]
		if a.kind == assignDefault {
			if err := d.set(p, row, a.position, a.column.Default); err != nil {
				return err
			}
			continue
		}
		v, ok := a.value(p, constants[i], row, proposed)
		if !ok || v.Null && !a.column.Nullable {
			return ErrDeclined
		}
		row[a.position] = v
	}
	return nil
}

func (a *assignment) value(p *Planner, constant codec.Value, row, proposed table.Row) (codec.Value, bool) {
	field := &a.column.Field
	switch a.kind {
	case assignColumn:
		return row[a.source], true
	case assignProposed:
		return proposed[a.source], true
	case assignSum:
		old := integerArgument(field, row[a.source])
		if old.Kind != IntegerArgument {
			return codec.Null, old.Kind == NullArgument
		}
		sum, inRange := addIntegers(int64(old.Number), constant.Int())
		v, fits := exactInteger(field, Argument{Kind: IntegerArgument, Number: uint64(sum)})
		return v, inRange && fits
	case assignGeneral:
		return a.evaluate(p, row)
	default:
		return constant, true
	}
}

func (a *assignment) evaluate(p *Planner, row table.Row) (codec.Value, bool) {
	g, field := a.general, &a.column.Field
	result, ok := g.evaluate(p, row)
	if !ok {
		return codec.Value{}, false
	}
	if t, ok := result.(time.Time); ok && field.Kind == codec.KindDatetime {
		v, err := field.FromSQL(p.ctx, t)
		return v, err == nil
	}
	argument, plain := resultArgument(field, g.built.Type(p.ctx), result)
	v, exact := storable(p.ctx, field, argument)
	return v, plain && exact
}

package routine

import (
	"errors"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/types"
)

// A nameKind is one of a program's spaces of names.
type nameKind uint8

const (
	noName nameKind = iota
	variableName
	cursorName
	conditionName
	labelName
)

// A scope is the names that are in sight at one place in a program: the latest
// declaration, and the scope before it. It never changes, so each statement keeps its own.
type scope struct {
	outer   *scope
	program *program
	kind    nameKind
	name    string
	// The kind says which of these is set.
	variable  int
	cursor    *cursor
	condition ast.Condition
	label     *label
}

// find returns the innermost declaration of a name that was made after until, or nil. until may be nil.
func (s *scope) find(kind nameKind, name string, until *scope) *scope {
	for ; s != until; s = s.outer {
		if s.kind == kind && strings.EqualFold(s.name, name) {
			return s
		}
	}
	return nil
}

// Local implements bind.Locals.
func (s *scope) Local(qualifier, name string) (index int, t types.Type, found bool) {
	if qualifier != "" {
		index, found = s.program.field(qualifier, name)
	} else if declared := s.find(variableName, name, nil); declared != nil {
		index, found = declared.variable, true
	}
	if !found {
		return 0, types.Type{}, false
	}
	return index, s.program.variables[index].typ, true
}

// A label is a statement that others can jump to the end or the start of.
type label struct {
	leave, iterate jump
	loops          bool
}

// A jump unwinds steps as an error does, up to the statement that it belongs to. It is known by its address.
type jump struct {
	// Pointers to values of no size need not differ.
	_ byte
}

func (*jump) Error() string { return "a jump has left its stored program" }

// catch returns nil if err is this jump, and otherwise err.
func (j *jump) catch(err error) error {
	if j.is(err) {
		return nil
	}
	return err
}

func (j *jump) is(err error) bool { return err != nil && errors.Is(err, j) }

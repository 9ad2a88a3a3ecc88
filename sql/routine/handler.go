package routine

import (
	"errors"
	"slices"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// The classes of SQLSTATE that are not exceptions.
const (
	classSuccess  = "00"
	classWarning  = "01"
	classNotFound = "02"
)

// handlers are those that one block declares, and those around it.
type handlers struct {
	outer *handlers
	list  []*handler
	// exit leaves the block.
	exit *jump
}

// A handler is a compiled DECLARE HANDLER. None of its conditions is a name.
type handler struct {
	conditions []ast.Condition
	exits      bool
	body       step
}

// An activation is one run of a handler.
type activation struct {
	condition session.Condition
	// stacked is what the statement that raised the condition left.
	stacked  session.Diagnostics
	rowCount int64
}

func (c *compiler) declareCondition(s *ast.DeclareCondition) {
	if c.block.cursors != nil || c.block.handlers != nil {
		c.tolerate(errLateDeclaration)
	}
	if c.scope.find(conditionName, s.Name, c.block.start) != nil {
		c.tolerate(sqlerr.New(sqlerr.DupCondition, "Duplicate condition: %s", s.Name))
	}
	c.declare(scope{kind: conditionName, name: s.Name, condition: c.resolve(s.Condition)})
}

// resolve checks a condition, and replaces a name by what it stands for.
func (c *compiler) resolve(condition ast.Condition) ast.Condition {
	switch condition.Kind {
	case ast.NamedCondition:
		if declared := c.scope.find(conditionName, condition.Text, nil); declared != nil {
			return declared.condition
		}
		c.fail(sqlerr.New(sqlerr.UndeclaredCondition, "Undefined CONDITION: %s", condition.Text))
	case ast.ErrorCode:
		if condition.Code == 0 {
			c.tolerate(sqlerr.New(sqlerr.IncorrectValue, "Incorrect CONDITION value: '0'"))
		}
	case ast.SQLState:
		c.tolerate(checkState(condition.Text))
	default:
	}
	return condition
}

func checkState(state string) error {
	const stateLength, alphabet = 5, "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	if len(state) != stateLength || strings.Trim(state, alphabet) != "" || strings.HasPrefix(state, classSuccess) {
		return sqlerr.New(sqlerr.BadState, "Bad SQLSTATE: '%s'", state)
	}
	return nil
}

func (c *compiler) declareHandler(s *ast.DeclareHandler) {
	b := c.block
	if b.handlers == nil {
		b.handlers = &handlers{outer: c.handlers, exit: &b.label.leave}
	}
	h := &handler{exits: s.Exit}
	b.handlers.list = append(b.handlers.list, h)
	for _, written := range s.Conditions {
		if c.stopped() {
			return
		}
		condition := c.resolve(written)
		if slices.ContainsFunc(b.handlers.list, func(other *handler) bool { return slices.Contains(other.conditions, condition) }) {
			c.tolerate(sqlerr.New(sqlerr.DupHandler, "Duplicate handler declared in the same block"))
		}
		h.conditions = append(h.conditions, condition)
	}
	// A block's handlers do not cover one another.
	beforeHandler := c.beforeHandler
	c.handlers, c.beforeHandler = b.handlers.outer, c.scope
	h.body = c.statements([]ast.Statement{s.Body})
	c.handlers, c.beforeHandler = b.handlers, beforeHandler
}

// find returns the handler for a condition, and the jump out of its block. The
// innermost block that has one decides, and in it the one that is most specific.
func (hs *handlers) find(raised session.Condition) (closest *handler, exit *jump) {
	for ; hs != nil; hs = hs.outer {
		best := noMatch
		for _, h := range hs.list {
			for _, condition := range h.conditions {
				if m := match(condition, raised); m > best {
					closest, best = h, m
				}
			}
		}
		if closest != nil {
			return closest, hs.exit
		}
	}
	return nil, nil
}

// A specificity says how closely a handler names a condition.
type specificity uint8

const (
	noMatch specificity = iota
	byLevel
	byClass
	byState
	byNumber
)

func match(condition ast.Condition, raised session.Condition) specificity {
	warning, notFound := strings.HasPrefix(raised.State, classWarning), strings.HasPrefix(raised.State, classNotFound)
	switch kind := condition.Kind; {
	case kind == ast.ErrorCode && condition.Code == int(raised.Code):
		return byNumber
	case kind == ast.SQLState && condition.Text == raised.State:
		return byState
	case kind == ast.SQLWarning && warning, kind == ast.NotFound && notFound,
		kind == ast.SQLException && !warning && !notFound && raised.Level == sqlerr.LevelError:
		return byClass
	case kind == ast.SQLWarning && raised.Level == sqlerr.LevelWarning:
		return byLevel
	default:
		return noMatch
	}
}

// A diagnosticsUse says what a statement does to the conditions of the one before it.
type diagnosticsUse uint8

const (
	clearsDiagnostics diagnosticsUse = iota
	// keepsDiagnostics puts them back afterwards, so that a handler can declare,
	// test, set and roll back before it asks what happened.
	keepsDiagnostics
	// readsDiagnostics is for a statement that neither clears nor raises any.
	readsDiagnostics
)

// A site is the place in a program of a statement that holds no others.
type site struct {
	handlers    *handlers
	diagnostics diagnosticsUse
	// fieldRead names a column of a trigger's NEW or OLD that the statement reads, if there is one.
	fieldRead string
}

// site describes the place that is being compiled, where the given nodes are evaluated.
func (c *compiler) site(use diagnosticsUse, nodes ...ast.Node) *site {
	return &site{handlers: c.handlers, diagnostics: use, fieldRead: c.fieldRead(nodes)}
}

// step returns the step that attempts an action.
func (at *site) step(action step) step {
	return func(f *frame) error {
		_, err := at.attempt(f, func() error { return action(f) })
		return err
	}
}

// attempt runs an action, and offers its error, or else its warnings, to the
// handlers. ok is set if the action succeeded and the program goes on after it.
// The action clears the diagnostics before it raises any, unless it reads them.
func (at *site) attempt(f *frame, action func() error) (ok bool, err error) {
	s := f.runtime.session
	if err := s.Env().Budget.Check(); err != nil {
		return false, err
	}
	earlier := s.Diagnostics()
	if at.fieldRead != "" {
		err = f.requireOnTable(account.Select, at.fieldRead)
	}
	if err == nil {
		err = action()
	}
	if err != nil {
		return false, at.offerError(f, err)
	}
	if at.diagnostics == readsDiagnostics {
		return true, nil
	}
	raised := s.Diagnostics().Conditions
	if at.diagnostics == keepsDiagnostics && earlier.Count > 0 && len(raised) == 0 {
		s.SwapDiagnostics(earlier)
	}
	for _, condition := range slices.Backward(raised) {
		if _, inherited := errors.AsType[*leftOver](condition.Cause); inherited || condition.Level == sqlerr.LevelError {
			continue
		}
		if h, exit := at.handlers.find(condition); h != nil {
			err = f.handle(h, exit, condition)
			return err == nil, err
		}
	}
	return true, nil
}

// offerError returns the outcome of the error's handler, or the error if it has none.
func (at *site) offerError(f *frame, err error) error {
	if at.handlers == nil || f.isFatal(err) {
		return err
	}
	condition := session.Condition{Level: sqlerr.LevelError, Error: sqlerr.From(err), Cause: err}
	h, exit := at.handlers.find(condition)
	if h == nil {
		return err
	}
	if err := f.results.endPartial(); err != nil {
		return err
	}
	f.runtime.session.Raise(sqlerr.LevelError, err)
	f.runtime.session.SetRowCount(-1)
	return f.handle(h, exit, condition)
}

// isFatal reports whether an error is one that no handler may take.
func (f *frame) isFatal(err error) bool {
	s := f.runtime.session
	if s.Env().Budget.Err() != nil || f.results.broken || errors.Is(err, txn.ErrCommitUnknown) {
		return true
	}
	// Only the outermost statement can end the transaction.
	return sqlerr.Is(err, sqlerr.ServerShutdown) || s.InSubStatement() && s.AbortsTransaction(err)
}

// handle runs a handler for a condition that is among the diagnostics.
func (f *frame) handle(h *handler, exit *jump, condition session.Condition) error {
	s, outer := f.runtime.session, f.handling
	stacked := s.Diagnostics()
	f.handling = &activation{condition: condition, stacked: stacked, rowCount: s.RowCount()}
	err := h.body(f)
	f.handling = outer
	if _, jumped := errors.AsType[*jump](err); err != nil && !jumped {
		return err
	}
	// What has been handled is forgotten, unless the handler's own statements have cleared it or raised it anew.
	if now := s.Diagnostics().Conditions; len(now) == 0 || len(stacked.Conditions) > 0 && &now[0] == &stacked.Conditions[0] {
		s.SwapDiagnostics(session.Diagnostics{})
	}
	if err == nil && h.exits {
		return exit
	}
	return err
}

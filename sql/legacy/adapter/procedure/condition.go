package procedure

import (
	"slices"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/txn"
)

// The classes of SQLSTATE that are not exceptions.
const (
	classWarning  = "01"
	classNotFound = "02"
)

// raise offers the outcome of a statement, which may be nil, to the handlers.
func (b *block) raise(err error) error {
	if err == nil || b.ctx.Err() != nil || sqlerr.Is(err, sqlerr.ServerShutdown) || sqlerr.Wraps(err, txn.ErrCommitUnknown) {
		return err
	}
	if b.embedded && (sqlerr.Is(err, sqlerr.Deadlock) || sqlerr.Is(err, sqlerr.RecordChanged)) {
		return err // the transaction must end, and only the outermost statement can end it
	}
	if handled, outcome := b.handle(err, true); handled {
		return outcome
	}
	return err
}

// attempt runs a statement that holds no others, and offers its error, or else its warnings, to the handlers.
func (b *block) attempt(statement ast.Statement) error {
	s := session.From(b.ctx)
	if !keepsDiagnostics(statement) {
		s.ClearWarnings()
	}
	known := len(s.Diagnostics().Conditions)
	if err := b.simple(statement); err != nil {
		return b.raise(err)
	}
	raised := s.Diagnostics().Conditions
	for _, c := range slices.Backward(raised[min(known, len(raised)):]) {
		if c.Level != session.WarningLevel {
			continue
		}
		if handled, outcome := b.handle(mysql.NewSQLError(c.Code, c.State, "%s", c.Message), false); handled {
			return outcome
		}
	}
	return nil
}

// handle runs the handler for a condition, if there is one. A warning has been recorded, and an error has not.
func (b *block) handle(condition error, isError bool) (handled bool, _ error) {
	told, s := sqlerr.From(condition), session.From(b.ctx)
	for owner := b; owner != nil; owner = owner.parent {
		if owner.handling != nil {
			owner = owner.parent // a block's handlers do not cover one another
		} else if handler := owner.handlerFor(told, isError); handler != nil {
			if isError {
				s.Raise(session.ErrorLevel, told)
				b.ctx.GetLastQueryInfo().RowCount.Store(-1)
			}
			body := owner.inner()
			body.handling, body.stacked = condition, s.Diagnostics()
			err := body.run(handler.Statement)
			if forgetHandled(s, body.stacked); err != nil || handler.Action == ast.DeclareHandlerAction_Continue {
				return true, err
			}
			return true, &jump{exit: owner}
		}
	}
	return false, nil
}

// How closely a handler names a condition.
const (
	noMatch = iota
	asWarning
	byClass
	byState
	byNumber
)

func (b *block) handlerFor(told *mysql.SQLError, isError bool) (closest *ast.DeclareHandler) {
	best := noMatch
	for _, handler := range b.handlers {
		for _, condition := range handler.ConditionValues {
			if closeness := b.match(condition, told, isError); closeness > best {
				closest, best = handler, closeness
			}
		}
	}
	return closest
}

func (b *block) match(c ast.DeclareHandlerCondition, told *mysql.SQLError, isError bool) int {
	number, state := c.MysqlErrorCode, c.String
	if named := b.condition(c.String); named != nil && c.ValueType == ast.DeclareHandlerCondition_ConditionName {
		number, state = named.MysqlErrorCode, named.SqlStateValue
	}
	class := ast.DeclareHandlerCondition_SqlException
	if strings.HasPrefix(told.State, classNotFound) {
		class = ast.DeclareHandlerCondition_NotFound
	} else if strings.HasPrefix(told.State, classWarning) || !isError {
		class = ast.DeclareHandlerCondition_SqlWarning
	}
	switch {
	case number != nil && string(number.Val) == strconv.Itoa(told.Num):
		return byNumber
	case state == told.State:
		return byState
	case c.ValueType == class:
		return byClass
	case c.ValueType == ast.DeclareHandlerCondition_SqlWarning && !isError:
		return asWarning
	default:
		return noMatch
	}
}

func (b *block) condition(name string) *ast.DeclareCondition {
	for ; b != nil; b = b.parent {
		for _, c := range b.conditions {
			if strings.EqualFold(c.Name, name) {
				return c
			}
		}
	}
	return nil
}

func (b *block) resignal(s *ast.Resignal) error {
	if handler := b.handler(); handler != nil {
		return b.signal(&s.Signal, sqlerr.From(handler.handling))
	}
	return sqlerr.New(sqlerr.ResignalOutsideHandler, "RESIGNAL when handler not active")
}

// signal returns the condition that a SIGNAL describes. It starts from cause,
// if that is not nil.
func (b *block) signal(s *ast.Signal, cause *mysql.SQLError) error {
	state := s.SqlStateValue
	if s.ConditionName != "" {
		named := b.condition(s.ConditionName)
		if named == nil || named.SqlStateValue == "" {
			return sql.ErrDeclareConditionNotFound.New(s.ConditionName)
		}
		state = named.SqlStateValue
	}
	told := cause
	if state != "" {
		if len(state) != len("45000") || strings.HasPrefix(state, "00") {
			return sqlerr.New(sqlerr.BadState, "Bad SQLSTATE: '%s'", state)
		}
		told = userCondition(state)
		if cause != nil {
			told.Message = cause.Message
		}
	}
	for _, item := range s.Info {
		values, err := b.evaluate(item.Value)
		if err != nil {
			return err
		}
		text, err := types.ConvertToString(b.ctx, values[0].Value(), types.LongText, nil)
		if item.ConditionItemName == ast.SignalConditionItemName_MessageText {
			told.Message = text
		} else if item.ConditionItemName == ast.SignalConditionItemName_MysqlErrno && err == nil {
			told.Num, err = strconv.Atoi(text)
		}
		if err != nil {
			return sqlerr.New(sqlerr.WrongValueForVariable, "Variable '%s' can't be set to that value", item.ConditionItemName)
		}
	}
	if strings.HasPrefix(told.State, classWarning) {
		session.From(b.ctx).Raise(session.WarningLevel, told)
		return nil
	}
	return told
}

func userCondition(state string) *mysql.SQLError {
	switch {
	case strings.HasPrefix(state, classWarning):
		return mysql.NewSQLError(int(sqlerr.SignalWarning), state, "Unhandled user-defined warning condition")
	case strings.HasPrefix(state, classNotFound):
		return mysql.NewSQLError(int(sqlerr.SignalNotFound), state, "Unhandled user-defined not found condition")
	default:
		return mysql.NewSQLError(int(sqlerr.SignalException), state, "Unhandled user-defined exception condition")
	}
}

package procedure

import (
	"errors"
	"strconv"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/mysql"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/adapter/compute"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// A warning is a condition that the procedure goes on from, if no handler takes it.
type warning struct{ error }

func (w warning) Unwrap() error { return w.error }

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
	told := sqlerr.From(err)
	for owner := b; owner != nil; owner = owner.parent {
		if owner.handling != nil {
			owner = owner.parent // a block's handlers do not cover one another
		} else if handler := owner.handlerFor(told); handler != nil {
			body := owner.inner()
			body.handling = err
			if err := body.run(handler.Statement); err != nil || handler.Action == ast.DeclareHandlerAction_Continue {
				return err
			}
			return &jump{exit: owner}
		}
	}
	if w, ok := errors.AsType[warning](err); ok {
		compute.Warn(b.ctx, w)
		return nil
	}
	return err
}

// How closely a handler names a condition.
const (
	noMatch = iota
	byClass
	byState
	byNumber
)

func (b *block) handlerFor(told *mysql.SQLError) (closest *ast.DeclareHandler) {
	best := noMatch
	for _, handler := range b.handlers {
		for _, condition := range handler.ConditionValues {
			if closeness := b.match(condition, told); closeness > best {
				closest, best = handler, closeness
			}
		}
	}
	return closest
}

func (b *block) match(c ast.DeclareHandlerCondition, told *mysql.SQLError) int {
	number, state := c.MysqlErrorCode, c.String
	if named := b.condition(c.String); named != nil && c.ValueType == ast.DeclareHandlerCondition_ConditionName {
		number, state = named.MysqlErrorCode, named.SqlStateValue
	}
	class := ast.DeclareHandlerCondition_SqlException
	if strings.HasPrefix(told.State, classWarning) {
		class = ast.DeclareHandlerCondition_SqlWarning
	} else if strings.HasPrefix(told.State, classNotFound) {
		class = ast.DeclareHandlerCondition_NotFound
	}
	switch {
	case number != nil && string(number.Val) == strconv.Itoa(told.Num):
		return byNumber
	case state == told.State:
		return byState
	case c.ValueType == class:
		return byClass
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
	for handler := b; handler != nil; handler = handler.parent {
		if handler.handling != nil {
			return b.signal(&s.Signal, sqlerr.From(handler.handling))
		}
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
		return warning{told}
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

package routine

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"redoubt/sql/ast"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// The properties of a condition that its client is told.
const (
	messageItem = "MESSAGE_TEXT"
	numberItem  = "MYSQL_ERRNO"
	stateItem   = "RETURNED_SQLSTATE"
)

// A signalled is a condition that SIGNAL or RESIGNAL has raised.
type signalled struct {
	told sqlerr.Error
	// items holds the other properties, such as TABLE_NAME, which only GET DIAGNOSTICS shows.
	items map[string]string
}

func (s *signalled) Error() string { return s.told.Message }
func (s *signalled) Unwrap() error { return &s.told }

func (c *compiler) signal(s *ast.Signal) step {
	var state string
	if s.Condition != nil {
		condition := c.resolve(*s.Condition)
		if condition.Kind == ast.ErrorCode {
			c.refuse(errSignalWithoutState)
		}
		state = condition.Text
	}
	var items *expression
	values := make([]ast.Expr, len(s.Items))
	for i, item := range s.Items {
		values[i] = item.Value
	}
	if len(values) > 0 {
		items = newExpression(c.scope, values...)
	}
	return c.site(clearsDiagnostics, s).step(func(f *frame) error {
		r := f.runtime
		r.session.ClearDiagnostics()
		condition, level, err := f.newCondition(s, state)
		if err == nil && items != nil {
			err = r.evaluate(items, f.input, false, func(values []types.Typed) error { return condition.setItems(r.session, s.Items, values) })
		}
		if err != nil {
			return err
		}
		if s.Resignal {
			f.restoreStacked(s.Condition != nil)
		}
		if level == sqlerr.LevelError {
			return condition
		}
		r.session.Raise(level, condition)
		r.session.SetRowCount(0)
		return nil
	})
}

var errSignalWithoutState = sqlerr.New(sqlerr.SignalWithoutState, "SIGNAL/RESIGNAL can only use a CONDITION defined with SQLSTATE")

// newCondition returns what a SIGNAL or RESIGNAL raises, before its SET clause.
func (f *frame) newCondition(s *ast.Signal, state string) (*signalled, sqlerr.Level, error) {
	condition, level := &signalled{items: map[string]string{}}, sqlerr.LevelError
	if s.Resignal {
		if f.handling == nil {
			return nil, level, sqlerr.New(sqlerr.ResignalOutsideHandler, "RESIGNAL when handler not active")
		}
		handled := f.handling.condition
		condition.told, condition.items, level = *handled.Error, itemsOf(handled), handled.Level
	}
	if s.Condition == nil {
		return condition, level, nil
	}
	if state == "" {
		return nil, level, errSignalWithoutState
	}
	code, class := sqlerr.SignalException, "exception"
	switch level = sqlerr.LevelError; {
	case strings.HasPrefix(state, classWarning):
		code, class, level = sqlerr.SignalWarning, "warning", sqlerr.LevelWarning
	case strings.HasPrefix(state, classNotFound):
		code, class = sqlerr.SignalNotFound, "not found"
	}
	condition.told.Code, condition.told.State = code, state
	if !s.Resignal {
		condition.told.Message = "Unhandled user-defined " + class + " condition"
	}
	return condition, level, checkState(state)
}

// restoreStacked brings back the diagnostics that the running handler began with.
// The handled condition stays only if RESIGNAL raises another after it.
func (f *frame) restoreStacked(keepHandled bool) {
	s := f.runtime.session
	own := s.SwapDiagnostics(session.Diagnostics{})
	for _, c := range slices.Concat(f.handling.stacked.Conditions, own.Conditions) {
		if keepHandled || !errors.Is(c.Cause, f.handling.condition.Cause) {
			s.Raise(c.Level, c.Cause)
		}
	}
}

func (s *signalled) setItems(in *session.Session, items []ast.SignalItem, values []types.Typed) error {
	env := in.Env()
	for i, item := range items {
		v, text := values[i], "NULL"
		if !v.Value.IsNull() {
			text = string(types.AppendText(env, nil, v.Value, v.Type))
		}
		valid := !v.Value.IsNull()
		if valid && item.Name == numberItem {
			n := types.ToInt(env, v.Value, v.Type)
			s.told.Code, valid = sqlerr.Code(n), 0 < n && n <= math.MaxUint16
		}
		if !valid {
			return sqlerr.New(sqlerr.WrongValueForVariable, "Variable '%s' can't be set to the value of '%.200s'", item.Name, text)
		}
		text, err := fitItem(in, item.Name, text)
		if err != nil {
			return err
		}
		if item.Name == messageItem {
			s.told.Message = text
		} else {
			s.items[item.Name] = text
		}
	}
	return nil
}

// fitItem cuts a property to its length, unless strict mode forbids that.
func fitItem(s *session.Session, name, text string) (string, error) {
	longest := 64
	if name == messageItem {
		longest = 512
	}
	if utf8.RuneCountInString(text) <= longest {
		return text, nil
	}
	if s.Settings().Mode.Strict() {
		return "", sqlerr.New(sqlerr.ConditionItemTooLong, "Data too long for condition item '%s'", name)
	}
	s.Warn(sqlerr.ConditionItemCut, "Data truncated for condition item '%s'", name)
	end := 0
	for range longest {
		_, size := utf8.DecodeRuneInString(text[end:])
		end += size
	}
	return strings.Clone(text[:end]), nil
}

// itemsOf returns a copy of a condition's properties, but for those that a client is told.
func itemsOf(c session.Condition) map[string]string {
	if s, ok := errors.AsType[*signalled](c.Cause); ok {
		return maps.Clone(s.items)
	}
	// The standard keeps the codes that begin with 0 to 4 or A to H for itself.
	standard := func(first byte) bool { return first < '5' || 'A' <= first && first < 'I' }
	items := map[string]string{"CLASS_ORIGIN": "MySQL", "SUBCLASS_ORIGIN": "MySQL"}
	if standard(c.State[0]) {
		items["CLASS_ORIGIN"] = "ISO 9075"
	}
	if standard(c.State[0]) || c.State[2:] == "000" {
		items["SUBCLASS_ORIGIN"] = "ISO 9075"
	}
	return items
}

func (c *compiler) getDiagnostics(s *ast.GetDiagnostics) step {
	in := c.scope
	for _, item := range s.Items {
		c.checkTargets(item.Target)
	}
	var number *expression
	if s.Condition != nil {
		number = newExpression(in, s.Condition)
	}
	return c.site(readsDiagnostics, s).step(func(f *frame) error {
		values, err := f.diagnose(s.Stacked, number)
		for i := 0; i < len(s.Items) && err == nil && values != nil; i++ {
			value, known := values[s.Items[i].Name]
			if !known {
				value = textValue("")
			}
			if index, local := localIndex(in, s.Items[i].Target); local {
				err = f.assign(index, value)
			} else if user, ok := s.Items[i].Target.(*ast.UserVariable); ok {
				err = f.runtime.session.SetUserVariable(user.Name, value)
			}
		}
		return err
	})
}

// diagnose returns the properties of the last statement or, given a number, of one
// of its conditions. It returns nil if there is no such condition.
func (f *frame) diagnose(stacked bool, number *expression) (map[string]types.Typed, error) {
	s := f.runtime.session
	current := s.Diagnostics()
	area, rowCount := current, s.RowCount()
	if stacked {
		if f.handling == nil {
			return nil, sqlerr.New(sqlerr.StackedOutsideHandler, "GET STACKED DIAGNOSTICS when handler not active")
		}
		area, rowCount = f.handling.stacked, f.handling.rowCount
	}
	if number == nil {
		return map[string]types.Typed{"NUMBER": integerValue(int64(len(area.Conditions))), "ROW_COUNT": integerValue(rowCount)}, nil
	}
	var n int64
	err := f.runtime.evaluate(number, f.input, false, func(values []types.Typed) error {
		if !values[0].Value.IsNull() {
			n = types.ToInt(s.Env(), values[0].Value, values[0].Type)
		}
		return nil
	})
	s.SwapDiagnostics(current)
	if err != nil {
		return nil, err
	}
	if n < 1 || n > int64(len(area.Conditions)) {
		// As in MySQL, the statement itself succeeds.
		s.Raise(sqlerr.LevelError, sqlerr.New(sqlerr.NoSuchCondition, "Invalid condition number"))
		return nil, nil
	}
	c := area.Conditions[n-1]
	values := map[string]types.Typed{}
	for name, text := range itemsOf(c) {
		values[name] = textValue(text)
	}
	values[messageItem], values[stateItem], values[numberItem] = textValue(c.Message), textValue(c.State), integerValue(int64(c.Code))
	return values, nil
}

func integerValue(n int64) types.Typed {
	return types.Typed{Value: types.NewInt(n), Type: types.Int64Type}
}

func textValue(text string) types.Typed {
	return types.Typed{Value: types.NewString(text), Type: types.LongTextType(collation.Default)}
}

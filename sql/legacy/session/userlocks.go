package session

import (
	"errors"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/lockmgr"
	"redoubt/sql/legacy/sqlerr"
)

const maxUserLockName = 64

// Functions returns GET_LOCK and its kin. Their locks share one queue and one
// deadlock search with table and row locks, and live on the leader.
func Functions() []sql.Function {
	var functions []sql.Function
	for _, f := range []userLockFunction{
		{name: "get_lock", arity: 2, eval: (*Session).getLock},
		{name: "release_lock", arity: 1, eval: (*Session).releaseLock},
		{name: "is_free_lock", arity: 1, eval: (*Session).isFreeLock},
		{name: "is_used_lock", arity: 1, eval: (*Session).isUsedLock},
		{name: "release_all_locks", eval: (*Session).releaseAllLocks},
	} {
		functions = append(functions, sql.FunctionN{Name: f.name, Fn: f.call})
	}
	return functions
}

// userLockArguments are a call's arguments, as far as the function has them.
type userLockArguments struct {
	name lockmgr.Name
	wait time.Duration
}

// userLockResult is an integer or NULL.
type userLockResult struct {
	value int64
	null  bool
}

func truth(ok bool) userLockResult { return userLockResult{value: int64(boolValue(ok))} }

func (s *Session) getLock(a userLockArguments) (userLockResult, error) {
	err := s.owner.Acquire(s.ctx, a.name, lockmgr.X, lockmgr.Explicit, a.wait)
	switch {
	case errors.Is(err, lockmgr.ErrTimeout):
		return truth(false), nil
	case errors.Is(err, lockmgr.ErrDeadlock):
		return userLockResult{}, sqlerr.New(sqlerr.UserLockDeadlock,
			"Deadlock found when trying to get user-level lock; try rolling back transaction/releasing locks and restarting lock acquisition.")
	case err != nil:
		return userLockResult{}, err
	}
	if s.userLocks == nil {
		s.userLocks = make(map[string]int)
	}
	s.userLocks[a.name.Key]++
	return truth(true), nil
}

func (s *Session) releaseLock(a userLockArguments) (userLockResult, error) {
	switch s.userLocks[a.name.Key] {
	case 0:
		_, held := s.system.Locks().Holder(a.name)
		return userLockResult{null: !held}, nil
	case 1:
		delete(s.userLocks, a.name.Key)
		s.owner.Release(a.name)
	default:
		s.userLocks[a.name.Key]--
	}
	return truth(true), nil
}

func (s *Session) isFreeLock(a userLockArguments) (userLockResult, error) {
	_, held := s.system.Locks().Holder(a.name)
	return truth(!held), nil
}

func (s *Session) isUsedLock(a userLockArguments) (userLockResult, error) {
	connection, held := s.system.Locks().Holder(a.name)
	return userLockResult{value: int64(connection), null: !held}, nil
}

func (s *Session) releaseAllLocks(userLockArguments) (userLockResult, error) {
	var released userLockResult
	for key, count := range s.userLocks {
		s.owner.Release(lockmgr.Name{Space: lockmgr.User, Key: key})
		released.value += int64(count)
	}
	s.userLocks = nil
	return released, nil
}

// userLockFunction is a call of one of these functions, as a go-mysql-server expression.
type userLockFunction struct {
	name      string
	arity     int
	eval      func(*Session, userLockArguments) (userLockResult, error)
	arguments []sql.Expression
}

var _ sql.NonDeterministicExpression = (*userLockFunction)(nil)

func (f userLockFunction) call(_ *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
	if len(arguments) != f.arity {
		return nil, sql.ErrInvalidArgumentNumber.New(f.name, f.arity, len(arguments))
	}
	f.arguments = arguments
	return &f, nil
}

func (f *userLockFunction) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return f.call(ctx, children...)
}

func (f *userLockFunction) Children() []sql.Expression { return f.arguments }
func (*userLockFunction) Type(*sql.Context) sql.Type   { return types.Int64 }
func (*userLockFunction) IsNullable(*sql.Context) bool { return true }
func (*userLockFunction) IsNonDeterministic() bool     { return true }

func (f *userLockFunction) Resolved() bool {
	for _, argument := range f.arguments {
		if !argument.Resolved() {
			return false
		}
	}
	return true
}

func (f *userLockFunction) String() string {
	arguments := make([]string, len(f.arguments))
	for i, argument := range f.arguments {
		arguments[i] = argument.String()
	}
	return f.name + "(" + strings.Join(arguments, ", ") + ")"
}

func (f *userLockFunction) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	s := From(ctx)
	if s.access == ReadOnly {
		return nil, s.readOnlyPort()
	}
	arguments, err := f.evalArguments(ctx, row)
	if err != nil {
		return nil, err
	}
	s.statement.local = false
	if _, err := s.System(); err != nil {
		return nil, err
	}
	result, err := f.eval(s, arguments)
	if err != nil || result.null {
		return nil, err
	}
	return result.value, nil
}

func (f *userLockFunction) evalArguments(ctx *sql.Context, row sql.Row) (userLockArguments, error) {
	var values [2]any
	for i, argument := range f.arguments {
		value, err := argument.Eval(ctx, row)
		if err != nil {
			return userLockArguments{}, err
		}
		if values[i], _, err = []sql.Type{types.LongText, types.Float64}[i].Convert(ctx, value); err != nil {
			return userLockArguments{}, err
		}
	}
	name, _ := values[0].(string)
	if f.arity > 0 && (name == "" || utf8.RuneCountInString(name) > maxUserLockName) {
		return userLockArguments{}, sqlerr.New(sqlerr.WrongUserLockName, "Incorrect user-level lock name '%s'.", name)
	}
	seconds, _ := values[1].(float64)
	if seconds < 0 || seconds > math.MaxInt32 {
		seconds = math.MaxInt32 // for ever, in effect
	}
	return userLockArguments{
		name: lockmgr.Name{Space: lockmgr.User, Key: strings.ToLower(name)},
		wait: time.Duration(seconds * float64(time.Second)),
	}, nil
}

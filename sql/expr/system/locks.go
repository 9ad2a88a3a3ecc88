package system

import (
	"math"
	"time"

	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

var lockFunctions = []expr.Function{
	lockFunction("get_lock", 2, types.Int64Type, getLock),
	lockFunction("release_lock", 1, types.Int64Type, releaseLock),
	lockFunction("is_free_lock", 1, types.Int64Type, isFreeLock),
	lockFunction("is_used_lock", 1, types.Uint64Type, isUsedLock),
	lockFunction("release_all_locks", 0, types.Int64Type, releaseAllLocks),
}

// lockFunction returns a function that takes, as far as its arity goes, a lock's name and a time to wait.
func lockFunction(name string, arity int, t types.Type, act func(*session.Session, []types.Value) (types.Value, error)) expr.Function {
	return expr.Function{Name: name, MinArgs: arity, MaxArgs: arity, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		if arity > 0 {
			args[0] = b.AsText(args[0])
		}
		if arity > 1 {
			args[1] = b.AsFloat(args[1])
		}
		return acting(b, name, t, args, act), nil
	}}
}

// duration takes a negative time, or a very long one, to be for ever.
func duration(seconds float64) time.Duration {
	if seconds < 0 || seconds > math.MaxInt32 {
		seconds = math.MaxInt32
	}
	return time.Duration(seconds * float64(time.Second))
}

func getLock(s *session.Session, args []types.Value) (types.Value, error) {
	acquired, err := s.AcquireUserLock(args[0].Text(), duration(args[1].Float()))
	return types.NewBool(acquired), err
}

func releaseLock(s *session.Session, args []types.Value) (types.Value, error) {
	released, held, err := s.ReleaseUserLock(args[0].Text())
	if !held {
		return types.Null, err
	}
	return types.NewBool(released), err
}

func isFreeLock(s *session.Session, args []types.Value) (types.Value, error) {
	_, held, err := s.UserLockHolder(args[0].Text())
	return types.NewBool(!held), err
}

func isUsedLock(s *session.Session, args []types.Value) (types.Value, error) {
	connection, held, err := s.UserLockHolder(args[0].Text())
	if !held {
		return types.Null, err
	}
	return types.NewUint(connection), err
}

func releaseAllLocks(s *session.Session, _ []types.Value) (types.Value, error) {
	released, err := s.ReleaseUserLocks()
	return types.NewInt(int64(released)), err
}

func bindSleep(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	args[0] = b.AsFloat(args[0])
	return acting(b, "sleep", types.Int64Type, args, sleep).NeverNull(), nil
}

func sleep(s *session.Session, args []types.Value) (types.Value, error) {
	if args[0].IsNull() || args[0].Float() < 0 {
		wrong := sqlerr.New(sqlerr.WrongArguments, "Incorrect arguments to sleep.")
		if s.Settings().Mode.Strict() {
			return types.Null, wrong
		}
		s.Env().Warn(wrong)
		return types.NewInt(0), nil
	}
	timer := time.NewTimer(duration(args[0].Float()))
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-s.Context().Done():
	}
	return types.NewInt(0), s.Env().Budget.Err()
}

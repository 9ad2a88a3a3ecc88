package lockmgr

import (
	"errors"
	"testing"
)

func TestAnOwnerOfManyNamedLocksTakesEachOnce(t *testing.T) {
	locks := New()
	owner, other := locks.NewOwner(1), locks.NewOwner(2)
	const count = 3 * fewNamed
	take := func(o *Owner, i int, duration Duration) error {
		return o.Acquire(t.Context(), Name{Space: Table, ID: uint64(i)}, X, duration, 0)
	}
	for round := range 2 {
		for i := range 2 * count {
			if err := errors.Join(take(owner, i%count, ForTransaction), take(owner, 0, Explicit)); err != nil {
				t.Fatal(err)
			}
		}
		if held := len(locks.InSpace(Table)); held != count+1 {
			t.Fatalf("round %d: %d locks are held, want %d", round, held, count+1)
		}
		owner.ReleaseTransaction()
	}
	if err := take(other, 0, ForTransaction); !errors.Is(err, ErrTimeout) {
		t.Errorf("the explicit lock ended with the transaction: %v", err)
	}
	owner.ReleaseAll()
	if err := take(other, 0, ForTransaction); err != nil {
		t.Errorf("the explicit lock outlived ReleaseAll: %v", err)
	}
}

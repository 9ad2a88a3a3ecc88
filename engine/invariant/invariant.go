// Package invariant asserts what must always hold, in builds with the tag
// redoubt_invariants. The tests use that tag, and a release does not.
//
// A check is written behind the constant, so that a release does not even
// compute its condition:
//
//	if invariant.Enabled && durable > commit {
//		invariant.Broken("entry %d is durable but not committed", durable)
//	}
package invariant

import (
	"fmt"

	"redoubt/engine/fault"
)

// Active is Enabled, except while a bug of package fault is switched on. Such a
// run is to show that a checker notices the bug from outside, so the checks that
// it might trip stand behind Active and stay out of the way.
func Active() bool { return Enabled && !fault.Planted() }

// Broken stops the process, and says which invariant does not hold. In a test
// binary it is a panic that the test may recover.
func Broken(format string, args ...any) {
	message := "broken invariant: " + fmt.Sprintf(format, args...)
	report(message)
	panic(message)
}

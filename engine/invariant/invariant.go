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

import "fmt"

// Broken stops the process, and says which invariant does not hold.
func Broken(format string, args ...any) {
	panic("broken invariant: " + fmt.Sprintf(format, args...))
}

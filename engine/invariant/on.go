//go:build redoubt_invariants

package invariant

import (
	"fmt"
	"os"
	"runtime/debug"
	"testing"
)

// Enabled says whether this build checks invariants.
const Enabled = true

// report keeps a broken invariant from going unseen. A server recovers from the
// panic of a statement, so there it ends the process from a goroutine of its own.
// A test's cleanup may hang on a latch that the panic left held, before the panic
// is printed.
func report(message string) {
	if testing.Testing() {
		fmt.Fprintln(os.Stderr, message)
		return
	}
	stack := debug.Stack()
	go func() { panic(fmt.Sprintf("%s\n%s", message, stack)) }()
	select {}
}

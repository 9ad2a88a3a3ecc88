//go:build redoubt_faults

package fault

import (
	"os"
	"sync/atomic"
)

var current atomic.Value

func init() { Set(Bug(os.Getenv("REDOUBT_BUG"))) }

// On says whether a bug is switched on.
func On(b Bug) bool { return current.Load() == b }

// Set switches one bug on for the whole process, and the others off.
func Set(b Bug) { current.Store(b) }

// Planted says whether any bug is switched on.
func Planted() bool { return !On(None) }

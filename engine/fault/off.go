//go:build !redoubt_faults

package fault

// On says whether a bug is switched on.
func On(Bug) bool { return false }

// Planted says whether any bug is switched on.
func Planted() bool { return false }

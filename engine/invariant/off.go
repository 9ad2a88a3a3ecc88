//go:build !redoubt_invariants

package invariant

// Enabled says whether this build checks invariants.
const Enabled = false

func report(string) {}

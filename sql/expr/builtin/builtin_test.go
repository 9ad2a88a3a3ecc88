package builtin

import (
	"os"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/expr/aggregate"
)

func TestNoTwoFamiliesDefineOneName(t *testing.T) {
	seen := map[string]bool{}
	for _, f := range slices.Concat(families...) {
		if seen[f.Name] || aggregate.Is(f.Name) {
			t.Errorf("%s is defined twice", f.Name)
		}
		seen[f.Name] = true
	}
}

// Stored views, routines and defaults may call any function that a release has had.
// The list leaves out the window functions and those with a syntax of their own, which package bind has.
func TestEveryReleasedFunctionExists(t *testing.T) {
	names, err := os.ReadFile("released.txt")
	if err != nil {
		t.Fatal(err)
	}
	for name := range strings.FieldsSeq(string(names)) {
		if _, found := Lookup(name); !found && !aggregate.Is(name) {
			t.Errorf("%s is missing", name)
		}
	}
}

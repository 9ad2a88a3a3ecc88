package spatial

import (
	"iter"
	"maps"
	"slices"
)

// Units yields the units of length, in order of name, each with its length in metres.
func Units() iter.Seq2[string, float64] {
	return func(yield func(string, float64) bool) {
		for _, name := range slices.Sorted(maps.Keys(metresIn)) {
			if !yield(name, metresIn[name]) {
				return
			}
		}
	}
}

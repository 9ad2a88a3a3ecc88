// Package collation compares text, and converts it between character sets.
// All text is held as UTF-8, whatever its character set.
//
// Two texts compare as their keys do, and keys are stored in indexes, so neither
// the weights nor the form of a key may ever change. Everything here is safe for
// concurrent use, and takes no lock after a collation's first use.
package collation

import (
	"strings"
	"sync"
)

// An ID is MySQL's number of a collation. The zero ID stands for none.
type ID uint16

// The collations that the engine names.
const (
	Latin1Swedish  ID = 8
	ASCIIGeneral   ID = 11
	Utf8mb3General ID = 33
	Utf8mb4General ID = 45
	Utf8mb4Bin     ID = 46
	Binary         ID = 63
	Utf8mb3Bin     ID = 83
	// Default is utf8mb4_0900_ai_ci, as in MySQL 8.
	Default ID = 255
	// accentSensitive is utf8mb4_0900_as_ci.
	accentSensitive ID = 305
)

// padding says whether trailing spaces count in a comparison.
type padding bool

const (
	noPad    padding = false
	padSpace padding = true
)

type description struct {
	name       string
	charset    Charset
	padding    padding
	sortLength uint8
	weight     func(rune) int32
}

func (id ID) describe() *description {
	if int(id) >= len(collations) {
		return &collations[0]
	}
	return &collations[id]
}

var byName = sync.OnceValue(func() map[string]ID {
	ids := map[string]ID{}
	for _, id := range All() {
		ids[id.Name()] = id
	}
	return ids
})

// Lookup finds a collation by its name in any case. The prefix utf8_ stands for utf8mb3_.
func Lookup(name string) (ID, bool) {
	name = strings.ToLower(name)
	if rest, ok := strings.CutPrefix(name, "utf8_"); ok {
		name = "utf8mb3_" + rest
	}
	id, ok := byName()[name]
	return id, ok
}

// All returns every known collation, supported or not, in order of ID.
func All() []ID {
	var ids []ID
	for id := range ID(len(collations)) {
		if id.Name() != "" {
			ids = append(ids, id)
		}
	}
	return ids
}

// Name returns "" for an ID that is not known.
func (id ID) Name() string { return id.describe().name }

// String is Name.
func (id ID) String() string { return id.Name() }

// Charset returns the collation's character set.
func (id ID) Charset() Charset { return id.describe().charset }

// PadSpace reports whether a text compares as if endless spaces followed it.
func (id ID) PadSpace() bool { return id.describe().padding == padSpace }

// IsBinary reports whether this is the collation binary, that of byte strings.
func (id ID) IsBinary() bool { return id == Binary }

// IsBin reports whether the collation orders characters by their codes, as binary and all that end in _bin do.
func (id ID) IsBin() bool { return id == Binary || strings.HasSuffix(id.Name(), "_bin") }

// IsDefault reports whether the collation is the default of its character set.
func (id ID) IsDefault() bool { return id != 0 && id.Charset().Default() == id }

// SortLength is what SHOW COLLATION lists as Sortlen.
func (id ID) SortLength() int { return int(id.describe().sortLength) }

// Supported reports whether the collation has weights. Any other must be refused
// where a statement names it; here it compares as binary does.
func (id ID) Supported() bool { return id.describe().weight != nil }

// Package sqlmode holds the flags of the variable sql_mode, which every stage of a statement may consult.
package sqlmode

import (
	"slices"
	"strings"
)

// A Mode is a set of flags.
type Mode uint32

// The flags, in the order in which MySQL shows them.
const (
	RealAsFloat Mode = 1 << iota
	PipesAsConcat
	ANSIQuotes
	IgnoreSpace
	OnlyFullGroupBy
	NoUnsignedSubtraction
	NoDirInCreate
	ANSI
	NoAutoValueOnZero
	NoBackslashEscapes
	StrictTransTables
	StrictAllTables
	NoZeroInDate
	NoZeroDate
	AllowInvalidDates
	ErrorForDivisionByZero
	Traditional
	NoAutoCreateUser
	HighNotPrecedence
	NoEngineSubstitution
	PadCharToFullLength
	TimeTruncateFractional
)

// Default is the mode of a new server.
const Default = OnlyFullGroupBy | StrictTransTables | ErrorForDivisionByZero | NoEngineSubstitution

var names = strings.Fields(`
	REAL_AS_FLOAT PIPES_AS_CONCAT ANSI_QUOTES IGNORE_SPACE ONLY_FULL_GROUP_BY NO_UNSIGNED_SUBTRACTION NO_DIR_IN_CREATE ANSI
	NO_AUTO_VALUE_ON_ZERO NO_BACKSLASH_ESCAPES STRICT_TRANS_TABLES STRICT_ALL_TABLES NO_ZERO_IN_DATE NO_ZERO_DATE
	ALLOW_INVALID_DATES ERROR_FOR_DIVISION_BY_ZERO TRADITIONAL NO_AUTO_CREATE_USER HIGH_NOT_PRECEDENCE NO_ENGINE_SUBSTITUTION
	PAD_CHAR_TO_FULL_LENGTH TIME_TRUNCATE_FRACTIONAL`)

// Has reports whether any of the flags is set.
func (m Mode) Has(flags Mode) bool { return m&flags != 0 }

// Strict reports whether a write refuses a value that its column cannot hold.
func (m Mode) Strict() bool { return m.Has(StrictTransTables | StrictAllTables) }

// Parse reads a list of flags, and spells out those that stand for others.
// unknown is the first word that names no flag, or "".
func Parse(text string) (m Mode, unknown string) {
	for _, name := range strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return r == ',' || r == ' ' }) {
		if i := slices.Index(names, name); i >= 0 {
			m |= 1 << i
		} else if unknown == "" {
			unknown = name
		}
	}
	if m.Has(ANSI) {
		m |= RealAsFloat | PipesAsConcat | ANSIQuotes | IgnoreSpace | OnlyFullGroupBy
	}
	if m.Has(Traditional) {
		m |= StrictTransTables | StrictAllTables | NoZeroInDate | NoZeroDate | ErrorForDivisionByZero | NoEngineSubstitution
	}
	return m, unknown
}

// String returns the value of the variable.
func (m Mode) String() string {
	var set []string
	for i, name := range names {
		if m.Has(1 << i) {
			set = append(set, name)
		}
	}
	return strings.Join(set, ",")
}

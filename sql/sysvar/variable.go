// Package sysvar defines the system variables, as one table.
//
// In comes a name and a value, from SET or from the catalog. Out comes the value
// in its one canonical form, or MySQL's error. The package holds no state: a
// server keeps its global Values, and each session its changes to them.
package sysvar

import (
	"iter"
	"slices"
	"strings"
)

// A Scope says where a variable has a value.
type Scope uint8

// The scopes.
const (
	Global Scope = iota
	Session
	Both
	// Capped is Both, but a session cannot go above the global value.
	Capped
)

// An Effect is what comes of setting a variable.
type Effect uint8

// The effects.
const (
	// Fixed variables are read-only.
	Fixed Effect = iota
	// Honoured variables take effect.
	Honoured
	// Ignored variables keep the value, with a warning unless it is the default.
	Ignored
	// Refused variables take only their default, because a warning is too little: going
	// on would let in someone who was to be kept out, or store other values than were meant.
	Refused
)

// A Variable is the definition of a system variable.
type Variable struct {
	Name   string
	Scope  Scope
	Effect Effect
	Domain Domain
	// Default is spelled as SET would take it.
	Default string
}

// synonyms has the other names of variables. Values are stored under the table's name.
var synonyms = map[string]string{"tx_isolation": "transaction_isolation", "tx_read_only": "transaction_read_only", "identity": "last_insert_id"}

// An ID is a variable's place in the table. It is never stored.
type ID uint16

var ids = func() map[string]ID {
	all := make(map[string]ID, len(table))
	for i, v := range table {
		all[v.Name] = ID(i)
	}
	for synonym, name := range synonyms {
		all[synonym] = all[name]
	}
	return all
}()

// Lookup finds a variable by any of its names, without regard to case.
func Lookup(name string) (_ ID, known bool) {
	id, known := ids[strings.ToLower(name)]
	return id, known
}

// Named returns a variable that the engine itself names. It panics if there is none.
func Named(name string) ID {
	id, known := ids[name]
	if !known {
		panic("sysvar: no variable is named " + name)
	}
	return id
}

// Variable returns the definition, which must not be changed.
func (id ID) Variable() *Variable { return &table[id] }

var sortedNames = func() []string {
	names := make([]string, 0, len(ids))
	for name := range ids {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}()

// All yields every name in order, synonyms too, with its variable.
func All() iter.Seq2[string, ID] {
	return func(yield func(string, ID) bool) {
		for _, name := range sortedNames {
			if !yield(name, ids[name]) {
				return
			}
		}
	}
}

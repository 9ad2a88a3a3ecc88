package sysvar

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// Values has a value for every ID. It is never changed once it is made, so sessions share one.
type Values []types.Value

// Defaults returns the values of the table.
var Defaults = sync.OnceValue(func() Values {
	values := make(Values, len(table))
	for i := range table {
		var err error
		if values[i], err = table[i].Parse(table[i].Default); err != nil {
			panic("sysvar: a default is outside its domain: " + err.Error())
		}
	}
	return values
})

// With returns the values with others, given by name as they are stored, in their
// place. It goes on past those that this release does not know, and reports them.
func (v Values) With(texts map[string]string) (Values, error) {
	values := slices.Clone(v)
	var failures []error
	// In order of name a collation comes after its character set, and so prevails.
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		id, known := Lookup(name)
		if !known {
			failures = append(failures, fmt.Errorf("unknown system variable '%s'", name))
			continue
		}
		value, err := id.Variable().Parse(texts[name])
		if err != nil {
			failures = append(failures, err)
			continue
		}
		values[id] = value
		if partner, implied, paired := Implied(id, value); paired {
			values[partner] = implied
		}
	}
	return values, errors.Join(failures...)
}

// partners pairs each variable for a character set with the one for its collation, both ways.
var partners = func() map[ID]ID {
	all := map[ID]ID{}
	for _, of := range []string{"connection", "database", "server"} {
		set, order := Named("character_set_"+of), Named("collation_"+of)
		all[set], all[order] = order, set
	}
	return all
}()

// Implied returns the variable that changes with another, as a collation does with its character set.
func Implied(id ID, value types.Value) (partner ID, implied types.Value, paired bool) {
	partner, paired = partners[id]
	switch {
	case !paired:
	case id.Variable().Domain.Kind == Charset:
		implied = types.NewString(CharsetOf(value).Default().Name())
	default:
		implied = types.NewString(CollationOf(value).Charset().Name())
	}
	return partner, implied, paired
}

// CharsetOf returns the character set that a variable holds. NULL asks for no conversion, as binary does.
func CharsetOf(value types.Value) collation.Charset {
	if set, known := collation.LookupCharset(value.Text()); known {
		return set
	}
	return collation.BinaryCharset
}

// CollationOf returns the collation that a variable holds.
func CollationOf(value types.Value) collation.ID {
	id, _ := collation.Lookup(value.Text()) // it was checked as it was set
	return id
}

// Package strictjson reads stored definitions without losing any part of them.
//
// A definition is read, changed and stored whole. Whatever a reader skipped would
// be erased by the next ALTER or GRANT, so what a later release added is an error.
package strictjson

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"redoubt/engine/format"
)

// Unmarshal is json.Unmarshal, except that a field which T lacks is an error that wraps format.ErrTooOld.
func Unmarshal[T any](text []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	strict := decoder.Decode(into)
	if strict == nil && decoder.InputOffset() == int64(len(text)) {
		return nil
	}
	// An unknown field has no error type of its own. It is the one fault that a lenient reading passes.
	if err := json.Unmarshal(text, new(T)); err != nil || strict == nil {
		return err
	}
	return fmt.Errorf("%w: %w", strict, format.ErrTooOld)
}

// Unknown returns the error for a stored name that means nothing to this release.
func Unknown[S ~string](what string, name S) error {
	return fmt.Errorf("unknown %s %q: %w", what, name, format.ErrTooOld)
}

// OneOf returns Unknown unless a stored name is empty or among the known ones.
func OneOf[S ~string](what string, name S, known ...S) error {
	if name == "" || slices.Contains(known, name) {
		return nil
	}
	return Unknown(what, name)
}

// Package format numbers the formats that a cluster may write.
//
// A cluster is upgraded one node at a time, so two releases share a log for a
// while. The cluster therefore has one format level, which the leader raises
// once every member can run it. Whatever an older release could not read, or
// would drop, is written only from its level on.
package format

import "errors"

// A Level is a set of stored formats and messages. Each includes those before it.
// All the changes between two releases share one new level.
type Level uint16

const (
	// Level1 is the first release, which knows nothing of levels.
	Level1 Level = 1
	// Level2 adds folder ids to the membership, and a checksum to the term and vote.
	Level2 Level = 2

	// Newest is the highest level that this release can run.
	Newest = Level2
)

// ErrTooOld marks data or a message that a later release wrote. It is not
// damage: nothing may be repaired, rewritten or set aside because of it.
var ErrTooOld = errors.New("this release of Redoubt is too old: upgrade it")

package votefile

import (
	"fmt"

	"github.com/hashicorp/raft"
)

// The keys under which Raft stores its state, and one of our own.
const (
	termKey      = "CurrentTerm"
	voteTermKey  = "LastVoteTerm"
	candidateKey = "LastVoteCand"
	votersKey    = "Voters"
)

// ForRaft returns the file as Raft uses it. What Raft sets is not yet synced.
func (f *File) ForRaft() raft.StableStore { return &stableStore{file: f} }

type stableStore struct {
	file *File
	// voteTerm is the first half of a vote, held back so that no Sync stores it
	// beside the candidate of an earlier term. Only Raft's main loop uses it.
	voteTerm uint64
}

func (s *stableStore) SetUint64(key []byte, value uint64) error {
	switch string(key) {
	case termKey:
		// A heartbeat that Raft handles beside its main loop may set a term late.
		s.file.Change(func(state *State) { state.Term = max(state.Term, value) })
	case voteTermKey:
		s.voteTerm = value
	default:
		return unknownKey(key)
	}
	return nil
}

func (s *stableStore) Set(key, value []byte) error {
	switch {
	case string(key) != candidateKey:
		return unknownKey(key)
	case len(value) > MaxCandidateBytes:
		return fmt.Errorf("a candidate's name of %d bytes is too long", len(value))
	}
	s.file.Change(func(state *State) { state.VoteTerm, state.Candidate = s.voteTerm, string(value) })
	return nil
}

func (s *stableStore) GetUint64(key []byte) (uint64, error) {
	switch string(key) {
	case termKey:
		return s.file.State().Term, nil
	case voteTermKey:
		return s.file.State().VoteTerm, nil
	}
	return 0, unknownKey(key)
}

// Get returns nil before the first vote.
func (s *stableStore) Get(key []byte) ([]byte, error) {
	if string(key) != candidateKey {
		return nil, unknownKey(key)
	}
	return append([]byte(nil), s.file.State().Candidate...), nil
}

func unknownKey(key []byte) error { return fmt.Errorf("the vote file has no place for %q", key) }

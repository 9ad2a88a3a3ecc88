package raftlog

import (
	"bytes"

	"github.com/hashicorp/raft"
	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
)

var (
	// termKey is Raft's own.
	termKey = []byte("CurrentTerm")
	// votersKey counts the voters, for when the log that lists them is damaged.
	votersKey = []byte("Voters")
)

// OpenVotes opens or makes the file that keeps a node's term and vote.
func OpenVotes(path string) (*raftboltdb.BoltStore, error) { return raftboltdb.NewBoltStore(path) }

// votes is Config.Votes as Raft sees it: it waits out a full disk.
type votes struct {
	raft.StableStore
	log *Log
}

func (v votes) Set(key, value []byte) error {
	return v.write(func() error { return v.StableStore.Set(key, value) })
}

func (v votes) SetUint64(key []byte, value uint64) error {
	if old, err := v.GetUint64(key); err == nil && old == value {
		return nil
	}
	err := v.write(func() error { return v.StableStore.SetUint64(key, value) })
	if bytes.Equal(key, termKey) {
		return nil // Raft would panic. The node has been stopped, and answers nothing more.
	}
	return err
}

func (v votes) write(set func() error) error {
	return v.log.check(v.log.withRoom(v.log.replicating, set))
}

// noteVoters follows a membership that this node has stored.
func (l *Log) noteVoters(configuration []byte) error {
	names := voters(raft.DecodeConfiguration(configuration))
	l.quorum.SetVoters(names)
	return l.countVoters(names)
}

func (l *Log) countVoters(names []string) error {
	return votes{l.config.Votes, l}.SetUint64(votersKey, uint64(len(names)))
}

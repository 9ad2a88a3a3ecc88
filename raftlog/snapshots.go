package raftlog

import (
	"bytes"
	"errors"
	"io"
	"strconv"

	"github.com/hashicorp/raft"

	"redoubt/engine/format"
)

// snapshots shows Raft the checkpoint as its one snapshot. Raft never takes a
// snapshot itself: it would name the commit index, where a checkpoint must name
// how far replay has come.
type snapshots struct{ log *Log }

func describe(c *checkpoint) *raft.SnapshotMeta {
	return &raft.SnapshotMeta{
		Version:            raft.SnapshotVersionMax,
		ID:                 strconv.FormatUint(c.Index, 10),
		Index:              c.Index,
		Term:               c.Term,
		Configuration:      decodeConfiguration(c.configuration),
		ConfigurationIndex: c.configurationIndex,
		Size:               int64(len(c.encode())),
	}
}

func (s snapshots) List() ([]*raft.SnapshotMeta, error) {
	if last := s.log.checkpoints.last.Load(); last.Index > 0 {
		return []*raft.SnapshotMeta{describe(last)}, nil
	}
	return nil, nil
}

// Open returns the last checkpoint, even if List named an earlier one.
func (s snapshots) Open(string) (*raft.SnapshotMeta, io.ReadCloser, error) {
	last := s.log.checkpoints.last.Load()
	return describe(last), io.NopCloser(bytes.NewReader(last.encode())), nil
}

// Create receives the leader's checkpoint.
func (s snapshots) Create(_ raft.SnapshotVersion, index, _ uint64, _ raft.Configuration, _ uint64, _ raft.Transport) (raft.SnapshotSink, error) {
	return &snapshotSink{log: s.log, index: index}, nil
}

type snapshotSink struct {
	bytes.Buffer
	log   *Log
	index uint64
}

func (s *snapshotSink) ID() string { return strconv.FormatUint(s.index, 10) }

func (*snapshotSink) Cancel() error { return nil }

// Close makes the leader's checkpoint this node's. A crash before the log has
// been restarted is mended by recovery.continueCheckpoint.
func (s *snapshotSink) Close() error {
	l := s.log
	c, err := decodeCheckpoint(s.Bytes())
	if errors.Is(err, format.ErrTooOld) {
		return l.check(err)
	}
	// The log must never hold a term that a restart would forget.
	if err = errors.Join(err, l.syncVotes()); err != nil {
		return err
	}
	err = l.retryWhileFull(l.replicating, func() error {
		return l.checkpoints.replace(c.position, func() error { return l.storage.restartAfter(c.Index) })
	})
	if err == nil {
		l.progress.learnCheckpoint(c)
		err = l.countVoters(membershipOf(decodeConfiguration(c.configuration)))
	}
	return l.check(err)
}

// committer is Raft's state machine. It only passes on the commit index, so
// that a slow replay or a rebuild never holds Raft up.
type committer struct{ progress *progress }

func (c committer) Apply(entry *raft.Log) any {
	c.progress.setWritten(entry.Index)
	return nil
}

func (c committer) ApplyBatch(entries []*raft.Log) []any {
	c.progress.setWritten(entries[len(entries)-1].Index)
	return make([]any, len(entries))
}

func (committer) Snapshot() (raft.FSMSnapshot, error) {
	return nil, errors.New("checkpoints are taken by replay, not by Raft")
}

// Restore has nothing left to do: snapshotSink.Close has set off the page copy.
func (committer) Restore(io.ReadCloser) error { return nil }

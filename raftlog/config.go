package raftlog

import (
	"context"
	"log/slog"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/raft"
	"google.golang.org/grpc"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
	"redoubt/raftlog/link"
	"redoubt/raftlog/transport"
	"redoubt/raftlog/votefile"
)

// DefaultElectionTimeout is how long a leader may be silent before it is replaced.
const DefaultElectionTimeout = 350 * time.Millisecond

// MinRedoCapacity is the least redo between checkpoints.
const MinRedoCapacity = 64 << 10

// The names in Config.Dir, besides intactName.
const (
	logFolder      = "log"
	checkpointName = "checkpoint"
)

const (
	maxSegmentBytes = 8 << 20
	// idleAppendInterval is how often Raft checks an idle follower's log.
	// Followers hear of commits sooner, from heartbeats.
	idleAppendInterval = 500 * time.Millisecond
	// syncDelay is how long an entry stays unsynced when commits do not wait for that.
	// It is well below the second that may be lost, since dirty pages do wait.
	syncDelay = 100 * time.Millisecond
	// never is a timer that does not fire, with room for Raft to double it.
	never = math.MaxInt64 / 4
)

// Config configures a Log.
type Config struct {
	// Self gives this node's name and address. The log knows its folder's id.
	Self link.Peer
	// FS should be the Machine's too, so that a stall of either is noticed.
	FS *vfs.Watched
	// Dir holds the log and the checkpoint record.
	Dir     string
	Votes   *votefile.File
	Machine Machine
	// Dialer reaches the other nodes, and Server is how they reach this one. It
	// must not serve before Open returns.
	Dialer *link.Dialer
	Server grpc.ServiceRegistrar
	// RedoCapacity is the redo between checkpoints. Half as much again is kept
	// for followers that were away.
	RedoCapacity    int64
	ElectionTimeout time.Duration
	// MaxLevel is the highest format level to which this node lets the cluster rise.
	MaxLevel format.Level
	// OnLevel is called with each level above the first that the cluster is found to have reached.
	OnLevel func(format.Level) error
	Logger  *slog.Logger
	// OnFailure is called once if the node has to stop. It must not block.
	OnFailure func(error)
}

func (c *Config) path(name string) string { return filepath.Join(c.Dir, name) }

func (c *Config) segmentBytes() int64 { return min(c.RedoCapacity/4, maxSegmentBytes) }

func (c *Config) raftConfig() *raft.Config {
	level := hclog.Off
	if c.Logger.Enabled(context.Background(), slog.LevelDebug) {
		level = hclog.Info
	}
	return &raft.Config{
		ProtocolVersion:    transport.RaftProtocol,
		LocalID:            raft.ServerID(c.Self.Name),
		HeartbeatTimeout:   c.ElectionTimeout,
		ElectionTimeout:    c.ElectionTimeout,
		LeaderLeaseTimeout: c.ElectionTimeout,
		CommitTimeout:      idleAppendInterval,
		MaxAppendEntries:   transport.MaxBatch,
		// Checkpoints and compaction are this package's.
		SnapshotInterval:         never,
		SnapshotThreshold:        math.MaxUint64,
		TrailingLogs:             math.MaxUint64,
		NoSnapshotRestoreOnStart: true,
		NoLegacyTelemetry:        true,
		Logger:                   hclog.New(&hclog.LoggerOptions{Name: "raft", Level: level, Output: debugLog{c.Logger}, DisableTime: true}),
	}
}

// debugLog takes Raft's own messages, which call a routine election an error.
// What an operator needs to know is logged where it is decided.
type debugLog struct{ logger *slog.Logger }

func (d debugLog) Write(line []byte) (int, error) {
	d.logger.Debug(strings.TrimSpace(string(line)))
	return len(line), nil
}

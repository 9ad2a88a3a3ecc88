package node

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"regexp"
	"time"

	"redoubt/engine"
	"redoubt/node/probe"
	"redoubt/raftlog"
)

// maxPoolBytes and maxRedoCapacity catch a slip of the unit.
const (
	maxPoolBytes    = 16 << 40
	maxRedoCapacity = 512 << 30
)

const (
	minElectionTimeout = 50 * time.Millisecond
	maxElectionTimeout = 30 * time.Second
)

// Config configures a Node.
type Config struct {
	Dir string
	// Name tells the node from the others of its cluster, and never changes.
	Name string
	// Host is the IP address to listen on and to give to other nodes.
	Host string
	// Port is the first of the node's five.
	Port int
	// Join holds the gossip host:port of other nodes.
	Join []string
	// BootstrapExpect is how many empty nodes must meet, none knowing of a
	// cluster, to found one. With zero the node only joins.
	BootstrapExpect int
	// ReadReplica keeps the node from ever voting or leading.
	ReadReplica bool
	PoolBytes   int64
	// RedoCapacity is the redo between checkpoints.
	RedoCapacity int64
	// FlushMode is innodb_flush_log_at_trx_commit.
	FlushMode       int
	UnsafeForBinlog bool
	// ElectionTimeout is how long a leader may be silent before it is replaced.
	// Nodes need not agree on it.
	ElectionTimeout time.Duration
	// Variables gives global variables, by name, other defaults.
	Variables map[string]string
	Version   string
	Logger    *slog.Logger
}

// DefaultConfig returns the defaults of all but Dir and how to find a cluster.
func DefaultConfig() Config {
	return Config{
		Name:            "n1",
		Host:            "127.0.0.1",
		Port:            3306,
		PoolBytes:       128 << 20,
		RedoCapacity:    100 << 20,
		FlushMode:       1,
		ElectionTimeout: raftlog.DefaultElectionTimeout,
		Logger:          slog.Default(),
	}
}

var validName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$`)

// Validate returns the first mistake, by the name of its option.
func (c Config) Validate() error {
	const lastPort = 65535 - int(probe.HTTP)
	switch host, err := netip.ParseAddr(c.Host); {
	case c.Dir == "":
		return errors.New("--dir must name a folder")
	case !validName.MatchString(c.Name):
		return fmt.Errorf("--name must be up to 63 letters, digits, dots, dashes and underscores, and start with a letter or digit, not %q", c.Name)
	case err != nil || host.IsUnspecified():
		return fmt.Errorf("--host must be an IP address that other nodes can reach, not %q", c.Host)
	case c.Port < 1 || c.Port > lastPort:
		return fmt.Errorf("--port must be from 1 to %d, not %d", lastPort, c.Port)
	case c.BootstrapExpect < 0:
		return fmt.Errorf("--bootstrap-expect must not be negative, as %d is", c.BootstrapExpect)
	case c.ReadReplica && (len(c.Join) == 0 || c.BootstrapExpect > 0):
		return errors.New("--read-replica founds no cluster: give it --join, and no --bootstrap-expect")
	case c.PoolBytes < engine.MinPoolBytes || c.PoolBytes > maxPoolBytes:
		return fmt.Errorf("--innodb-buffer-pool-size must be from %dM to %dT, not %d bytes", engine.MinPoolBytes>>20, maxPoolBytes>>40, c.PoolBytes)
	case c.RedoCapacity < raftlog.MinRedoCapacity || c.RedoCapacity > maxRedoCapacity:
		return fmt.Errorf("--innodb-redo-log-capacity must be from %dK to %dG, not %d bytes", raftlog.MinRedoCapacity>>10, maxRedoCapacity>>30, c.RedoCapacity)
	case c.FlushMode < 0 || c.FlushMode > 2:
		return fmt.Errorf("--innodb-flush-log-at-trx-commit must be 0, 1 or 2, not %d", c.FlushMode)
	case c.ElectionTimeout < minElectionTimeout || c.ElectionTimeout > maxElectionTimeout:
		return fmt.Errorf("--election-timeout must be from %v to %v, not %v", minElectionTimeout, maxElectionTimeout, c.ElectionTimeout)
	case c.Logger == nil:
		return errors.New("a node needs a logger")
	}
	for _, address := range c.Join {
		if endpoint, err := probe.ParseEndpoint(address); err != nil || endpoint.Host == "" {
			return fmt.Errorf("--join: %q is not HOST:PORT", address)
		}
	}
	return nil
}

func (c Config) endpoint() probe.Endpoint { return probe.Endpoint{Host: c.Host, Port: c.Port} }

package node

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"regexp"
	"time"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/node/probe"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
	"redoubt/sql/server"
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
	// Name tells the node from the others of its cluster, and never changes. If
	// it is empty the node takes the name in its folder, or else its host's.
	Name string
	// Host is the address to listen on. If it is empty that is loopback, or every
	// address when Join or Advertise names another machine.
	Host string
	// Advertise is the host name or address to give to other nodes, if not Host's.
	Advertise string
	// Port is the first of the node's five.
	Port int
	// Join holds the hosts of other nodes, each with its gossip port if that is not this node's.
	Join []string
	// BootstrapExpect is how many empty nodes must meet, none knowing of a
	// cluster, to bootstrap one. With zero the node only joins.
	BootstrapExpect int
	// ReadReplica keeps the node from ever voting or leading.
	ReadReplica bool
	PoolBytes   int64
	// RedoCapacity is the redo between checkpoints.
	RedoCapacity int64
	// RedoArchive is the folder to which committed redo is copied, if any.
	RedoArchive string
	// FlushMode is innodb_flush_log_at_trx_commit.
	FlushMode       int
	UnsafeForBinlog bool
	// ElectionTimeout is how long a leader may be silent before it is replaced.
	// Nodes need not agree on it.
	ElectionTimeout time.Duration
	// MaxFormatLevel is the highest format level to which this node lets its cluster rise.
	MaxFormatLevel format.Level
	// Variables gives global variables, by name, other defaults.
	Variables map[string]string
	// Secret is needed beyond loopback, as is Security's root password.
	Secret   link.Secret
	Security server.Security
	// OpenHTTP serves every page of the HTTP port without a login.
	OpenHTTP bool
	Version  string
	Logger   *slog.Logger
}

// DefaultConfig returns the defaults of all but Dir and how to find a cluster.
func DefaultConfig() Config {
	return Config{
		Port:            3306,
		PoolBytes:       128 << 20,
		RedoCapacity:    100 << 20,
		FlushMode:       1,
		ElectionTimeout: raftlog.DefaultElectionTimeout,
		MaxFormatLevel:  format.Newest,
		Logger:          slog.Default(),
	}
}

var (
	validName     = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,127}$`)
	validHostName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,252}$`)
)

func validHost(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil || validHostName.MatchString(host)
}

// Validate returns the first mistake, by the name of its option.
func (c Config) Validate() error {
	const lastPort = 65535 - int(probe.HTTP)
	switch advertised, _ := netip.ParseAddr(c.Advertise); {
	case c.Dir == "":
		return errors.New("--dir must name a folder")
	case c.Name != "" && !validName.MatchString(c.Name):
		return fmt.Errorf("--name must be up to 128 letters, digits, dots, dashes and underscores, and start with a letter or digit, not %q", c.Name)
	case c.Host != "" && !validHost(c.Host):
		return fmt.Errorf("--host must be a host name or an IP address, with no port, not %q", c.Host)
	case c.Advertise != "" && !validHost(c.Advertise) || advertised.IsUnspecified():
		return fmt.Errorf("--advertise must be a host name or an IP address that other nodes can reach, with no port, not %q", c.Advertise)
	case c.Port < 1 || c.Port > lastPort:
		return fmt.Errorf("--port must be from 1 to %d, not %d", lastPort, c.Port)
	case c.BootstrapExpect < 0:
		return fmt.Errorf("--bootstrap-expect must not be negative, as %d is", c.BootstrapExpect)
	case c.ReadReplica && (len(c.Join) == 0 || c.BootstrapExpect > 0):
		return errors.New("--read-replica starts no cluster: give it --join, and no --bootstrap-expect")
	case c.PoolBytes < engine.MinPoolBytes || c.PoolBytes > maxPoolBytes:
		return fmt.Errorf("--innodb-buffer-pool-size must be from %dM to %dT, not %d bytes", engine.MinPoolBytes>>20, maxPoolBytes>>40, c.PoolBytes)
	case c.RedoCapacity < raftlog.MinRedoCapacity || c.RedoCapacity > maxRedoCapacity:
		return fmt.Errorf("--innodb-redo-log-capacity must be from %dK to %dG, not %d bytes", raftlog.MinRedoCapacity>>10, maxRedoCapacity>>30, c.RedoCapacity)
	case c.FlushMode < 0 || c.FlushMode > 2:
		return fmt.Errorf("--innodb-flush-log-at-trx-commit must be 0, 1 or 2, not %d", c.FlushMode)
	case c.ElectionTimeout < minElectionTimeout || c.ElectionTimeout > maxElectionTimeout:
		return fmt.Errorf("--election-timeout must be from %v to %v, not %v", minElectionTimeout, maxElectionTimeout, c.ElectionTimeout)
	case c.MaxFormatLevel < format.Level1 || c.MaxFormatLevel > format.Newest:
		return fmt.Errorf("--max-format-level must be from %d to %d, not %d", format.Level1, format.Newest, c.MaxFormatLevel)
	case c.Logger == nil:
		return errors.New("a node needs a logger")
	}
	for _, entry := range c.Join {
		if _, err := c.seed(entry); err != nil {
			return err
		}
	}
	return c.checkExposure()
}

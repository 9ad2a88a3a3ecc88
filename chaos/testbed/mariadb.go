package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"

	"redoubt/chaos/client"
	"redoubt/node/dev"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

// A MariaDB is a server with the real InnoDB.
type MariaDB struct {
	Address string
	// DataDir is the folder that holds its databases.
	DataDir string
	process *child.Process
}

// MariaDBConfig describes a MariaDB.
type MariaDBConfig struct {
	Place dev.Node
	// Owner is the user to run the server as.
	Owner *user.User
	// StorageOptions are given to the installer and to the server, and Options only to the server.
	StorageOptions, Options []string
}

// StartMariaDB starts a MariaDB in dir, on a free port, to compare answers with. Its data is not
// meant to last, so it never syncs.
func StartMariaDB(ctx context.Context, dir string) (*MariaDB, error) {
	self, err := user.Current()
	if err != nil {
		return nil, err
	}
	layout, err := FreeLayout(ctx, dir, 1)
	if err != nil {
		return nil, err
	}
	return MariaDBConfig{
		Place: layout[0],
		Owner: self,
		StorageOptions: []string{
			"--innodb-log-file-size=32M", "--innodb-flush-log-at-trx-commit=0", "--innodb-flush-method=nosync",
			"--innodb-doublewrite=0", "--debug-no-sync",
		},
		// Statistics that are gathered in the background would make the choice of plan a race.
		Options: []string{"--innodb-file-per-table=0", "--innodb-stats-persistent=0"},
	}.Start(ctx)
}

// Start makes a new database and waits until the server answers.
func (c MariaDBConfig) Start(ctx context.Context) (*MariaDB, error) {
	server, err := exec.LookPath("mariadbd")
	if err != nil {
		// Debian keeps it off the PATH of ordinary users.
		if server, err = exec.LookPath("/usr/sbin/mariadbd"); err != nil {
			return nil, errors.New("MariaDB is not installed; on Debian, run apt-get install mariadb-server")
		}
	}
	place := c.Place
	m := &MariaDB{Address: place.Address(probe.ReadWrite), DataDir: filepath.Join(place.Dir, "data")}
	options, err := c.install(ctx, m.DataDir)
	if err != nil {
		return nil, err
	}
	options = slices.Concat(options, []string{
		"--bind-address=" + place.Host, "--port=" + strconv.Itoa(place.Port),
		"--socket=" + filepath.Join(place.Dir, "socket"), "--pid-file=" + filepath.Join(place.Dir, "pid"),
		"--skip-name-resolve", "--character-set-server=utf8mb4",
	}, c.Options)
	if m.process, err = child.StartLogged(exec.CommandContext(context.WithoutCancel(ctx), server, options...), place.LogPath); err != nil {
		return nil, err
	}
	if err := Await(ctx, m.checkReady); err != nil {
		m.Kill()
		return nil, fmt.Errorf("MariaDB did not start: %w\n%s", err, readLog(place.LogPath))
	}
	return m, nil
}

// install makes the server's folder and its system tables, and returns the options that open them.
func (c MariaDBConfig) install(ctx context.Context, dataDir string) ([]string, error) {
	uid, err := strconv.Atoi(c.Owner.Uid)
	if err != nil {
		return nil, err
	}
	dir := c.Place.Dir
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Chown(dir, uid, -1)); err != nil {
		return nil, err
	}
	options := slices.Concat([]string{"--no-defaults", "--datadir=" + dataDir, "--tmpdir=" + dir, "--user=" + c.Owner.Username}, c.StorageOptions)
	install := exec.CommandContext(ctx, "mariadb-install-db",
		slices.Concat(options, []string{"--auth-root-authentication-method=normal", "--skip-test-db"})...)
	if output, err := install.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("mariadb-install-db: %w\n%s", err, output)
	}
	return options, nil
}

// checkReady reads a table, since a Galera node accepts logins before it has joined its cluster.
func (m *MariaDB) checkReady(ctx context.Context) error {
	select {
	case <-m.process.Done():
		return GiveUp(fmt.Errorf("the server ended: %w", m.process.Wait()))
	default:
	}
	return client.RunAt(ctx, m.Address, "", "SELECT COUNT(*) FROM mysql.user")
}

// Kill ends the server.
func (m *MariaDB) Kill() { m.process.Kill() }

package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"

	"redoubt/chaos/client"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

// A MariaDB is a server with the real InnoDB. Its data is not meant to last, so it never syncs.
type MariaDB struct {
	Address string
	process *child.Process
}

// StartMariaDB makes a new database in dir and waits until the server answers.
func StartMariaDB(ctx context.Context, dir string) (*MariaDB, error) {
	server, err := exec.LookPath("mariadbd")
	if err != nil {
		// Debian keeps it off the PATH of ordinary users.
		if server, err = exec.LookPath("/usr/sbin/mariadbd"); err != nil {
			return nil, errors.New("MariaDB is not installed; on Debian, run apt-get install mariadb-server")
		}
	}
	options, err := installMariaDB(ctx, dir)
	if err != nil {
		return nil, err
	}
	layout, err := FreeLayout(ctx, dir, 1)
	if err != nil {
		return nil, err
	}
	place := layout[0]
	options = append(options, "--bind-address="+place.Host, "--port="+strconv.Itoa(place.Port),
		"--socket="+filepath.Join(dir, "socket"), "--pid-file="+filepath.Join(dir, "pid"),
		"--skip-name-resolve", "--character-set-server=utf8mb4", "--innodb-file-per-table=0",
		// Statistics that are gathered in the background would make the choice of plan a race.
		"--innodb-stats-persistent=0")
	m := &MariaDB{Address: place.Address(probe.ReadWrite)}
	if m.process, err = child.StartLogged(exec.CommandContext(context.WithoutCancel(ctx), server, options...), place.LogPath); err != nil {
		return nil, err
	}
	if err := m.awaitReady(ctx); err != nil {
		m.Kill()
		return nil, fmt.Errorf("MariaDB did not start: %w\n%s", err, readLog(place.LogPath))
	}
	return m, nil
}

// installMariaDB makes the system tables, and returns the options that open them.
func installMariaDB(ctx context.Context, dir string) ([]string, error) {
	self, err := user.Current()
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	options := []string{
		"--no-defaults", "--datadir=" + filepath.Join(dir, "data"), "--tmpdir=" + dir, "--user=" + self.Username,
		"--innodb-log-file-size=32M", "--innodb-flush-log-at-trx-commit=0", "--innodb-flush-method=nosync",
		"--innodb-doublewrite=0", "--debug-no-sync",
	}
	install := exec.CommandContext(ctx, "mariadb-install-db",
		append(options, "--auth-root-authentication-method=normal", "--skip-test-db")...)
	if output, err := install.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("mariadb-install-db: %w\n%s", err, output)
	}
	return options, nil
}

func (m *MariaDB) awaitReady(ctx context.Context) error {
	ctx, giveUp := context.WithCancel(ctx)
	defer giveUp()
	return Await(ctx, func(ctx context.Context) error {
		select {
		case <-m.process.Done():
			giveUp()
			return fmt.Errorf("the server ended: %w", m.process.Wait())
		default:
		}
		conn, err := client.Dial(ctx, m.Address, "")
		if err == nil {
			conn.Close()
		}
		return err
	})
}

// Kill ends the server.
func (m *MariaDB) Kill() { m.process.Kill() }

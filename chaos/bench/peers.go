package bench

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
	"strings"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

const (
	galeraLibrary = "/usr/lib/galera/libgalera_smm.so"
	peerPackages  = "on Debian, run apt-get install mariadb-server galera-4 rsync socat lsof sysbench"
)

// peers are MariaDB servers that promise what Redoubt does: each syncs at every
// commit and uses doublewrite. Several of them are a Galera cluster.
type peers struct {
	dir       string
	layout    dev.Layout
	processes []*child.Process
}

func startPeers(ctx context.Context, count int, pool string) (*peers, error) {
	dir, err := os.MkdirTemp("", "redoubt-peer-")
	if err != nil {
		return nil, err
	}
	p := &peers{dir: dir}
	p.layout, err = testbed.FreeLayout(ctx, dir, count)
	// The servers may run as another user.
	err = errors.Join(err, os.Chmod(dir, 0o755))
	for i := 0; i < count && err == nil; i++ {
		err = p.start(ctx, i, pool)
	}
	if err != nil {
		return nil, errors.Join(err, p.close())
	}
	return p, nil
}

func (p *peers) address(i int) string { return p.layout[i].Address(probe.ReadWrite) }

func (p *peers) dataDir(i int) string { return filepath.Join(p.layout[i].Dir, "data") }

func (p *peers) start(ctx context.Context, i int, pool string) error {
	place := p.layout[i]
	owner, err := makeServerDir(place.Dir)
	if err != nil {
		return err
	}
	common := []string{"--no-defaults", "--user=" + owner, "--datadir=" + p.dataDir(i)}
	install := exec.CommandContext(ctx, "mariadb-install-db", append(common, "--auth-root-authentication-method=normal", "--skip-test-db")...)
	if output, err := install.CombinedOutput(); err != nil {
		return fmt.Errorf("mariadb-install-db: %w (%s)\n%s", err, peerPackages, output)
	}
	options := slices.Concat(common, []string{
		"--bind-address=" + place.Host, "--port=" + strconv.Itoa(place.Port), "--socket=" + filepath.Join(place.Dir, "socket"),
		"--skip-name-resolve", "--max-connections=1000", "--max-prepared-stmt-count=100000", "--character-set-server=utf8mb4",
		"--innodb-buffer-pool-size=" + pool, "--innodb-log-file-size=512M", "--innodb-flush-log-at-trx-commit=1", "--innodb-doublewrite=1",
	}, p.galeraOptions(i))
	process, err := child.StartLogged(exec.Command("/usr/sbin/mariadbd", options...), place.LogPath)
	if err != nil {
		return fmt.Errorf("%w (%s)", err, peerPackages)
	}
	p.processes = append(p.processes, process)
	err = testbed.Await(ctx, func(ctx context.Context) error {
		return runOn(ctx, p.address(i), "", "SELECT COUNT(*) FROM mysql.user")
	})
	if err != nil {
		log, _ := os.ReadFile(place.LogPath) // The error stands without it.
		return fmt.Errorf("MariaDB did not start: %w (%s)\n%s", err, peerPackages, log)
	}
	return nil
}

// galeraOptions gives a node's other ports to group traffic and to state transfers.
func (p *peers) galeraOptions(i int) []string {
	if len(p.layout) == 1 {
		return nil
	}
	const group, incremental, whole = probe.ReadOnly, probe.GRPC, probe.Gossip
	var members []string
	for _, place := range p.layout {
		members = append(members, place.Address(group))
	}
	place := p.layout[i]
	options := []string{
		"--wsrep-on=ON", "--wsrep-provider=" + galeraLibrary, "--binlog-format=ROW", "--innodb-autoinc-lock-mode=2",
		"--wsrep-slave-threads=4", "--wsrep-sst-method=rsync", "--wsrep-node-name=" + place.Name,
		"--wsrep-cluster-address=gcomm://" + strings.Join(members, ","), "--wsrep-node-address=" + place.Address(group),
		"--wsrep-sst-receive-address=" + place.Address(whole),
		"--wsrep-provider-options=gmcast.listen_addr=tcp://" + place.Address(group) + ";ist.recv_addr=" + place.Address(incremental),
	}
	if i == 0 {
		options = append(options, "--wsrep-new-cluster")
	}
	return options
}

// makeServerDir returns the user to run a server as. Galera's state transfer fails as root.
func makeServerDir(dir string) (string, error) {
	owner, err := user.Current()
	if err == nil && owner.Uid == "0" {
		owner, err = user.Lookup("mysql")
	}
	if err != nil {
		return "", fmt.Errorf("%w (%s)", err, peerPackages)
	}
	uid, err := strconv.Atoi(owner.Uid)
	if err != nil {
		return "", err
	}
	return owner.Username, errors.Join(os.Mkdir(dir, 0o700), os.Chown(dir, uid, -1))
}

func (p *peers) close() error {
	for _, process := range p.processes {
		process.Kill()
	}
	return os.RemoveAll(p.dir)
}

// runOn runs statements on a connection of their own.
func runOn(ctx context.Context, address, database string, statements ...string) error {
	conn, err := client.Dial(ctx, address, database)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Run(ctx, statements...)
}

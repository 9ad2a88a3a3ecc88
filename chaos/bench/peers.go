package bench

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/user"
	"strings"

	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

const (
	galeraLibrary = "/usr/lib/galera/libgalera_smm.so"
	peerPackages  = "on Debian, run apt-get install mariadb-server galera-4 rsync socat lsof sysbench"
)

// peers are MariaDB servers that promise what Redoubt does: each syncs at every
// commit and uses doublewrite. Several of them are a Galera cluster.
type peers struct {
	dir     string
	layout  dev.Layout
	servers []*testbed.MariaDB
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

func (p *peers) dataDir(i int) string { return p.servers[i].DataDir }

func (p *peers) start(ctx context.Context, i int, pool string) error {
	owner, err := serverOwner()
	if err != nil {
		return fmt.Errorf("%w (%s)", err, peerPackages)
	}
	options := append([]string{
		"--max-connections=1000", "--max-prepared-stmt-count=100000", "--innodb-buffer-pool-size=" + pool,
		"--innodb-log-file-size=512M", "--innodb-flush-log-at-trx-commit=1", "--innodb-doublewrite=1",
	}, p.galeraOptions(i)...)
	server, err := testbed.MariaDBConfig{Place: p.layout[i], Owner: owner, Options: options}.Start(ctx)
	if err != nil {
		return fmt.Errorf("%w (%s)", err, peerPackages)
	}
	p.servers = append(p.servers, server)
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

// serverOwner returns the user to run a server as. Galera's state transfer fails as root.
func serverOwner() (*user.User, error) {
	self, err := user.Current()
	if err == nil && self.Uid == "0" {
		return user.Lookup("mysql")
	}
	return self, err
}

func (p *peers) close() error {
	for _, server := range p.servers {
		server.Kill()
	}
	return os.RemoveAll(p.dir)
}

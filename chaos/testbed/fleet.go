package testbed

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"redoubt/node/probe"
)

// A Fleet is single servers in a temporary folder, which are thrown away together.
type Fleet struct {
	dir      string
	mariaDBs []*MariaDB
	redoubts []*Cluster
}

// NewFleet makes the folder.
func NewFleet() (*Fleet, error) {
	dir, err := os.MkdirTemp("", "redoubt-chaos-")
	return &Fleet{dir: dir}, err
}

func (f *Fleet) nextDir() string {
	return filepath.Join(f.dir, strconv.Itoa(len(f.mariaDBs)+len(f.redoubts)))
}

// AddMariaDB starts a MariaDB and returns its address.
func (f *Fleet) AddMariaDB(ctx context.Context) (string, error) {
	server, err := StartMariaDB(ctx, f.nextDir())
	if err != nil {
		return "", err
	}
	f.mariaDBs = append(f.mariaDBs, server)
	return server.Address, nil
}

// AddRedoubt starts a cluster of one node and returns its read-write address.
func (f *Fleet) AddRedoubt(ctx context.Context, program string, options ...string) (string, error) {
	cluster, err := StartCluster(ctx, program, f.nextDir(), 1, options...)
	if err != nil {
		return "", err
	}
	f.redoubts = append(f.redoubts, cluster)
	return cluster.Nodes[0].Address(probe.ReadWrite), nil
}

// Close kills the servers and removes their data. The error has the log of any Redoubt that had died.
func (f *Fleet) Close() error {
	var errs []error
	for _, cluster := range f.redoubts {
		errs = append(errs, cluster.CheckAlive())
		cluster.Close()
	}
	for _, server := range f.mariaDBs {
		server.Kill()
	}
	return errors.Join(append(errs, os.RemoveAll(f.dir))...)
}

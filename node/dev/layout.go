package dev

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"redoubt/node/probe"
)

const (
	host = "127.0.0.1"
	// portStride is the distance between the first ports of neighbouring nodes.
	portStride = 10
	// MaxNodes is the size of the largest cluster.
	MaxNodes = 9
)

// A Node is the place of one server in a local cluster.
type Node struct {
	Name string
	Dir  string
	// LogPath is the file that takes the server's output. It lies beside Dir.
	LogPath string
	probe.Endpoint
}

// A Layout is the nodes of a local cluster, in order.
type Layout []Node

// NewLayout places count nodes in dir, listening from port upwards.
func NewLayout(dir string, port, count int) (Layout, error) {
	if dir == "" {
		return nil, errors.New("--dir must name a folder")
	}
	if count < 1 || count > MaxNodes {
		return nil, fmt.Errorf("--nodes must be from 1 to %d, not %d", MaxNodes, count)
	}
	if highest := math.MaxUint16 - portStride*(count-1) - int(probe.HTTP); port < 1 || port > highest {
		return nil, fmt.Errorf("--port must be from 1 to %d, not %d", highest, port)
	}
	layout := make(Layout, count)
	for i := range layout {
		name := nodeName(i)
		layout[i] = Node{
			Name:     name,
			Dir:      filepath.Join(dir, name),
			LogPath:  filepath.Join(dir, name+".log"),
			Endpoint: probe.Endpoint{Host: host, Port: port + portStride*i},
		}
	}
	return layout, nil
}

func nodeName(index int) string { return "n" + strconv.Itoa(index+1) }

// Endpoints returns where the nodes listen.
func (l Layout) Endpoints() []probe.Endpoint {
	endpoints := make([]probe.Endpoint, len(l))
	for i, node := range l {
		endpoints[i] = node.Endpoint
	}
	return endpoints
}

// ServeArgs returns the command line, less the program, that runs one of the nodes.
func (l Layout) ServeArgs(node Node, options []string) []string {
	args := []string{
		"serve", "--dir=" + node.Dir, "--name=" + node.Name, "--host=" + node.Host,
		"--port=" + strconv.Itoa(node.Port), "--bootstrap-expect=" + strconv.Itoa(len(l)), "--http-without-login",
	}
	var peers []string
	for _, peer := range l {
		if peer != node {
			peers = append(peers, peer.Address(probe.Gossip))
		}
	}
	if len(peers) > 0 {
		args = append(args, "--join="+strings.Join(peers, ","))
	}
	return append(args, options...)
}

// CheckPorts returns an error that names the first port that is not free.
func (l Layout) CheckPorts(ctx context.Context) error {
	for _, node := range l {
		if err := node.CheckFree(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (l Layout) dir() string { return filepath.Dir(l[0].Dir) }

// checkNoneLeftOut refuses to run a part of an existing cluster, which may never find a majority.
func (l Layout) checkNoneLeftOut() error {
	for i := MaxNodes - 1; i >= len(l); i-- {
		_, err := os.Stat(filepath.Join(l.dir(), nodeName(i)))
		if err == nil {
			return fmt.Errorf("%s holds a cluster of %d nodes; give --nodes %[2]d or another --dir", l.dir(), i+1)
		}
		if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// claim makes the cluster's folder and locks it. The nodes' own locks are not enough, since a
// node's folder is free while it waits to be restarted.
func (l Layout) claim() (*os.File, error) {
	if err := os.MkdirAll(l.dir(), 0o700); err != nil {
		return nil, err
	}
	folder, err := os.Open(l.dir())
	if err != nil {
		return nil, err
	}
	err = syscall.Flock(int(folder.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		err = fmt.Errorf("%s is in use by another process; stop it or choose another --dir", l.dir())
	}
	if err != nil {
		return nil, errors.Join(err, folder.Close())
	}
	return folder, nil
}

// PIDPath returns the file that holds the id of the node's process.
func (n Node) PIDPath() string { return filepath.Join(n.Dir, "pid") }

// writePID replaces the file in one step, so that a reader never finds it empty.
func (n Node) writePID(pid int) error {
	temporary := n.Dir + ".pid"
	if err := os.WriteFile(temporary, []byte(strconv.Itoa(pid)+"\n"), 0o600); err != nil {
		return err
	}
	return os.Rename(temporary, n.PIDPath())
}

// Package dev runs a cluster on this machine: one server process for each node, restarted when it dies.
package dev

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

const (
	// RestartDelay is how long a dead node stays down.
	RestartDelay = 2 * time.Second
	stopGrace    = 10 * time.Second
	pollInterval = 25 * time.Millisecond
	// reasonBytes is how much of the end of a log is searched for its last line.
	reasonBytes = 4096
)

// An Observer is told what happens to the cluster, one call at a time.
type Observer interface {
	// Ready is called once, when every node serves.
	Ready(leader Node)
	// Died says that a node's process has ended and will be started again.
	Died(node Node, reason string)
	// Restarted follows Died.
	Restarted(node Node, pid int)
}

// Config describes a local cluster.
type Config struct {
	// Program is the redoubt binary.
	Program string
	Layout  Layout
	// Options are added to each server's command line.
	Options []string
	// Environment is that of each server. If it is nil they get this process's.
	Environment []string
	// CheckFolder tells, changing nothing, whether a server could open a data folder.
	CheckFolder func(dir string) error
	Observer    Observer
}

type supervisor struct {
	Config
	// mu serialises the calls to Observer and guards ready.
	mu    sync.Mutex
	ready bool
}

// Run keeps the cluster running until ctx ends, and then stops it. If a port or a folder cannot
// be used, it fails before it has changed anything.
func Run(ctx context.Context, config Config) error {
	if err := config.check(ctx); err != nil {
		return err
	}
	folder, err := config.Layout.claim()
	if err != nil {
		return err
	}
	s := &supervisor{Config: config}
	group, ctx := errgroup.WithContext(ctx)
	for _, node := range s.Layout {
		group.Go(func() error { return errors.Join(s.keepRunning(ctx, node), removePID(node)) })
	}
	group.Go(func() error {
		s.announce(ctx)
		return nil
	})
	return errors.Join(group.Wait(), folder.Close())
}

func (c Config) check(ctx context.Context) error {
	for _, node := range c.Layout {
		if err := c.CheckFolder(node.Dir); err != nil {
			return err
		}
	}
	if err := c.Layout.checkNoneLeftOut(); err != nil {
		return err
	}
	return c.Layout.CheckPorts(ctx)
}

func (s *supervisor) keepRunning(ctx context.Context, node Node) error {
	for restart := false; ; restart = true {
		process, err := s.start(ctx, node)
		if err != nil {
			return err
		}
		if restart {
			s.mu.Lock()
			s.Observer.Restarted(node, process.PID())
			s.mu.Unlock()
		}
		select {
		case <-ctx.Done():
			if err := process.Stop(stopGrace); child.Failed(err) {
				return fmt.Errorf("%s did not stop cleanly: %s", node.Name, reason(node, err))
			}
			return nil
		case <-process.Done():
		}
		if err := s.died(node, process.Wait()); err != nil {
			return err
		}
		if !sleep(ctx, RestartDelay) {
			return nil
		}
	}
}

func (s *supervisor) start(ctx context.Context, node Node) (*child.Process, error) {
	if err := os.MkdirAll(node.Dir, 0o700); err != nil {
		return nil, err
	}
	// The end of ctx must stop the server gently, which keepRunning does.
	cmd := exec.CommandContext(context.WithoutCancel(ctx), s.Program, s.Layout.ServeArgs(node, s.Options)...)
	cmd.Env = s.Environment
	process, err := child.StartLogged(cmd, node.LogPath)
	if err != nil {
		return nil, err
	}
	if err := node.writePID(process.PID()); err != nil {
		process.Kill()
		return nil, err
	}
	return process, nil
}

// died reports a death. A server that gives up before the cluster has ever been ready would only
// do so again, so that is an error.
func (s *supervisor) died(node Node, exit error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.ready && child.Failed(exit) {
		return fmt.Errorf("%s could not start: %s", node.Name, reason(node, exit))
	}
	s.Observer.Died(node, reason(node, exit))
	return nil
}

func (s *supervisor) announce(ctx context.Context) {
	for sleep(ctx, pollInterval) {
		if leader, whole := probe.FindLeader(ctx, s.Layout.Endpoints()); whole {
			s.mu.Lock()
			s.ready = true
			s.Observer.Ready(s.Layout[leader])
			s.mu.Unlock()
			return
		}
	}
}

// sleep returns false if ctx ended first.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

func removePID(node Node) error {
	if err := os.Remove(node.PIDPath()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// reason says in one line why a server ended. One that gives up says why last of all.
func reason(node Node, exit error) string {
	if exit == nil {
		return "stopped"
	}
	if !child.Failed(exit) {
		return exit.Error()
	}
	line, err := lastLine(node.LogPath)
	if err != nil || line == "" {
		line = exit.Error()
	}
	return fmt.Sprintf("%s (see %s)", line, node.LogPath)
}

func lastLine(path string) (string, error) {
	log, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = log.Close() }()
	info, err := log.Stat()
	if err != nil {
		return "", err
	}
	tail, err := io.ReadAll(io.NewSectionReader(log, max(0, info.Size()-reasonBytes), reasonBytes))
	tail = bytes.TrimSpace(tail)
	return string(tail[bytes.LastIndexByte(tail, '\n')+1:]), err
}

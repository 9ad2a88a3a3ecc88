package testbed

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"redoubt/node/dev"
	"redoubt/node/dev/child"
	"redoubt/node/probe"
)

const (
	stopGrace = 30 * time.Second
	// logTailLines is how much of a log an Exit quotes.
	logTailLines = 12
)

// A Node is one server of a Cluster. One goroutine at a time may start and end it.
type Node struct {
	dev.Node
	Index   int
	cluster *Cluster
	member  atomic.Bool
	// unclaimedExit is an end that CheckAlive reports.
	unclaimedExit atomic.Pointer[Exit]

	mu      sync.Mutex
	program string
	options []string
	// process is nil while the node is down. Whoever means to end it takes it from here first, so
	// a process that ends while it is still here has done so by itself.
	process *child.Process
	endings []Ending
}

// An Exit is the end of a process that nobody had asked to end, or that did not end cleanly.
type Exit struct {
	Node *Node
	// Since is when the process was started, or when it was asked to end.
	Since time.Time
	// Err is nil if the exit status was zero.
	Err error
	// LogTail is the start of a crash report at the end of the log, or else its last lines.
	LogTail string
}

func (e Exit) Error() string {
	return fmt.Sprintf("%s ended (%v):\n%s", e.Node.Name, e.Err, e.LogTail)
}

// Member reports whether the node is meant to be in the cluster.
func (n *Node) Member() bool { return n.member.Load() }

// SetMember changes the answer of Member, and tells the cluster nothing.
func (n *Node) SetMember(member bool) { n.member.Store(member) }

// SetProgram chooses the binary of the node's next start, and options to add to the cluster's.
func (n *Node) SetProgram(program string, options ...string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.program, n.options = program, options
}

// Program returns the path of the node's binary.
func (n *Node) Program() string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.program
}

// Running reports whether the node has a process.
func (n *Node) Running() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.process != nil
}

// Start starts the node, unless it is running.
func (n *Node) Start() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.process != nil {
		return nil
	}
	config := n.cluster.config
	command := append([]string{n.program}, config.Layout.ServeArgs(n.Node, slices.Concat(config.Options, n.options))...)
	if config.Launcher != nil {
		command = slices.Concat(config.Launcher(n.Index), command)
	}
	started := time.Now()
	process, err := child.StartLogged(exec.Command(command[0], command[1:]...), n.LogPath)
	if err != nil {
		return err
	}
	n.process = process
	n.cluster.watchers.Go(func() { n.watch(process, started) })
	return nil
}

// watch reports the end of a process, unless it was asked for. The node counts as running until
// then, so whoever finds it down finds the report too.
func (n *Node) watch(process *child.Process, started time.Time) {
	err := process.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.process == process {
		n.report(Exit{Node: n, Since: started, Err: err, LogTail: n.logTail()})
		n.process = nil
		n.endings = append(n.endings, Ending{From: time.Now().Add(-ownEnding), To: time.Now()})
	}
}

func (n *Node) report(exit Exit) {
	if onExit := n.cluster.config.OnExit; onExit != nil {
		onExit(exit)
	} else {
		n.unclaimedExit.Store(&exit)
	}
}

// AwaitExit waits for the node to end by itself, which is then no error of CheckAlive. It is for a
// cluster with no OnExit.
func (n *Node) AwaitExit(ctx context.Context) (exit Exit, err error) {
	err = Await(ctx, func(context.Context) error {
		if n.Running() {
			return errors.New(n.Name + " is still running")
		}
		claimed := n.unclaimedExit.Swap(nil)
		if claimed == nil {
			return GiveUp(errors.New(n.Name + " is down, but did not end by itself"))
		}
		exit = *claimed
		return nil
	})
	return exit, err
}

// take returns the process, if there is one, to a caller that is about to end it, and that then calls ended.
func (n *Node) take() *child.Process {
	n.mu.Lock()
	defer n.mu.Unlock()
	process := n.process
	n.process = nil
	if process != nil {
		n.endings = append(n.endings, Ending{From: time.Now()})
	}
	return process
}

// Kill is kill -9. It returns once the process is gone.
func (n *Node) Kill() {
	if process := n.take(); process != nil {
		process.Kill()
		n.ended()
	}
}

// Terminate sends SIGTERM and waits. Any end but a clean and timely one is reported as an Exit.
func (n *Node) Terminate() {
	process := n.take()
	if process == nil {
		return
	}
	defer n.ended()
	asked := time.Now()
	if err := process.Stop(stopGrace); err != nil {
		n.report(Exit{Node: n, Since: asked, Err: fmt.Errorf("after SIGTERM, %w", err), LogTail: n.logTail()})
	}
}

// Dump ends the node with SIGQUIT, which leaves the stacks of its goroutines in its log.
func (n *Node) Dump() {
	process := n.take()
	if process == nil {
		return
	}
	defer n.ended()
	process.Signal(syscall.SIGQUIT)
	process.Signal(syscall.SIGCONT)
	select {
	case <-process.Done():
	case <-time.After(stopGrace):
		process.Kill()
	}
}

// Wipe kills the node and deletes its data.
func (n *Node) Wipe() error {
	n.Kill()
	return os.RemoveAll(n.Dir)
}

// Pause freezes the process, if there is one.
func (n *Node) Pause() { n.signal(syscall.SIGSTOP) }

// Resume lets a paused process go on.
func (n *Node) Resume() { n.signal(syscall.SIGCONT) }

func (n *Node) signal(signal syscall.Signal) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.process != nil {
		n.process.Signal(signal)
	}
}

// Command runs a subcommand of the node's binary against its gRPC port, and returns what it printed.
func (n *Node) Command(ctx context.Context, name string, args ...string) (string, error) {
	args = append([]string{name, "--addr", n.Address(probe.GRPC)}, args...)
	output, err := exec.CommandContext(ctx, n.Program(), args...).CombinedOutput()
	text := strings.TrimSpace(string(output))
	if err != nil {
		return "", fmt.Errorf("redoubt %s: %w: %s", strings.Join(args, " "), err, text)
	}
	return text, nil
}

// Log returns all that the node's processes have printed.
func (n *Node) Log() string { return readLog(n.LogPath) }

func (n *Node) logTail() string {
	lines := strings.Split(strings.TrimSpace(n.Log()), "\n")
	first := max(0, len(lines)-logTailLines)
	for i := len(lines) - 1; i >= 0 && !strings.HasPrefix(lines[i], "time="); i-- {
		first = min(first, i)
	}
	return strings.Join(lines[first:min(len(lines), first+logTailLines)], "\n")
}

func readLog(path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		return err.Error()
	}
	return string(text)
}

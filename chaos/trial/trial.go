// Package trial is one run of a cluster under load and faults, from its start to its report.
package trial

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"redoubt/chaos/history"
	"redoubt/chaos/nemesis"
	"redoubt/chaos/sandbox"
	"redoubt/chaos/testbed"
	"redoubt/chaos/workload"
	"redoubt/node/dev"
)

const (
	founders = 3
	// firstPort is the same for every run, since each has a network of its own.
	firstPort     = 18000
	faultsTag     = "redoubt_faults"
	warmUpCommits = 500
	// checkPatience bounds the final reads.
	checkPatience = 3 * time.Minute
)

// smallNode makes eviction, checkpoints and page copies happen all the time.
var smallNode = []string{"--innodb-buffer-pool-size=6M", "--innodb-redo-log-capacity=2M"}

// Config describes a run.
type Config struct {
	Program  string
	Seed     uint64
	Duration time.Duration
	// Faults names those to draw from.
	Faults []string
	// Script, if it is set, is injected once in their place, and the run lasts as long as it takes.
	Script *nemesis.Fault
	// DefaultSettings keeps the nodes' buffer pool and redo capacity from being made small.
	DefaultSettings bool
	// Bug names the safeguard that a redoubt_faults build is to leave out, if any.
	Bug string
	// Options are passed to redoubt serve.
	Options []string
	// Dir takes the report and the nodes' logs, and their data if there is a finding. It must be empty.
	Dir string
	// Progress gets each line of the timeline as it happens.
	Progress io.Writer
}

// Validate returns the first mistake.
func (c Config) Validate() error {
	if c.Script == nil && c.Duration <= 0 {
		return errors.New("--duration must be positive")
	}
	if _, err := nemesis.Find(c.Faults); err != nil {
		return err
	}
	info, err := buildinfo.ReadFile(c.Program)
	if err != nil {
		return fmt.Errorf("--redoubt: %w", err)
	}
	for _, setting := range info.Settings {
		if setting.Key == "-tags" && slices.Contains(strings.Split(setting.Value, ","), faultsTag) {
			return nil
		}
	}
	if c.Bug != "" || slices.Contains(c.Faults, nemesis.SlowDisk) {
		return fmt.Errorf("%s was built without the tag %s, which a slow disk and the bugs need", c.Program, faultsTag)
	}
	return nil
}

type trial struct {
	Config
	layout  dev.Layout
	nemesis nemesis.Nemesis
	// mu guards the nemesis's Load and the report, which the cluster's and the nemesis's goroutines use too.
	mu     sync.Mutex
	report Report
}

// Run makes one run, with a valid Config, and writes its report. An error is a failure of the run
// itself: what is wrong with the cluster is in the report.
func Run(ctx context.Context, box *sandbox.Sandbox, c Config) (_ *Report, err error) {
	t := &trial{Config: c, report: Report{Config: c}}
	if t.layout, err = dev.NewLayout(c.Dir, firstPort, founders+1); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, t.dismantle(ctx)) }()
	if err := t.build(ctx, box); err != nil {
		return nil, err
	}
	if err := t.exercise(ctx); err != nil {
		return nil, err
	}
	t.nemesis.Cluster.Close()
	if len(t.report.Findings) > 0 {
		for i, disk := range t.nemesis.Disks {
			err = errors.Join(err, disk.Save(filepath.Join(c.Dir, t.layout[i].Name)))
		}
	}
	return &t.report, errors.Join(err, os.WriteFile(t.report.Path(), []byte(t.report.String()), 0o600))
}

func (t *trial) build(ctx context.Context, box *sandbox.Sandbox) (err error) {
	for i := range t.layout {
		disk, err := box.NewDisk(ctx, t.layout[i].Dir+".disk")
		if err != nil {
			return err
		}
		t.nemesis.Disks, t.layout[i].Dir = append(t.nemesis.Disks, disk), disk.Dir()
	}
	if t.nemesis.Network, err = box.NewNetwork(ctx, t.layout.Endpoints()); err != nil {
		return err
	}
	t.nemesis.Note = t.note
	options := slices.Concat(smallNode, t.Options)
	if t.DefaultSettings {
		options = t.Options
	}
	t.nemesis.Cluster = testbed.NewCluster(testbed.Config{
		Program: t.Program, Layout: t.layout, Founders: founders, Options: options, OnExit: t.exited,
		Launcher: func(i int) []string {
			return slices.Concat(t.nemesis.Disks[i].Launcher(), []string{"env", "REDOUBT_BUG=" + t.Bug}, t.nemesis.Network.Launcher(i))
		},
	})
	return nil
}

func (t *trial) dismantle(ctx context.Context) (err error) {
	if t.nemesis.Cluster != nil {
		t.nemesis.Cluster.Close()
		err = t.nemesis.Network.Close(ctx)
	}
	for _, disk := range t.nemesis.Disks {
		err = errors.Join(err, disk.Close(ctx))
	}
	return err
}

func (t *trial) exercise(ctx context.Context) error {
	leader, err := t.nemesis.Cluster.Restore(ctx)
	if err != nil {
		return fmt.Errorf("start the cluster: %w; its logs are in %s", err, t.Dir)
	}
	load, err := workload.Start(ctx, t.nemesis.Cluster, leader.Node, t.Seed)
	if err != nil {
		return err
	}
	t.mu.Lock()
	t.nemesis.Load, t.report.Began = load, time.Now().Add(-load.Now())
	t.mu.Unlock()

	stopWatching := t.watch(ctx)
	leader, err = t.harm(ctx)
	load.Stop()
	stopWatching()
	t.report.Seconds = load.Tally().Seconds()
	var violation nemesis.Violation
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.As(err, &violation):
		t.find(violation.Kind, "%v\nThe nodes' stacks are at the end of their logs.", err)
		for _, node := range t.nemesis.Cluster.Nodes {
			node.Dump()
		}
		t.check(ctx, nil)
	case err != nil:
		return err
	default:
		t.check(ctx, t.nemesis.Cluster.Members())
		t.verify(ctx, leader)
	}
	return ctx.Err()
}

// harm runs episodes until the time is up, and returns the leader once the cluster has recovered.
func (t *trial) harm(ctx context.Context) (*testbed.Node, error) {
	if t.Script != nil {
		return t.runScript(ctx)
	}
	faults, err := nemesis.Find(t.Faults)
	if err != nil {
		return nil, err
	}
	for episode := range nemesis.Schedule(t.Seed, faults) {
		if t.nemesis.Load.Now()+episode.Hold > t.Duration {
			break
		}
		if err := t.nemesis.Run(ctx, episode); err != nil {
			return nil, err
		}
	}
	testbed.Sleep(ctx, t.Duration-t.nemesis.Load.Now())
	return t.nemesis.Settle(ctx)
}

// runScript first lets the clients commit, so that there is something to lose and to check.
func (t *trial) runScript(ctx context.Context) (*testbed.Node, error) {
	err := testbed.Await(ctx, func(context.Context) error {
		if commits := workload.Sum(t.nemesis.Load.Tally().Seconds()).Commits; commits < warmUpCommits {
			return fmt.Errorf("the clients have made only %d commits", commits)
		}
		return nil
	})
	if err != nil {
		return nil, nemesis.Violation{Kind: history.Unavailable, Err: err}
	}
	if err := t.nemesis.Run(ctx, nemesis.Once(t.Seed, *t.Script)); err != nil {
		return nil, err
	}
	return t.nemesis.Settle(ctx)
}

func (t *trial) check(ctx context.Context, members []*testbed.Node) {
	var places []dev.Node
	for _, node := range members {
		places = append(places, node.Node)
	}
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	verdicts := t.nemesis.Load.Check(ctx, places)
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, verdict := range verdicts {
		t.report.Checked = append(t.report.Checked, verdict.Checked)
		t.report.Findings = append(t.report.Findings, verdict.Findings...)
	}
}

func (t *trial) verify(ctx context.Context, through *testbed.Node) {
	output, err := t.nemesis.Verify(ctx, through)
	if err != nil {
		t.find(history.Unsound, "%v", err)
	} else {
		t.report.Checked = append(t.report.Checked, "redoubt verify:\n"+indent(output))
	}
}

func (t *trial) exited(exit testbed.Exit) {
	if t.nemesis.Explains(exit) {
		t.note(exit.Node.Name + " ended, as it may")
		return
	}
	t.note(exit.Node.Name + " ENDED BY ITSELF")
	t.find(history.NodeExit, "%v", exit)
}

func (t *trial) find(kind history.Kind, format string, args ...any) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.report.Findings.Add(kind, format, args...)
}

func (t *trial) note(text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	event := Event{Text: text}
	if t.nemesis.Load != nil {
		event.At = t.nemesis.Load.Now()
	}
	t.report.Events = append(t.report.Events, event)
	_, _ = fmt.Fprintf(t.Progress, "%8.2fs  %s\n", event.At.Seconds(), text) // The report has it too.
}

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
	firstPort = 18000
	faultsTag = "redoubt_faults"
	// checkPatience bounds the final reads, and then redoubt verify.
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
	if c.Duration <= 0 {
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
	layout dev.Layout
	stage  nemesis.Stage
	// mu guards load and report, which the cluster's and the nemesis's goroutines use too.
	mu     sync.Mutex
	load   *workload.Load
	report Report
}

// Run plays one run, with a valid Config, and writes its report. An error is a failure of the run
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
	if err := t.play(ctx); err != nil {
		return nil, err
	}
	t.stage.Cluster.Close()
	if len(t.report.Findings) > 0 {
		for i, disk := range t.stage.Disks {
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
		t.stage.Disks, t.layout[i].Dir = append(t.stage.Disks, disk), disk.Dir()
	}
	if t.stage.Network, err = box.NewNetwork(ctx, t.layout.Endpoints()); err != nil {
		return err
	}
	t.stage.Note, t.stage.AwaitCommit = t.note, t.awaitCommit
	t.stage.Cluster = testbed.NewCluster(testbed.Config{
		Program: t.Program, Layout: t.layout, Founders: founders, Options: slices.Concat(smallNode, t.Options), OnExit: t.exited,
		Launcher: func(i int) []string {
			return append([]string{"env", "REDOUBT_BUG=" + t.Bug, t.stage.Disks[i].Environment()}, t.stage.Network.Launcher(i)...)
		},
	})
	return nil
}

func (t *trial) dismantle(ctx context.Context) (err error) {
	if t.stage.Cluster != nil {
		t.stage.Cluster.Close()
		t.stage.Network.Close()
	}
	for _, disk := range t.stage.Disks {
		err = errors.Join(err, disk.Close(ctx))
	}
	return err
}

func (t *trial) play(ctx context.Context) error {
	leader, err := t.stage.Cluster.Restore(ctx)
	if err != nil {
		return fmt.Errorf("start the cluster: %w; its logs are in %s", err, t.Dir)
	}
	load, err := workload.Start(ctx, t.layout, leader.Node, t.Seed)
	if err != nil {
		return err
	}
	t.mu.Lock()
	t.load, t.report.Began = load, time.Now().Add(-load.Now())
	t.mu.Unlock()

	stopWatching := t.watch(ctx)
	leader, err = t.harm(ctx)
	load.Stop()
	stopWatching()
	t.report.Seconds = load.Tally().Seconds()
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.Is(err, nemesis.ErrNoRecovery):
		t.find(history.NoRecovery, "%v\nThe nodes' stacks are at the end of their logs.", err)
		for _, node := range t.stage.Cluster.Nodes {
			node.Dump()
		}
		t.check(ctx, nil)
	case err != nil:
		return err
	default:
		t.check(ctx, t.stage.Cluster.Members())
		t.verify(ctx, leader)
	}
	return ctx.Err()
}

// harm plays episodes until the time is up, and returns the leader once the cluster has recovered.
func (t *trial) harm(ctx context.Context) (*testbed.Node, error) {
	faults, err := nemesis.Find(t.Faults)
	if err != nil {
		return nil, err
	}
	for episode := range nemesis.Schedule(t.Seed, faults) {
		if t.load.Now()+episode.Hold > t.Duration {
			break
		}
		if err := t.stage.Play(ctx, episode); err != nil {
			return nil, err
		}
	}
	testbed.Sleep(ctx, t.Duration-t.load.Now())
	return t.stage.Settle(ctx)
}

func (t *trial) awaitCommit(ctx context.Context) error {
	since := t.load.Now()
	return testbed.Await(ctx, func(context.Context) error {
		if !t.load.Tally().CommittedSince(since) {
			return errors.New("the cluster is whole, but no client can commit")
		}
		return nil
	})
}

func (t *trial) check(ctx context.Context, members []*testbed.Node) {
	var places []dev.Node
	for _, node := range members {
		places = append(places, node.Node)
	}
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	verdicts := t.load.Check(ctx, places)
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, verdict := range verdicts {
		t.report.Checked = append(t.report.Checked, verdict.Checked)
		t.report.Findings = append(t.report.Findings, verdict.Findings...)
	}
}

// verify tries again if an election has kept it from a verdict, but never after it has found a fault.
func (t *trial) verify(ctx context.Context, through *testbed.Node) {
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	output, err := through.Command(ctx, "verify")
	for err != nil && !strings.Contains(err.Error(), "verification found faults") && testbed.Sleep(ctx, time.Second) {
		t.note(err.Error())
		output, err = through.Command(ctx, "verify")
	}
	if err != nil {
		t.find(history.Unsound, "%v", err)
	} else {
		t.report.Checked = append(t.report.Checked, "redoubt verify:\n"+indent(output))
	}
}

func (t *trial) exited(exit testbed.Exit) {
	if t.stage.Explains(exit) {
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
	if t.load != nil {
		event.At = t.load.Now()
	}
	t.report.Events = append(t.report.Events, event)
	_, _ = fmt.Fprintf(t.Progress, "%8.2fs  %s\n", event.At.Seconds(), text) // The report has it too.
}

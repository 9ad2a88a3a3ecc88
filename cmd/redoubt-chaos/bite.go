package main

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/history"
	"redoubt/chaos/sandbox"
	"redoubt/chaos/trial"
)

// biteAttempts allows for a run in which timing hides the bug.
const biteAttempts = 3

// A plantedBug is a bug, the faults that bring it out, and the violations that must be found.
type plantedBug struct {
	bug    string
	faults []string
	want   []history.Kind
	// oneIsEnough is for a bug whose symptom is a matter of chance.
	oneIsEnough bool
}

var plantedBugs = []plantedBug{
	{bug: "early-acknowledge", faults: []string{"isolate-leader"}, want: []history.Kind{history.LostCommit}},
	{bug: "stale-follower-read", want: []history.Kind{history.NotLinearizable, history.StaleRead}},
	{bug: "no-serializable-gaps", want: []history.Kind{history.Phantom}},
	{bug: "trust-cached-writes", faults: []string{"failed-checkpoint"}, want: []history.Kind{history.Unsound, history.NodeExit}, oneIsEnough: true},
	{bug: "rerun-unasked", faults: []string{"kill", "cut-connections"}, want: []history.Kind{history.DoubledCommit}},
}

func biteCommand() *cobra.Command {
	c := trial.Config{Progress: io.Discard}
	cmd := &cobra.Command{
		Use:   "bite",
		Short: "Show that the checkers catch nodes that leave out a safeguard",
		Long: `Make a run with each of five bugs switched on, and fail unless the checkers find the anomaly
that it causes. A run with no bug comes first, and must be clean.` + needsSandbox,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c.Bug = plantedBugs[0].bug
			for _, b := range plantedBugs {
				c.Faults = append(c.Faults, b.faults...)
			}
			return inSandbox(cmd, c, func(box *sandbox.Sandbox) error {
				if err := runControl(cmd, box, c); err != nil {
					return err
				}
				var missed []string
				for _, b := range plantedBugs {
					if caught, err := b.catch(cmd, box, c); err != nil {
						return err
					} else if !caught {
						missed = append(missed, b.bug)
					}
				}
				if len(missed) > 0 {
					return fmt.Errorf("not caught: %s", strings.Join(missed, ", "))
				}
				return nil
			})
		},
	}
	addTrialFlags(cmd, &c)
	cmd.Flags().DurationVar(&c.Duration, "duration", 10*time.Second, "length of a run")
	return cmd
}

func runControl(cmd *cobra.Command, box *sandbox.Sandbox, c trial.Config) error {
	c.Bug = ""
	report, err := runTrial(cmd, box, c)
	if err != nil {
		return err
	}
	if len(report.Findings) > 0 {
		cmd.Print(report.Summary())
		return fmt.Errorf("the run with no bug is not clean; see %s", report.Path())
	}
	cmd.Println("no bug: clean")
	return os.RemoveAll(report.Config.Dir)
}

// catch reports whether the bug was caught. It keeps the folder only of a run that missed it.
func (b plantedBug) catch(cmd *cobra.Command, box *sandbox.Sandbox, c trial.Config) (bool, error) {
	c.Bug, c.Faults = b.bug, b.faults
	for range biteAttempts {
		report, err := runTrial(cmd, box, c)
		if err != nil {
			return false, err
		}
		seen := slices.DeleteFunc(report.Findings.Kinds(), func(kind history.Kind) bool { return !slices.Contains(b.want, kind) })
		if len(seen) == 0 || len(seen) < len(b.want) && !b.oneIsEnough {
			cmd.Printf("%s: missed with seed %d; see %s\n", b.bug, c.Seed, report.Path())
			c.Seed++
			continue
		}
		for _, kind := range seen {
			found := report.Findings.Of(kind)
			cmd.Printf("%s: caught with seed %d as %q (%d), such as\n  %s\n", b.bug, c.Seed, kind, len(found), found[0].Evidence)
		}
		return true, os.RemoveAll(report.Config.Dir)
	}
	return false, nil
}

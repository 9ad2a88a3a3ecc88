package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/nemesis"
	"redoubt/chaos/sandbox"
	"redoubt/chaos/trial"
)

const needsSandbox = `

It runs in network and mount namespaces of its own, so several may go at once. That needs Linux
5.19, root, loop devices, and Debian's nftables, iproute2 and e2fsprogs.`

func runCommand() *cobra.Command {
	var c trial.Config
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Harm a cluster under load, and check all that its clients saw",
		Long: `Run three nodes under load while a seeded schedule kills, pauses, parts, wipes and replaces
them, and slows, hangs, fills and damages their disks. After some faults only a majority is healed
at first, and must commit. Then check the clients' histories, and run redoubt verify. The seed fixes
the schedule, but not the timing of the processes.` + needsSandbox,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runAndReport(cmd, c) },
	}
	addTrialFlags(cmd, &c)
	addServerOptionFlag(cmd, &c)
	flags := cmd.Flags()
	flags.DurationVar(&c.Duration, "duration", time.Minute, "length of the run")
	flags.StringSliceVar(&c.Faults, "faults", nemesis.Names(), "the faults to draw from")
	flags.StringVar(&c.Bug, "bug", "", "a safeguard for the nodes to leave out, as bite does")
	return cmd
}

// launchCommand is how a run starts its nodes.
func launchCommand() *cobra.Command {
	return &cobra.Command{
		Use:                sandbox.LaunchCommand + " SOCKET COMMAND...",
		Hidden:             true,
		DisableFlagParsing: true,
		Args:               cobra.MinimumNArgs(2),
		RunE:               func(_ *cobra.Command, args []string) error { return sandbox.Launch(args[0], args[1:]) },
	}
}

func addServerOptionFlag(cmd *cobra.Command, c *trial.Config) {
	cmd.Flags().StringArrayVar(&c.Options, "server-option", nil, "an option for redoubt serve; may be repeated")
}

// runAndReport makes one run in a sandbox, with its timeline and its summary on the output.
func runAndReport(cmd *cobra.Command, c trial.Config) error {
	c.Progress = cmd.OutOrStdout()
	return inSandbox(cmd, c, func(box *sandbox.Sandbox) error {
		report, err := runTrial(cmd, box, c)
		if err != nil {
			return err
		}
		cmd.Printf("\n%sThe report is %s\n", report.Summary(), report.Path())
		if len(report.Findings) > 0 {
			return fmt.Errorf("seed %d failed", c.Seed)
		}
		return nil
	})
}

func addTrialFlags(cmd *cobra.Command, c *trial.Config) {
	flags := cmd.Flags()
	flags.StringVar(&c.Program, "redoubt", "bin/redoubt-faults", "the binary to test; slow-disk and the bugs need the tag redoubt_faults")
	flags.Uint64Var(&c.Seed, "seed", 1, "seed of the schedule and the load")
	flags.StringVar(&c.Dir, "out", filepath.Join(os.TempDir(), "redoubt-chaos"), "where each run makes a folder for its report and logs")
}

func inSandbox(cmd *cobra.Command, c trial.Config, work func(*sandbox.Sandbox) error) error {
	if err := c.Validate(); err != nil {
		return err
	}
	err := sandbox.Enter(cmd.Context(), work)
	cmd.SilenceErrors = errors.Is(err, sandbox.ErrFailedInside)
	return err
}

// runTrial makes a run in a new folder inside c.Dir.
func runTrial(cmd *cobra.Command, box *sandbox.Sandbox, c trial.Config) (_ *trial.Report, err error) {
	if c.Program, err = filepath.Abs(c.Program); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(c.Dir, 0o700); err != nil {
		return nil, err
	}
	if c.Dir, err = os.MkdirTemp(c.Dir, fmt.Sprintf("seed-%d-", c.Seed)); err != nil {
		return nil, err
	}
	return trial.Run(cmd.Context(), box, c)
}

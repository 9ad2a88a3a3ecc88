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

It runs in network and mount namespaces of its own, so several may go at once. That needs Linux,
root, and Debian's nftables and iproute2.`

func runCommand() *cobra.Command {
	var c trial.Config
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Harm a cluster under load, and check all that its clients saw",
		Long: `Run three nodes under load while a seeded schedule kills, pauses, parts, slows, fills, wipes
and replaces them. Then check the clients' histories, and run redoubt verify. The seed fixes the
schedule, but not the timing of the processes.` + needsSandbox,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return inSandbox(cmd, c, func(box *sandbox.Sandbox) error {
				c.Progress = cmd.OutOrStdout()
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
		},
	}
	addTrialFlags(cmd, &c, time.Minute)
	flags := cmd.Flags()
	flags.StringSliceVar(&c.Faults, "faults", nemesis.Names(), "the faults to draw from")
	flags.StringVar(&c.Bug, "bug", "", "a safeguard for the nodes to leave out, as bite does")
	flags.StringArrayVar(&c.Options, "server-option", nil, "an option for redoubt serve; may be repeated")
	return cmd
}

func addTrialFlags(cmd *cobra.Command, c *trial.Config, duration time.Duration) {
	flags := cmd.Flags()
	flags.StringVar(&c.Program, "redoubt", "bin/redoubt-faults", "the binary to test, built with the tag redoubt_faults")
	flags.Uint64Var(&c.Seed, "seed", 1, "seed of the schedule and the load")
	flags.DurationVar(&c.Duration, "duration", duration, "length of a run")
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

// runTrial plays a run in a new folder inside c.Dir.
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

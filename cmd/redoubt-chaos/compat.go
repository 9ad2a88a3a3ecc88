package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/compat"
	"redoubt/chaos/scenario"
	"redoubt/chaos/testbed"
)

// progressEvery is the number of schedules between two lines of progress.
const progressEvery = 200

type compatOptions struct {
	subject
	run          compat.Run
	workers      int
	out          string
	minAgreement float64
}

func compatCommand() *cobra.Command {
	var o compatOptions
	cmd := &cobra.Command{
		Use:   "compat",
		Short: "Compare Redoubt with InnoDB on generated schedules",
		Long: `Start MariaDB and Redoubt, play seeded schedules of interleaved transactions on both,
and print how many agree at every step in rows, counts, errors and waits.

A schedule on which InnoDB disagrees with itself is discarded. Each difference is
printed as a scenario, with InnoDB's outcomes, which "check" can play again.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.workers < 1 || o.run.Count < 1 {
				return errors.New("--workers and --count must be at least 1")
			}
			return withFleet(func(fleet *testbed.Fleet) error { return o.compare(cmd, fleet) })
		},
	}
	o.addFlags(cmd)
	flags := cmd.Flags()
	flags.Uint64Var(&o.run.First, "seed", 1, "first seed")
	flags.Uint64Var(&o.run.Count, "count", 2000, "number of schedules")
	flags.IntVar(&o.workers, "workers", 2, "schedules to play at once, each on its own pair of servers")
	flags.IntVar(&o.run.Shrink, "shrink", 20, "number of differences to shrink")
	flags.StringVar(&o.out, "out", "", "scenario file to write the differences to, instead of printing them")
	flags.Float64Var(&o.minAgreement, "min-agreement", 99, "fail below this percentage")
	return cmd
}

func (o *compatOptions) compare(cmd *cobra.Command, fleet *testbed.Fleet) error {
	ctx := cmd.Context()
	for range o.workers {
		subject, err := o.start(ctx, fleet)
		if err != nil {
			return err
		}
		reference, err := fleet.AddMariaDB(ctx)
		if err != nil {
			return err
		}
		o.run.Pairs = append(o.run.Pairs, compat.Pair{Reference: reference, Subject: subject})
	}
	var differences []string
	o.run.Report = func(tally compat.Tally, d *scenario.Difference) {
		if d != nil {
			differences = append(differences, d.String())
			if o.out == "" {
				cmd.Println(d)
			} else {
				cmd.Printf("# %s: %s\n", d.Want.Name, d.Kind())
			}
		}
		if tally.Played()%progressEvery == 0 {
			cmd.Printf("# %d of %d played, %d differed\n", tally.Played(), o.run.Count, tally.Differed)
		}
	}
	started := time.Now()
	tally, err := o.run.Play(ctx)
	if o.out != "" {
		err = errors.Join(err, os.WriteFile(o.out, []byte(strings.Join(differences, "\n")), 0o600))
	}
	cmd.Printf("# %d schedules from seed %d in %s: %d agreed, %d differed, %d discarded. Agreement: %.2f%%\n",
		tally.Played(), o.run.First, time.Since(started).Round(time.Second), tally.Agreed, tally.Differed, tally.Discarded, tally.Agreement())
	if err == nil && tally.Agreement() < o.minAgreement {
		return fmt.Errorf("the agreement is below %g%%", o.minAgreement)
	}
	return err
}

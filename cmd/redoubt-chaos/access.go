package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"redoubt/chaos/compat"
	"redoubt/chaos/testbed"
)

// pairOptions are those of a command that compares two servers on some seeds.
type pairOptions struct {
	subject
	pair         compat.Pair
	first, count uint64
}

func accessCommand() *cobra.Command {
	var o pairOptions
	cmd := &cobra.Command{
		Use:   "access",
		Short: "Compare with MariaDB what small accounts may do",
		Long: `Start MariaDB and Redoubt, make on both the same seeded accounts, grants, and views,
routines and triggers of various definers, and have each account try statements.

Each difference is printed after the statements that set it up. The command fails
if Redoubt allows anything that MariaDB denies.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return withFleet(func(fleet *testbed.Fleet) error { return o.compareAccess(cmd, fleet) })
		},
	}
	o.addFlags(cmd)
	return cmd
}

func (o *pairOptions) addFlags(cmd *cobra.Command) {
	o.subject.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&o.pair.Reference, "reference", "", "address of a scratch MariaDB to use, instead of starting one")
	flags.StringVar(&o.pair.Subject, "subject", "", "address of a scratch Redoubt to use, instead of starting one")
	flags.Uint64Var(&o.first, "seed", 1, "first seed")
	flags.Uint64Var(&o.count, "count", 200, "number of seeds")
}

// startPair starts the servers whose addresses were not given.
func (o *pairOptions) startPair(ctx context.Context, fleet *testbed.Fleet) (pair compat.Pair, err error) {
	pair = o.pair
	if pair.Subject == "" {
		pair.Subject, err = o.start(ctx, fleet)
	}
	if err == nil && pair.Reference == "" {
		pair.Reference, err = fleet.AddMariaDB(ctx)
	}
	return pair, err
}

func (o *pairOptions) compareAccess(cmd *cobra.Command, fleet *testbed.Fleet) error {
	ctx := cmd.Context()
	pair, err := o.startPair(ctx, fleet)
	if err != nil {
		return err
	}
	var allowed, denied, skipped, excess, shortfall int
	for seed := o.first; seed < o.first+o.count; seed++ {
		report, err := pair.CompareAccess(ctx, seed)
		if err != nil {
			return err
		}
		if len(report.Excess)+len(report.Shortfall) > 0 {
			cmd.Printf("== seed %d\n%s\n", seed, compat.AccessSetup(seed))
		}
		for _, difference := range report.Excess {
			cmd.Println("only Redoubt allows", difference)
		}
		for _, difference := range report.Shortfall {
			cmd.Println("only Redoubt denies", difference)
		}
		allowed, denied, skipped = allowed+report.Allowed, denied+report.Denied, skipped+report.Skipped
		excess, shortfall = excess+len(report.Excess), shortfall+len(report.Shortfall)
	}
	cmd.Printf("# %d seeds from %d: both allowed %d statements and denied %d, and %d failed otherwise. Only Redoubt allowed %d, and denied %d.\n",
		o.count, o.first, allowed, denied, skipped, excess, shortfall)
	if excess > 0 {
		return fmt.Errorf("%d statements were allowed that MariaDB denies", excess)
	}
	return nil
}

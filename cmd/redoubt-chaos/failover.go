package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"redoubt/chaos/bench"
)

func failoverCommand() *cobra.Command {
	var f bench.Failover
	var known, chosen []string
	for _, departure := range bench.Departures {
		known = append(known, departure.Name)
	}
	cmd := &cobra.Command{
		Use:   "failover",
		Short: "Measure how long writes pause when the leader goes",
		Long: `One client of a follower commits as fast as it can while the leader goes. It keeps one
connection throughout, and must get no error. Whenever its own node has been elected, the lead is
moved on before the next try.

For kill (kill -9) and stop (SIGSTOP) the figure is from the signal to the first commit after the
outage. In kill-bulk and stop-bulk a large transaction is open on the leader. For transfer (redoubt
transfer-leader) and terminate (SIGTERM) it is the longest time between two commits. The command
fails if a figure is beyond its bound.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if f.Tries < 1 || f.BulkRows < 1 {
				return errors.New("--tries and --rows must be at least 1")
			}
			for _, name := range chosen {
				i := slices.Index(known, name)
				if i < 0 {
					return fmt.Errorf("there is no case %q; choose from %s", name, strings.Join(known, ", "))
				}
				f.Departures = append(f.Departures, bench.Departures[i])
			}
			return f.Run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	addBenchFlags(cmd, &f.Subject)
	flags := cmd.Flags()
	flags.StringSliceVar(&chosen, "cases", known, "the ways for the leader to go")
	flags.IntVar(&f.Tries, "tries", 20, "tries of each case")
	flags.IntVar(&f.BulkRows, "rows", 1_000_000, "rows that the large transaction changes")
	return cmd
}

func addBenchFlags(cmd *cobra.Command, s *bench.Subject) {
	cmd.Flags().StringVar(&s.Program, "redoubt", "bin/redoubt", "the binary to measure")
	cmd.Flags().StringArrayVar(&s.Options, "server-option", nil, "an option for redoubt serve; may be repeated")
}

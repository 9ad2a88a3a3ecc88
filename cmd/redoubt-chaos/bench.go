package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/bench"
)

func benchCommand() *cobra.Command {
	var race bench.Race
	known := []string{"race", "large", "queries", "search", "sizes", "solo", "growth", "costs", "spill", "alter"}
	var chosen []string
	var searchRows int
	var budget, rows int
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Compare speed with Galera and InnoDB, and measure large work",
		Long: `Print tables. race runs sysbench on Galera, one InnoDB server and Redoubt in turn. large does
so with data four times the pool. queries compares joins, subqueries and reports with one InnoDB server.
search does so for full-text searches.
sizes times very long statements at two sizes. solo measures idling, lag, and a very large transaction. growth
times work at two sizes. costs shows what the leader and a follower spend in clusters of several sizes.
spill measures the time and the peak memory of queries that are ten times their budget. alter times
changes of a large table, and the longest write beside them.

It needs Debian's mariadb-server, galera-4, rsync, socat, lsof and sysbench, and an idle machine.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if race.Rounds < 1 || rows < 1 || race.Length < time.Second {
				return errors.New("--rounds and --rows must be at least 1, and --length at least 1s")
			}
			tables := map[string]func(context.Context, io.Writer) error{
				"race": race.Run, "large": race.RunLarge,
				"queries": bench.Queries{Subject: race.Subject, Length: race.Length, Rounds: race.Rounds}.Run,
				"search":  bench.Search{Queries: bench.Queries{Subject: race.Subject, Length: race.Length, Rounds: race.Rounds}, Rows: searchRows}.Run,
				"sizes":   bench.Sizes{Subject: race.Subject, Rounds: race.Rounds}.Run,
				"solo":    bench.Solo{Subject: race.Subject}.Run, "growth": bench.Growth{Subject: race.Subject}.Run,
				"costs": bench.Costs{Subject: race.Subject, Length: race.Length}.Run,
				"spill": bench.Spill{Subject: race.Subject, Budget: budget}.Run,
				"alter": bench.Alter{Subject: race.Subject, Rows: rows}.Run,
			}
			if i := slices.IndexFunc(chosen, func(name string) bool { return tables[name] == nil }); i >= 0 {
				return fmt.Errorf("there is no table %q; choose from %s", chosen[i], strings.Join(known, ", "))
			}
			for _, name := range chosen {
				if err := tables[name](cmd.Context(), cmd.OutOrStdout()); err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				cmd.Println()
			}
			return nil
		},
	}
	addBenchFlags(cmd, &race.Subject)
	flags := cmd.Flags()
	flags.StringSliceVar(&chosen, "tables", known, "the tables to print")
	flags.DurationVar(&race.Length, "length", 5*time.Second, "length of one run of sysbench, in whole seconds")
	flags.IntVar(&searchRows, "search-rows", 1_000_000, "rows of the table that is searched")
	flags.StringVar(&race.Only, "only", "", "race only the workloads with this in their name")
	flags.IntVar(&budget, "budget", 64, "redoubt_query_memory for the spill table, in MiB")
	flags.IntVar(&rows, "rows", 1_000_000, "rows of the alter table")
	flags.IntVar(&race.Rounds, "rounds", 3, "runs of each workload on each server")
	return cmd
}

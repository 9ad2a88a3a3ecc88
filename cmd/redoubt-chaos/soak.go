package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/bench"
)

func soakCommand() *cobra.Command {
	var s bench.Soak
	cmd := &cobra.Command{
		Use:   "soak",
		Short: "Saturate a cluster with updates and deletes, and show what grows",
		Long: `Update, delete and insert rows as fast as the machine can, beside a writer that stays idle in its
transaction, and print the elections so far and the largest sizes of any node.

The data file holds the undo too; "unpurged" counts the committed
transactions whose undo is still kept. The command fails if there is an election.

With --sysbench the load is that workload of sysbench, and only its score and the number of
elections are printed.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if s.Clients < 1 || s.Rows < 1 || s.Interval <= 0 || s.Duration < 3*s.Interval {
				return errors.New("--clients, --rows and --interval must be positive, and --duration at least three intervals")
			}
			return s.Run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	addBenchFlags(cmd, &s.Subject)
	flags := cmd.Flags()
	flags.DurationVar(&s.Duration, "duration", 10*time.Minute, "length of the load")
	flags.DurationVar(&s.Interval, "interval", 10*time.Second, "time between two lines")
	flags.IntVar(&s.Clients, "clients", 32, "connections")
	flags.IntVar(&s.Rows, "rows", 100_000, "rows in the table")
	flags.StringVar(&s.Sysbench, "sysbench", "", "a workload of sysbench to run instead, such as read_write")
	return cmd
}

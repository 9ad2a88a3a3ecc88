package main

import (
	"errors"

	"github.com/spf13/cobra"

	"redoubt/chaos/bench"
)

func sysbenchCommand() *cobra.Command {
	var o bench.Outlive
	cmd := &cobra.Command{
		Use:   "sysbench",
		Short: "Keep sysbench running through a follower while the leader is killed, and hands over",
		Long: `Run sysbench oltp_read_write, which never reconnects and retries only error 1213, through one
node. First kill the leader again and again; if the clients' own node leads, it hands over before.
Then have the leader hand over as often, which must cause no error at all. Real deadlocks are told
from the rest by their message.

It needs Debian's sysbench.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Times < 1 || o.Threads < 1 {
				return errors.New("--times and --threads must be at least 1")
			}
			return o.Run(cmd.Context(), cmd.OutOrStdout())
		},
	}
	addBenchFlags(cmd, &o.Subject)
	cmd.Flags().IntVar(&o.Times, "times", 10, "kills, and hand-overs")
	cmd.Flags().IntVar(&o.Threads, "threads", 16, "sysbench's connections")
	return cmd
}

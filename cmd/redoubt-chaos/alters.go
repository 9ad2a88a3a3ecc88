package main

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/alters"
)

func altersCommand() *cobra.Command {
	var c alters.Config
	cmd := &cobra.Command{
		Use:   "alters",
		Short: "Run generated ALTERs beside writers, old snapshots and kills of the leader",
		Long: `One client alters a table again and again, and interrupts some of its statements. Four others write to
it, and a reader on each node holds snapshots across the changes. Every read must equal a model of the
writers' commits, and redoubt verify must pass after each kill of the leader and at the end.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if c.Length <= 0 || c.KillEvery <= 0 || c.Ballast < 1 {
				return errors.New("--length, --kill-every and --rows must be above 0")
			}
			if !cmd.Flags().Changed("seed") {
				c.Seed = rand.Uint64()
			}
			cmd.Printf("--seed %d\n", c.Seed)
			tally, err := alters.Run(cmd.Context(), c)
			if err == nil {
				cmd.Println(tally)
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&c.Program, "redoubt", "bin/redoubt-faults", "the binary to test")
	flags.StringArrayVar(&c.Options, "server-option", nil, "an option for redoubt serve; may be repeated")
	flags.Uint64Var(&c.Seed, "seed", 0, "the seed of the statements; random if left out")
	flags.DurationVar(&c.Length, "length", 3*time.Minute, "how long to run")
	flags.DurationVar(&c.KillEvery, "kill-every", 8*time.Second, "the mean time between kills of the leader")
	flags.IntVar(&c.Ballast, "rows", 10_000, "rows that nobody writes to")
	return cmd
}

package main

import (
	"debug/buildinfo"
	"errors"
	"path/filepath"

	"github.com/spf13/cobra"

	"redoubt/chaos/nemesis"
	"redoubt/chaos/trial"
)

func upgradeCommand() *cobra.Command {
	var c trial.Config
	var from string
	cmd := &cobra.Command{
		Use:   "upgrade --from BINARY",
		Short: "Upgrade a cluster of the first release node by node, under load",
		Long: `Run three nodes of an old binary under load, and replace them one at a time. While the releases
are mixed, each node takes over from a leader that is killed, and a node of each release is wiped.
The format level must stay 1 as long as a member is old or holds it, so that a node can go back.
Then it must rise, and shut the old binary out. The clients' histories are checked as by run.` + needsSandbox,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if from == "" {
				return errors.New("--from must name the binary of the old release")
			}
			for _, program := range []string{from, c.Program} {
				if _, err := buildinfo.ReadFile(program); err != nil {
					return err
				}
			}
			oldProgram, oldErr := filepath.Abs(from)
			newProgram, newErr := filepath.Abs(c.Program)
			if err := errors.Join(oldErr, newErr); err != nil {
				return err
			}
			if oldProgram == newProgram {
				return errors.New("--from and --redoubt name the same binary")
			}
			c.Program, c.Script = oldProgram, new(nemesis.Upgrade(oldProgram, newProgram))
			return runAndReport(cmd, c)
		},
	}
	addTrialFlags(cmd, &c)
	cmd.Flags().StringVar(&from, "from", "", "the binary of the old release")
	return cmd
}

// Command redoubt-chaos tests Redoubt from outside, on servers that it starts on loopback.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
)

func main() {
	root := &cobra.Command{
		Use:          "redoubt-chaos",
		Short:        "Test Redoubt from outside, on servers started for the purpose",
		SilenceUsage: true,
	}
	root.AddCommand(compatCommand(), accessCommand(), searchCommand(), appsCommand(), checkCommand(), recordCommand(),
		runCommand(), biteCommand(), drillCommand(), upgradeCommand(), launchCommand(),
		failoverCommand(), sysbenchCommand(), altersCommand(), soakCommand(), benchCommand())
	root.SetOut(os.Stdout)
	root.SetErrPrefix("redoubt-chaos:")
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := root.ExecuteContext(ctx)
	stop()
	if err != nil {
		os.Exit(1)
	}
}

// withFleet runs work, and then throws away the servers that it started.
func withFleet(work func(*testbed.Fleet) error) error {
	fleet, err := testbed.NewFleet()
	if err != nil {
		return err
	}
	return errors.Join(work(fleet), fleet.Close())
}

// A subject is the kind of server under test.
type subject struct {
	program string
	mariaDB bool
	options []string
	init    []string
}

func (s *subject) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&s.program, "redoubt", "bin/redoubt", "the binary to test")
	flags.StringArrayVar(&s.options, "server-option", nil, "an option for redoubt serve; may be repeated")
	flags.StringArrayVar(&s.init, "init", nil, "a statement to run first on the server under test, such as SET GLOBAL; may be repeated")
	flags.BoolVar(&s.mariaDB, "mariadb", false, "test a MariaDB instead of Redoubt, which checks the checker")
	cmd.MarkFlagsMutuallyExclusive("mariadb", "redoubt")
	cmd.MarkFlagsMutuallyExclusive("mariadb", "server-option")
}

func (s *subject) start(ctx context.Context, fleet *testbed.Fleet) (address string, err error) {
	if s.mariaDB {
		address, err = fleet.AddMariaDB(ctx)
	} else {
		address, err = fleet.AddRedoubt(ctx, s.program, s.options...)
	}
	if err != nil {
		return "", err
	}
	conn, err := client.Dial(ctx, address, "")
	if err != nil {
		return "", err
	}
	defer conn.Close()
	return address, conn.Run(ctx, s.init...)
}

package main

import (
	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"redoubt/node/rescue/rescuepb"
)

func resetRootCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reset-root FILE",
		Short: "Give root the password in a file, when its own is lost",
		Long: `Give root@'%' the password in FILE and every privilege, unlock it, and make it if it was dropped.
This needs the cluster secret. Any node may be asked, and nothing is restarted.`,
		Example: "  (umask 077; redoubt secret > root-password)\n  redoubt reset-root root-password",
		Args:    takes(1, 1),
	}
	node := addRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		password, err := readPassword(args[0])
		if err != nil {
			return err
		}
		return node.call(func(conn *grpc.ClientConn) error {
			_, err := rescuepb.NewRescueClient(conn).ResetRoot(cmd.Context(), &rescuepb.ResetRootRequest{Password: []byte(password)})
			if err == nil {
				cmd.Printf("root@'%%' has the password in %s, and every privilege.\n", args[0])
			}
			return err
		})
	}
	return cmd
}

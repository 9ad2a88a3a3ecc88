package main

import (
	"github.com/spf13/cobra"
	"google.golang.org/grpc"

	"redoubt/cluster/clusterpb"
)

func removeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove NAME",
		Short: "Take a node out of its cluster",
		Long: `Take a node out of its cluster, whether it is up or down. Any node may be asked.

It is refused if the voters that are left and up would be no majority. A removed
node serves no more, and can join again only with an empty data folder.`,
		Args: takes(1, 1),
	}
	node := addRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return node.call(func(conn *grpc.ClientConn) error {
			outcome, err := clusterpb.NewSteeringClient(conn).Remove(cmd.Context(), &clusterpb.SteerRequest{Node: args[0]})
			if err == nil {
				cmd.Printf("Removed %s. Voters left: %d.\n", args[0], outcome.GetVoters())
			}
			return err
		})
	}
	return cmd
}

func transferLeaderCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "transfer-leader [NAME]",
		Short: "Hand the lead to another node",
		Long: `Hand the lead to the named voter, or to any other that is up. Any node may be asked.

Connections stay open. New transactions pause, and open ones have a second to
end before they are rolled back with error 1213.`,
		Args: takes(0, 1),
	}
	node := addRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		request := new(clusterpb.SteerRequest)
		if len(args) > 0 {
			request.Node = args[0]
		}
		return node.call(func(conn *grpc.ClientConn) error {
			outcome, err := clusterpb.NewSteeringClient(conn).TransferLeader(cmd.Context(), request)
			if err == nil {
				cmd.Printf("%s leads.\n", outcome.GetLeader())
			}
			return err
		})
	}
	return cmd
}

package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"redoubt/node/probe"
)

func healthCommand() *cobra.Command {
	local := probe.Endpoint{}
	cmd := &cobra.Command{
		Use:       "health [live|ready|leader|follower]",
		Short:     "Succeed if the node on this host passes a check (default ready)",
		Long:      "Ask a node's health path, for a container's health check or a script. It needs no secret.",
		ValidArgs: []string{"live", "ready", "leader", "follower"},
		Args:      takes(0, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if local.Host == "0.0.0.0" || local.Host == "::" {
				local.Host = "127.0.0.1"
			}
			role, err := probe.Get(cmd.Context(), local.Address(probe.HTTP), "/health/"+append(args, "ready")[0])
			if err != nil {
				return fmt.Errorf("not healthy: %w", err)
			}
			cmd.Print(string(role))
			return nil
		},
	}
	cmd.Flags().StringVar(&local.Host, "host", "127.0.0.1", "the node's host")
	cmd.Flags().IntVar(&local.Port, "port", defaultServePort, "the node's first port")
	markSettings(cmd.Flags())
	return cmd
}

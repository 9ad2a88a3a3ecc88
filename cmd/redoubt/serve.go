package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"

	"github.com/spf13/cobra"

	"redoubt/node"
)

const defaultServePort = 3306

func serveCommand() *cobra.Command {
	options := newServerOptions()
	config := &options.config
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run one node",
		Long: `Run one node until it gets SIGTERM or Ctrl-C.

It listens on five ports from --port upwards: MySQL read-write, MySQL read-only,
gRPC, gossip and HTTP. With no --join it is a cluster of one.`,
		Example: "  redoubt serve --dir n1 --name n1 --port 3306 --join 127.0.0.1:3319,127.0.0.1:3329 --bootstrap-expect 3",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if len(config.Join) == 0 && !cmd.Flags().Changed("bootstrap-expect") {
				config.BootstrapExpect = 1
			}
			config.Logger = slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), &slog.HandlerOptions{Level: options.logLevel}))
			return serve(cmd, *config)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Dir, "dir", "redoubt-data", "data folder")
	flags.StringVar(&config.Name, "name", "n1", "this node's name, unique in its cluster")
	flags.StringVar(&config.Host, "host", "127.0.0.1", "loopback address to listen on and to give to other nodes")
	flags.IntVar(&config.Port, "port", defaultServePort, "first of the five ports")
	flags.StringSliceVar(&config.Join, "join", nil, "gossip addresses of other nodes, each HOST:PORT")
	flags.IntVar(&config.BootstrapExpect, "bootstrap-expect", 0,
		"form a new cluster once this many empty nodes have met; without it, --join only joins one")
	flags.BoolVar(&config.ReadReplica, "read-replica", false, "copy the data and serve reads, but never vote or lead")
	flags.AddFlagSet(options.flags)
	return cmd
}

func serve(cmd *cobra.Command, config node.Config) error {
	host, err := loopbackHost(config.Host)
	if err != nil {
		return err
	}
	config.Host = host
	if err := config.Validate(); err != nil {
		return err
	}
	server, err := node.Start(config)
	if err != nil {
		return err
	}
	select {
	case <-cmd.Context().Done():
		return server.Stop()
	case err := <-server.Failed():
		return errors.Join(err, server.Stop())
	}
}

// loopbackHost returns the IP address that host stands for. It asks no resolver, whose answer
// could change between this check and the listening.
func loopbackHost(host string) (string, error) {
	if host == "localhost" {
		return "127.0.0.1", nil
	}
	if address, err := netip.ParseAddr(host); err == nil && address.IsLoopback() {
		return host, nil
	}
	return "", fmt.Errorf("--host %q is not a loopback address; Redoubt has no access control, so it listens only on one such as 127.0.0.1", host)
}

package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"redoubt/engine/vfs"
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
gRPC, gossip and HTTP. With no --join it is a cluster of one. Beyond loopback it
needs a cluster secret and a root password.

An option such as --log-level may also be given as REDOUBT_LOG_LEVEL, or as a
line "log-level = warn" in the --config file.`,
		Example: `  redoubt serve --join db1,db2,db3 --bootstrap-expect 3 \
    --cluster-secret-file cluster-secret --root-password-file root-password`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return serve(cmd, options) },
	}
	flags := cmd.Flags()
	flags.String(configOption, "", "file of options, one name = value on each line")
	flags.StringVar(&config.Dir, "dir", "redoubt-data", "data folder")
	flags.StringVar(&config.Name, "name", "", "this node's name, unique in its cluster (default the name in its folder, or else the host's)")
	flags.StringVar(&config.Host, "host", "", "address to listen on (default 127.0.0.1, or 0.0.0.0 if --join or --advertise names another)")
	flags.StringVar(&config.Advertise, "advertise", "", "host name or address by which other nodes reach this one (default --host, or the address that faces them)")
	flags.IntVar(&config.Port, "port", defaultServePort, "first of the five ports")
	flags.StringSliceVar(&config.Join, "join", nil, "hosts of the cluster, which may include this one; HOST:PORT names a gossip port other than this node's")
	flags.IntVar(&config.BootstrapExpect, "bootstrap-expect", 0,
		"form a new cluster once this many empty nodes have met; without it, --join only joins one")
	flags.BoolVar(&config.ReadReplica, "read-replica", false, "copy the data and serve reads, but never vote or lead")
	flags.BoolVar(&config.OpenHTTP, "http-without-login", false, "serve the console with no login, as dev does; only on loopback")
	flags.AddFlagSet(options.flags)
	markSettings(flags)
	return cmd
}

func serve(cmd *cobra.Command, options *serverOptions) error {
	config, err := options.complete(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	for i, entry := range config.Join {
		config.Join[i] = strings.TrimSpace(entry)
	}
	if len(config.Join) == 0 && !cmd.Flags().Changed("bootstrap-expect") {
		config.BootstrapExpect = 1
	}
	server, err := node.Start(config)
	if err != nil {
		return err
	}
	if stray, _ := strayVariables(cmd.Root()); len(stray) > 0 {
		config.Logger.Warn("these variables are not options, and have no effect", "variables", strings.Join(stray, ","))
	}
	select {
	case <-cmd.Context().Done():
		return errors.Join(server.Stop(), failureWhileStopping(server))
	case err := <-server.Failed():
		return errors.Join(err, server.Stop())
	}
}

// failureWhileStopping returns an error such as that of the last checkpoint's sync.
// A full disk is none, since the node only gave up waiting for room.
func failureWhileStopping(server *node.Node) error {
	select {
	case err := <-server.Failed():
		if !vfs.IsFull(err) {
			return err
		}
	default:
	}
	return nil
}

package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"redoubt/node"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

const (
	defaultDevDir   = "data"
	defaultDevPort  = 4306
	defaultDevNodes = 3
)

func devCommand() *cobra.Command {
	var (
		options     = newServerOptions()
		dir         string
		port, nodes int
	)
	cmd := &cobra.Command{
		Use:   "dev",
		Short: "Run a cluster on this machine",
		Long: `Run a cluster on 127.0.0.1 until Ctrl-C, one process for each node.

Node K keeps its data in DIR/nK, its process id in DIR/nK/pid and its log in
DIR/nK.log, and listens from PORT + 10(K-1) upwards. A node that dies is started
again after two seconds. Root has no password.`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			layout, err := dev.NewLayout(dir, port, nodes)
			if err != nil {
				return err
			}
			return runDev(cmd, layout, options)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&dir, "dir", defaultDevDir, "folder for the nodes' data")
	flags.IntVar(&port, "port", defaultDevPort, "first port of the first node")
	flags.IntVar(&nodes, "nodes", defaultDevNodes, "number of nodes")
	flags.AddFlagSet(options.flags)
	markSettings(flags)
	return cmd
}

func runDev(cmd *cobra.Command, layout dev.Layout, options *serverOptions) error {
	// What the first server would refuse, all would, so it is refused before any is started.
	config, err := options.complete(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	first := layout[0]
	config.Dir, config.Name, config.Host, config.Port = first.Dir, first.Name, first.Host, first.Port
	config.BootstrapExpect = 1
	if err := config.Validate(); err != nil {
		return err
	}
	program, err := os.Executable()
	if err != nil {
		return fmt.Errorf("find this program's file: %w", err)
	}
	err = dev.Run(cmd.Context(), dev.Config{
		Program:     program,
		Layout:      layout,
		Options:     options.given(),
		Environment: withoutSettings(cmd.Root()),
		CheckFolder: node.CheckFolder,
		Observer:    devOutput{cmd: cmd, layout: layout},
	})
	if err == nil {
		cmd.Println("Stopped.")
	}
	return err
}

// withoutSettings returns the environment for dev's servers. Its own settings
// reach them as options, and those of serve, such as REDOUBT_JOIN, must not.
func withoutSettings(root *cobra.Command) []string {
	settings := settingVariables(root)
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		variable, _, _ := strings.Cut(entry, "=")
		return slices.Contains(settings, variable)
	})
}

// devOutput tells the user what the supervisor sees.
type devOutput struct {
	cmd    *cobra.Command
	layout dev.Layout
}

func (o devOutput) Ready(leader dev.Node) {
	rows := [][]string{{"NODE", "READ-WRITE", "READ-ONLY", "HTTP", "DATA"}}
	for _, n := range o.layout {
		rows = append(rows, []string{n.Name, n.Address(probe.ReadWrite), n.Address(probe.ReadOnly), n.Address(probe.HTTP), n.Dir})
	}
	first, last := o.layout[0], o.layout[len(o.layout)-1]
	o.cmd.Printf("Redoubt is ready, and %s leads.\n\n%s\n", leader.Name, formatTable(rows))
	o.cmd.Printf("Write through any node:  mysql -h%s -P%d -uroot\n", first.Host, first.Port)
	o.cmd.Printf("Read from %s's own copy: mysql -h%s -P%d -uroot\n", last.Name, last.Host, last.Port+int(probe.ReadOnly))
	o.cmd.Printf("See the cluster:         %s status --addr %s\n", os.Args[0], first.Address(probe.GRPC))
	o.cmd.Printf("Watch it in a browser:   http://%s/\n\nCtrl-C stops it.\n", first.Address(probe.HTTP))
}

func (o devOutput) Died(n dev.Node, reason string) {
	o.cmd.Printf("%s is down: %s. Restarting it in %s.\n", n.Name, reason, dev.RestartDelay)
}

func (o devOutput) Restarted(n dev.Node, pid int) {
	o.cmd.Printf("%s is running again as process %d.\n", n.Name, pid)
}

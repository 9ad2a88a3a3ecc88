// Command redoubt is a replicated database that speaks the MySQL protocol.
package main

import (
	"context"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// version is set by the linker.
var version = "unreleased"

func main() {
	// A repeated signal changes nothing: make and timeout both deliver one request twice.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	status := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// run carries out a command line and returns the exit status. Every failure is one line.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	if err := root.ExecuteContext(ctx); err != nil {
		root.PrintErrln("redoubt:", strings.ReplaceAll(err.Error(), "\n", "; ")+suggestCommand(root, args))
		return 1
	}
	return 0
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "redoubt",
		Short:         "A replicated database that speaks the MySQL protocol",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
		// Cobra's suggestions take several lines.
		DisableSuggestions: true,
		PersistentPreRunE:  func(cmd *cobra.Command, _ []string) error { return applySettings(cmd) },
	}
	root.AddCommand(
		serveCommand(),
		devCommand(),
		statusCommand(),
		verifyCommand(),
		backupCommand(),
		restoreCommand(),
		recoverCommand(),
		versionCommand(),
		removeCommand(),
		transferLeaderCommand(),
		healthCommand(),
		secretCommand(),
		tokenCommand(),
		resetRootCommand(),
	)
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(optionName(name))
	})
	root.SetFlagErrorFunc(explainFlagError)
	return root
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  takes(0, 0),
		Run: func(cmd *cobra.Command, _ []string) {
			cmd.Printf("redoubt %s (%s, %s/%s)\n", version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
		},
	}
}

package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"redoubt/raftlog/link"
)

const clusterSecretVariable = "REDOUBT_CLUSTER_SECRET"

// A secretSource is where the cluster secret comes from.
type secretSource struct{ file string }

func (s *secretSource) addFlag(flags *pflag.FlagSet) {
	flags.StringVar(&s.file, "cluster-secret-file", "", "file that holds the cluster secret; without it, $"+clusterSecretVariable)
}

// read returns no secret if none was given.
func (s *secretSource) read() (link.Secret, error) {
	origin, text := clusterSecretVariable, os.Getenv(clusterSecretVariable)
	if s.file != "" {
		contents, err := os.ReadFile(s.file)
		if err != nil {
			return link.Secret{}, fmt.Errorf("--cluster-secret-file: %w", err)
		}
		origin, text = s.file, string(contents)
	} else if text == "" {
		return link.Secret{}, nil
	}
	secret, err := link.ParseSecret(text)
	if err != nil {
		return secret, fmt.Errorf("%s: %w; redoubt secret prints a new one", origin, err)
	}
	return secret, nil
}

func secretCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "secret",
		Short:   "Print a new cluster secret",
		Example: "  (umask 077; redoubt secret > cluster-secret)",
		Args:    takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), link.DrawSecret())
			return err
		},
	}
}

func tokenCommand() *cobra.Command {
	var source secretSource
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Print the password of the console and the metrics",
		Long: `Print the password of a node's HTTP port. It follows from the cluster secret, and
allows only looking. Give it with any user name, or as a bearer token.`,
		Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			secret, err := source.read()
			if err != nil {
				return err
			}
			if !secret.IsSet() {
				return errors.New("the token follows from the cluster secret: give --cluster-secret-file or $" + clusterSecretVariable)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), secret.Token())
			return err
		},
	}
	source.addFlag(cmd.Flags())
	markSettings(cmd.Flags())
	return cmd
}

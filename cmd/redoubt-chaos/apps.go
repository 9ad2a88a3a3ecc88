package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/apps"
)

func appsCommand() *cobra.Command {
	var program string
	var quick, packages bool
	var names []string
	for _, check := range apps.Checks() {
		names = append(names, check.Name)
	}
	cmd := &cobra.Command{
		Use:   "apps [CHECK...]",
		Short: "Run real clients, dumps and applications on Redoubt and on MariaDB",
		Long: `Start MariaDB and a cluster of three, run each client on both, and compare what it sees.

The checks are: ` + strings.Join(names, ", ") + ".",
		ValidArgs: names,
		Args:      cobra.OnlyValidArgs,
		RunE: func(cmd *cobra.Command, chosen []string) error {
			checks := slices.DeleteFunc(apps.Checks(), func(c apps.Check) bool {
				return quick && !c.Quick || len(chosen) > 0 && !slices.Contains(chosen, c.Name)
			})
			if len(checks) == 0 {
				return errors.New("none of those checks is a quick one")
			}
			if packages {
				cmd.Println(packagesOf(checks))
				return nil
			}
			stage, err := apps.Start(cmd.Context(), program)
			if err != nil {
				return err
			}
			return errors.Join(runChecks(cmd, stage, checks), stage.Close())
		},
	}
	cmd.Flags().StringVar(&program, "redoubt", "bin/redoubt", "the binary to test")
	cmd.Flags().BoolVar(&quick, "quick", false, "leave out the checks that need PHP, Java, SQLAlchemy, Django or a DBA's tool")
	cmd.Flags().BoolVar(&packages, "packages", false, "only print the Debian packages that the checks need")
	return cmd
}

func packagesOf(checks []apps.Check) string {
	all := []string{"mariadb-server"}
	for _, check := range checks {
		all = append(all, check.Packages...)
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), " ")
}

func runChecks(cmd *cobra.Command, stage *apps.Stage, checks []apps.Check) error {
	failed := 0
	for _, check := range checks {
		started := time.Now()
		if err := check.Run(cmd.Context(), stage); err != nil {
			failed++
			cmd.Printf("FAIL %s: %v\n", check.Name, err)
		} else {
			cmd.Printf("ok   %s (%s)\n", check.Name, time.Since(started).Round(100*time.Millisecond))
		}
	}
	cmd.Printf("apps: %d passed, %d failed\n", len(checks)-failed, failed)
	if failed > 0 {
		return fmt.Errorf("%d of the checks failed", failed)
	}
	return nil
}

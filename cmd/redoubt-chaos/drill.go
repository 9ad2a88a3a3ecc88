package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"redoubt/chaos/nemesis"
	"redoubt/chaos/sandbox"
	"redoubt/chaos/trial"
)

func drillCommand() *cobra.Command {
	c := trial.Config{DefaultSettings: true}
	cmd := &cobra.Command{
		Use:   "drill [NAME...]",
		Short: "Inject single faults into clusters with default settings, and time their recovery",
		Long: `Give each of the named faults, or all of them, a new cluster under load, and check what the
documents promise of it. Any binary will do, of any release. The drills are:

  ` + strings.Join(nemesis.DrillNames(), "\n  ") + needsSandbox,
		RunE: func(cmd *cobra.Command, names []string) error {
			if len(names) == 0 {
				names = nemesis.DrillNames()
			}
			drills, err := nemesis.FindDrills(names)
			if err != nil {
				return err
			}
			c.Script, c.Progress = &drills[0], cmd.OutOrStdout()
			return inSandbox(cmd, c, func(box *sandbox.Sandbox) error { return runDrills(cmd, box, c, drills) })
		},
	}
	addTrialFlags(cmd, &c)
	addServerOptionFlag(cmd, &c)
	return cmd
}

// runDrills keeps the folder only of a drill that failed.
func runDrills(cmd *cobra.Command, box *sandbox.Sandbox, c trial.Config, drills []nemesis.Fault) error {
	var failed []string
	for _, drill := range drills {
		c.Script = &drill
		report, err := runTrial(cmd, box, c)
		if err != nil {
			return err
		}
		if len(report.Findings) > 0 {
			cmd.Printf("\n%s%s FAILED; see %s\n\n", report.Summary(), drill.Name, report.Path())
			failed = append(failed, drill.Name)
			continue
		}
		cmd.Printf("%s passed\n\n", drill.Name)
		if err := os.RemoveAll(report.Config.Dir); err != nil {
			return err
		}
	}
	if len(failed) > 0 {
		return fmt.Errorf("failed: %s", strings.Join(failed, ", "))
	}
	return nil
}

package main

import (
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"redoubt/chaos/scenario"
	"redoubt/chaos/testbed"
)

// patience is how long a wait that was not expected must last to be believed.
const patience = 250 * time.Millisecond

// withFiles reads scenario files, so that a bad one is refused before any server starts.
func withFiles(paths []string, work func(*testbed.Fleet, []scenario.File) error) error {
	files := make([]scenario.File, len(paths))
	for i, path := range paths {
		var err error
		if files[i], err = scenario.ReadFile(path); err != nil {
			return err
		}
	}
	return withFleet(func(fleet *testbed.Fleet) error { return work(fleet, files) })
}

func checkCommand() *cobra.Command {
	var s subject
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Play scenario files on Redoubt and print where it departs from them",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			return withFiles(paths, func(fleet *testbed.Fleet, files []scenario.File) error {
				address, err := s.start(cmd.Context(), fleet)
				if err != nil {
					return err
				}
				return check(cmd, scenario.Server{Address: address, Patience: patience}, files)
			})
		},
	}
	s.addFlags(cmd)
	return cmd
}

func check(cmd *cobra.Command, server scenario.Server, files []scenario.File) error {
	cases, failed := 0, 0
	for _, file := range files {
		for _, c := range file.Cases {
			difference, err := server.Check(cmd.Context(), c)
			switch cases++; {
			case cmd.Context().Err() != nil:
				return cmd.Context().Err()
			case err != nil:
				failed++
				cmd.Printf("# %s: %v\n\n", c.Name, err)
			case difference != nil:
				failed++
				cmd.Println(difference)
			}
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d cases failed", failed, cases)
	}
	cmd.Printf("%d passed, 0 failed\n", cases)
	return nil
}

func recordCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "record FILE...",
		Short: "Play scenario files on MariaDB and write InnoDB's outcomes into them",
		Args:  cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			return withFiles(paths, func(fleet *testbed.Fleet, files []scenario.File) error {
				address, err := fleet.AddMariaDB(cmd.Context())
				for i := 0; err == nil && i < len(files); i++ {
					err = record(cmd, scenario.Server{Address: address, Patience: patience}, files[i], paths[i])
				}
				return err
			})
		},
	}
}

func record(cmd *cobra.Command, server scenario.Server, file scenario.File, path string) error {
	for i, c := range file.Cases {
		var err error
		if file.Cases[i], err = server.Record(cmd.Context(), c); err != nil {
			return fmt.Errorf("%s: %s: %w", path, c.Name, err)
		}
	}
	cmd.Printf("%s: %d cases recorded\n", path, len(file.Cases))
	return os.WriteFile(path, []byte(file.String()), 0o600)
}

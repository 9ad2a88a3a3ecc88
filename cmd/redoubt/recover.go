package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"redoubt/node/backup"
	"redoubt/node/folder"
)

func recoverCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "recover --dir DIR",
		Short: "Go on from one stopped node when a majority is gone for good",
		Long: `Make one stopped node the only member of a new cluster. Commits that never reached it are lost.
Without --confirm this only shows how far the node's log goes: look at every survivor, and choose
the one with the highest term, and then the highest index.`,
		Args: takes(0, 0),
	}
	var dir string
	var confirmed bool
	cmd.Flags().StringVar(&dir, "dir", "", "the surviving node's data folder")
	cmd.Flags().BoolVar(&confirmed, "confirm", false, "accept that commits which this node lacks are lost")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if dir == "" {
			return errors.New("--dir must name a folder")
		}
		survivor, err := backup.OpenSurvivor(folder.Path(dir))
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, survivor.Close()) }()
		describeSurvivor(cmd, survivor)
		if !confirmed {
			return errors.New("nothing was changed; if the other members are gone for good, give --confirm")
		}
		if err := survivor.Recover(cmd.Context()); err != nil {
			return err
		}
		cmd.Printf("%s is now a cluster of its own. Start it, and the others in empty folders.\n", survivor.Name())
		return nil
	}
	return cmd
}

func describeSurvivor(cmd *cobra.Command, s *backup.Survivor) {
	var members []string
	for _, member := range s.Members {
		members = append(members, member.Name)
	}
	cmd.Printf("Node %s, of the members %s.\n", s.Name(), strings.Join(members, ", "))
	cmd.Printf("Its log ends at term %d, index %d (LSN %d).\n", s.Last.Term, s.Last.Index, s.LSN)
	if !s.Time.IsZero() {
		cmd.Printf("Its last change is of %s.\n", s.Time.Format(momentLayout))
	}
}

package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"redoubt/node/backup"
	"redoubt/node/folder"
)

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore --dir DIR FILE",
		Short: "Make the first node of a new cluster from a backup",
		Long: `Fill an empty data folder from a backup, or with - for FILE from standard input. The node that
starts in it bootstraps a new cluster, which empty nodes then join.`,
		Args: takes(1, 1),
	}
	var dir, until string
	var target backup.Target
	cmd.Flags().StringVar(&dir, "dir", "", "the new node's data folder, which must be empty or absent")
	cmd.Flags().StringVar(&until, "until", "", `replay archived redo up to this time, as "2026-03-01 14:30:00" (local), with a zone, or "now"`)
	cmd.Flags().StringVar(&target.Archive, "archive", "", "the folder of archived redo (default: the --redo-archive of the backup's node)")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case dir == "":
			return errors.New("--dir must name a folder")
		case cmd.Flags().Changed("until"):
			if target.Until, err = parseMoment(until); err != nil {
				return err
			}
		case target.Archive != "":
			return errors.New("--archive needs --until; give --until now for all of it")
		}
		target.Progress = showProgress(cmd.ErrOrStderr(), "replaying the archive", func(n int64) string { return fmt.Sprint(n, " files") })
		return restore(cmd, folder.Path(dir), args[0], target)
	}
	return cmd
}

func restore(cmd *cobra.Command, dir folder.Path, path string, target backup.Target) error {
	source := &meteredReader{ctx: cmd.Context(), from: cmd.InOrStdin(), progress: showProgress(cmd.ErrOrStderr(), "restoring", mebibytes)}
	if path != standardStream {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // Nothing was written.
		if info, err := file.Stat(); err == nil {
			source.total = info.Size()
		}
		source.from = file
	}
	restored, err := backup.Restore(cmd.Context(), dir, bufio.NewReader(source), target)
	if err != nil {
		return fmt.Errorf("cannot restore %s: %w", path, err)
	}
	cmd.Printf("Restored the database as of %s (LSN %d) into %s.\n", restored.Time.Format(momentLayout), restored.LSN, dir)
	if restored.ArchiveEnded {
		cmd.Println("The archive holds no later change.")
	}
	cmd.Println("Start a node there, and the others in empty folders.")
	return nil
}

// parseMoment reads a time with a zone, or else a local one. Seconds may have a fraction.
func parseMoment(text string) (time.Time, error) {
	if text == "now" {
		return time.Now(), nil
	}
	for _, zone := range []string{"", "Z07:00", " Z07:00", "Z0700", " Z0700", "Z07"} {
		moment, err := time.ParseInLocation(time.DateTime+zone, strings.Replace(text, "T", " ", 1), time.Local)
		if err == nil && !moment.IsZero() {
			return moment, nil
		}
	}
	return time.Time{}, fmt.Errorf(`--until: %q is not a time such as "2026-03-01 14:30:00" or "2026-03-01T14:30:00Z"`, text)
}

// A meteredReader reports progress, and ends with ctx.
type meteredReader struct {
	ctx         context.Context
	from        io.Reader
	done, total int64
	progress    backup.Progress
}

func (m *meteredReader) Read(p []byte) (int, error) {
	if err := context.Cause(m.ctx); err != nil {
		return 0, err
	}
	n, err := m.from.Read(p)
	m.done += int64(n)
	m.progress(m.done, m.total)
	return n, err
}

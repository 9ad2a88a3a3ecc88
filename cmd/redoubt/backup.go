package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"

	"redoubt/engine/vfs"
	"redoubt/node/backup"
)

const (
	// standardStream in place of a file's name is standard input or output.
	standardStream = "-"
	// momentLayout is a time as --until takes it.
	momentLayout = "2006-01-02T15:04:05.000000000Z07:00"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Copy a running node's data to a file",
		Long: `Write a consistent, compressed and checksummed copy of the database, from any node, while
writes go on. With - for FILE it goes to standard output. An earlier backup in FILE is replaced
only once the new one is whole.`,
		Args: takes(1, 1),
	}
	node := addRemote(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var summary backup.Summary
		fetch := func(to io.Writer) error {
			return node.call(func(conn *grpc.ClientConn) (err error) {
				summary, err = backup.Fetch(cmd.Context(), conn, to, showProgress(cmd.ErrOrStderr(), "backing up", mebibytes))
				return err
			})
		}
		if err := writeBackup(args[0], cmd.OutOrStdout(), fetch); err != nil {
			return err
		}
		cmd.PrintErrf("Backed up the database as of %s (LSN %d).\n", summary.Time.Format(momentLayout), summary.LSN)
		if summary.Unconfirmed {
			cmd.PrintErrln("The backup is consistent, but may lack the latest commits: the node could not confirm that it has them.")
		}
		return nil
	}
	return cmd
}

func writeBackup(path string, stdout io.Writer, fetch func(io.Writer) error) error {
	if path == standardStream {
		if file, ok := stdout.(*os.File); ok && isTerminal(file) {
			return errors.New("a backup is not text: name a file, or send it down a pipe")
		}
		return fetch(stdout)
	}
	if err := checkReplaceable(path); err != nil {
		return err
	}
	// A pipe, a device or a link is written through, and not replaced.
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return err
		}
		return errors.Join(fetch(file), file.Close())
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	if err = fetch(file); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return vfs.OS{}.SyncDir(filepath.Dir(path))
}

// checkReplaceable refuses a file that holds anything but a backup.
func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && (!info.Mode().IsRegular() || info.Size() == 0) {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	if !backup.IsBackup(file) {
		err = fmt.Errorf("%s exists and is not a backup; choose another name", path)
	}
	return errors.Join(err, file.Close())
}

func isTerminal(file *os.File) bool {
	_, err := unix.IoctlGetWinsize(int(file.Fd()), unix.TIOCGWINSZ)
	return err == nil
}

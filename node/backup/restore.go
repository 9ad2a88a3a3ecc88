package backup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"redoubt/engine"
	"redoubt/engine/format"
	"redoubt/engine/page"
	"redoubt/engine/vfs"
	"redoubt/node/folder"
	"redoubt/raftlog"
	"redoubt/txn"
)

// replayPoolBytes is a server's default. Only the pages that redo touches take memory.
const replayPoolBytes = 128 << 20

// A Target is a moment after a backup, to be reached with archived redo.
type Target struct {
	// Until is zero for the backup's own moment.
	Until time.Time
	// Archive is empty for the folder that the backed-up node archived to.
	Archive string
	// Progress is told how many of the archive's files have been replayed.
	Progress Progress
}

// Restored describes a restored folder.
type Restored struct {
	// Summary has the time of the last change.
	Summary
	// ArchiveEnded is set if the archive holds nothing from after Target.Until.
	ArchiveEnded bool
}

// Restore fills an empty folder, whose node will start a new cluster. After an
// error the folder is as it was.
func Restore(ctx context.Context, dir folder.Path, from io.Reader, target Target) (restored Restored, err error) {
	err = dir.Fill(func() error {
		backup, err := openFile(from)
		if err != nil {
			return err
		}
		if !target.Until.IsZero() && cmp.Or(target.Archive, backup.Archive) == "" {
			return errors.New("--until needs archived redo, and the backup's node ran without --redo-archive; give --archive if another node has one")
		}
		if err := engine.InstallPages(vfs.OS{}, dir.Data(), backup, engine.InstallOptions{Level: format.Newest}); errors.Is(err, ErrCutOff) || errors.Is(err, ErrDamaged) {
			return errors.Unwrap(err) // The engine's words are about a copy from another node.
		} else if err != nil {
			return err
		}
		var end raftlog.LSN
		if restored, end, err = replay(ctx, dir, backup, target); err != nil {
			return err
		}
		return raftlog.Seed(vfs.OS{}, dir.Raft(), end)
	})
	return restored, err
}

// A replayer brings restored pages forward.
type replayer struct {
	Restored
	ctx    context.Context
	engine *engine.Engine
}

// replay also returns the LSN at which the new cluster starts.
func replay(ctx context.Context, dir folder.Path, backup *file, target Target) (_ Restored, end raftlog.LSN, err error) {
	r := &replayer{ctx: ctx}
	options := engine.Options{
		PoolBytes: replayPoolBytes, Start: backup.Start, Vetter: txn.Vetter{}, Level: func() format.Level { return format.Newest },
	}
	if r.engine, err = engine.Open(vfs.OS{}, dir.Data(), options); err != nil {
		return Restored{}, 0, err
	}
	defer func() { err = errors.Join(err, r.engine.Close()) }()
	// A full disk makes the engine wait for room, which only closing it ends.
	defer context.AfterFunc(ctx, func() { _ = r.engine.Close() })()

	if r.Summary, err = backup.finish(r.apply); err != nil {
		return Restored{}, 0, err
	}
	if !r.engine.Consistent() {
		return Restored{}, 0, fmt.Errorf("%w: its pages are ahead of its redo", ErrDamaged)
	}
	if !target.Until.IsZero() {
		if err := r.rollForward(filepath.Join(cmp.Or(target.Archive, backup.Archive), backup.Cluster), target); err != nil {
			return Restored{}, 0, err
		}
	}
	if err := r.engine.Checkpoint(ctx); err != nil {
		return Restored{}, 0, err
	}
	// The first release put zeros in a backup for a page that it had lost.
	if err := r.engine.CheckFiles(ctx); errors.Is(err, page.ErrCorrupt) {
		return Restored{}, 0, fmt.Errorf("%w: %w", ErrDamaged, err)
	} else if err != nil {
		return Restored{}, 0, err
	}
	end, err = r.tidy()
	return r.Restored, end, err
}

// tidy gives back the room of what the backup's cluster had dropped or deleted, and
// had yet to free. No log needs that redo, since the new cluster starts from the pages.
func (r *replayer) tidy() (raftlog.LSN, error) {
	system, err := txn.Open(r.engine, txn.Config{})
	if err != nil {
		return 0, err
	}
	defer system.Close()
	log := r.engine.Lead()
	r.engine.Go(func() {
		for {
			start, groups, err := log.Take(r.ctx)
			if err != nil {
				return
			}
			end := start + raftlog.LSN(len(groups))
			r.engine.SetDurable(end)
			log.Commit(end)
		}
	})
	if err := system.Tidy(); err != nil {
		return 0, cmp.Or(context.Cause(r.ctx), err)
	}
	if err := r.engine.Checkpoint(r.ctx); err != nil {
		return 0, err
	}
	return log.End(), r.engine.Trim()
}

func (r *replayer) apply(redo raftlog.Redo) error {
	if r.engine.DiskFull() {
		return raftlog.ErrDiskFull
	}
	r.engine.SetDurable(redo.End())
	r.LSN, r.Time = redo.End(), redo.Time
	return cmp.Or(context.Cause(r.ctx), r.engine.Replay(redo.Start, redo.Groups))
}

var errTargetReached = errors.New("the target is reached")

// rollForward replays the archive up to the first redo from after the target.
func (r *replayer) rollForward(dir string, target Target) error {
	if target.Until.Before(r.Time) {
		return fmt.Errorf("--until is before the backup's moment, %s; use an older backup", r.Time.Format(time.RFC3339Nano))
	}
	segments, err := listSegments(vfs.OS{}, dir)
	if err != nil {
		return fmt.Errorf("the archive has no redo of the backup's cluster; give --archive: %w", err)
	}
	archive := newArchiveReader(vfs.OS{}, segments, r.LSN)
	err = archive.read(r.ctx, func(redo raftlog.Redo) error {
		if redo.Time.After(target.Until) {
			return errTargetReached
		}
		target.Progress(int64(len(segments)-len(archive.unread)), int64(len(segments)))
		return r.apply(redo)
	})
	if errors.Is(err, errTargetReached) {
		return nil
	} else if err != nil {
		return err
	}
	if err := archive.whyShort(); err != nil && r.Time.Before(target.Until) {
		return fmt.Errorf("the archive leads only as far as --until %s: %w", r.Time.Format(time.RFC3339Nano), err)
	}
	r.ArchiveEnded = true
	return nil
}

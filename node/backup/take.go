package backup

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"slices"
	"time"

	"google.golang.org/grpc"

	"redoubt/engine/vfs"
	"redoubt/node/backup/backuppb"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// Config is a node as its backups and its archive see it.
type Config struct {
	Identity link.Identity
	Release  string
	Log      *raftlog.Log
	// CatchUp returns once the node has every commit acknowledged before the call.
	CatchUp func(context.Context) error
	// DataBytes returns about how large the pages are.
	DataBytes func() int64
	// Archive is the folder in FS to which redo is copied, if any.
	FS      vfs.FS
	Archive string
	Logger  *slog.Logger
}

// Register adds the service that takes backups.
func Register(server grpc.ServiceRegistrar, config Config) {
	backuppb.RegisterBackupsServer(server, service{config: config})
}

// errLevelRose ends a backup whose signature, which has been sent, names too low a level.
var errLevelRose = errors.New("the cluster raised its format level meanwhile: try again")

type service struct {
	backuppb.UnimplementedBackupsServer
	config Config
}

func (s service) Take(_ *backuppb.TakeRequest, stream backuppb.Backups_TakeServer) error {
	c := &s.config
	summary := Summary{Time: time.Now(), Unconfirmed: c.CatchUp(stream.Context()) != nil}
	// The checkpoint keeps the redo short. A backup is whole without it.
	if !c.Log.Flush() {
		summary.Unconfirmed = true
	}
	tail := c.Log.OpenTail(false)
	defer tail.Close()

	t := &taking{stream: stream, total: c.DataBytes()}
	t.frames = newFrameWriter(writerFunc(t.send), backupMagic, c.Log.Level())
	from := head{Cluster: string(c.Identity.Cluster()), Node: c.Identity.Name(), Release: c.Release, Start: tail.LSN(), Archive: c.Archive}
	if err := t.addJSON(kindHead, from); err != nil {
		return err
	}
	if err := c.Log.CopyPages(stream.Context(), writerFunc(t.addPages)); err != nil {
		return err
	}
	err := tail.Read(func(r raftlog.Redo) error {
		if r.Level > t.frames.level {
			return errLevelRose
		}
		summary.Time = r.Time
		return t.frames.addRedo(r)
	})
	if summary.LSN = tail.LSN(); err != nil {
		return err
	}
	if err := t.addJSON(kindSummary, summary); err != nil {
		return err
	}
	return t.frames.flush()
}

// A taking is one backup on its way.
type taking struct {
	stream      backuppb.Backups_TakeServer
	frames      *frameWriter
	done, total int64
}

type writerFunc func([]byte) error

func (f writerFunc) Write(p []byte) (int, error) {
	if err := f(p); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (t *taking) send(chunk []byte) error {
	return t.stream.Send(&backuppb.TakeResponse{Chunk: chunk, DoneBytes: t.done, TotalBytes: max(t.done, t.total)})
}

func (t *taking) addPages(pages []byte) error {
	for piece := range slices.Chunk(pages, frameBytes) {
		if err := t.frames.add(kindPages, piece); err != nil {
			return err
		}
		t.done += int64(len(piece))
	}
	return nil
}

func (t *taking) addJSON(kind frameKind, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return t.frames.add(kind, text)
}

// Progress is told how much of some work is done. A total of zero is unknown.
type Progress func(done, total int64)

// Fetch writes a backup of the node at the other end of conn, and checks it on the way.
func Fetch(ctx context.Context, conn grpc.ClientConnInterface, to io.Writer, progress Progress) (Summary, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := backuppb.NewBackupsClient(conn).Take(ctx, &backuppb.TakeRequest{})
	if err != nil {
		return Summary{}, err
	}
	file, err := openFile(&download{stream: stream, to: to, progress: progress})
	if err != nil {
		return Summary{}, err
	}
	if _, err := io.Copy(io.Discard, file); err != nil {
		return Summary{}, err
	}
	return file.finish(func(raftlog.Redo) error { return nil })
}

// A download reads a stream, and writes what it reads.
type download struct {
	stream   backuppb.Backups_TakeClient
	to       io.Writer
	progress Progress
	chunk    []byte
}

func (d *download) Read(p []byte) (int, error) {
	for len(d.chunk) == 0 {
		response, err := d.stream.Recv()
		if err != nil {
			return 0, err
		}
		d.chunk = response.GetChunk()
		if _, err := d.to.Write(d.chunk); err != nil {
			return 0, err
		}
		d.progress(response.GetDoneBytes(), response.GetTotalBytes())
	}
	n := copy(p, d.chunk)
	d.chunk = d.chunk[n:]
	return n, nil
}

// IsBackup reports whether a file starts as a backup does.
func IsBackup(from io.Reader) bool {
	magic := make([]byte, len(backupMagic))
	_, err := io.ReadFull(from, magic)
	return err == nil && string(magic) == backupMagic
}

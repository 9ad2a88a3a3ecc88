package backup

import (
	"errors"
	"path/filepath"

	"redoubt/engine/format"
	"redoubt/engine/vfs"
)

// A segmentWriter appends redo to one file of an archive. After an error it must be closed.
type segmentWriter struct {
	path   string
	file   vfs.File
	frames *frameWriter
	// durable is how many of the size bytes have been synced.
	size, durable int64
}

func createSegment(files vfs.FS, path string, level format.Level) (*segmentWriter, error) {
	file, err := files.Create(path)
	if err != nil {
		return nil, err
	}
	if err := files.SyncDir(filepath.Dir(path)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	w := &segmentWriter{path: path, file: file}
	w.frames = newFrameWriter(writerFunc(w.write), archiveMagic, level)
	return w, nil
}

func (w *segmentWriter) write(frame []byte) error {
	n, err := w.file.WriteAt(frame, w.size)
	w.size += int64(n)
	return err
}

func (w *segmentWriter) sync() error {
	if err := w.frames.flush(); err != nil {
		return err
	}
	if err := w.file.Sync(); err != nil {
		return err
	}
	w.durable = w.size
	return nil
}

// close cuts off what was not synced. The disk may never get it, and it would later read as damage.
func (w *segmentWriter) close() (err error) {
	if w.size > w.durable {
		err = w.file.Truncate(w.durable)
	}
	return errors.Join(err, w.file.Close())
}

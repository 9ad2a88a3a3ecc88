package backup

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"redoubt/raftlog"
)

// A file is a backup that is being read: first its pages, with Read, and then
// the rest, with finish.
type file struct {
	head
	frames *frameReader
	pages  []byte
}

func openFile(from io.Reader) (f *file, err error) {
	f = new(file)
	if f.frames, err = newFrameReader(from, backupMagic); err != nil {
		return nil, err
	}
	if err := f.frames.next(); err != nil {
		return nil, err
	}
	if f.frames.kind != kindHead || json.Unmarshal(f.frames.contents, &f.head) != nil {
		return nil, ErrDamaged
	}
	return f, nil
}

func (f *file) Read(p []byte) (int, error) {
	for len(f.pages) == 0 {
		if f.frames.kind != kindHead && f.frames.kind != kindPages {
			return 0, io.EOF
		}
		if err := f.frames.next(); err != nil {
			return 0, err
		}
		if f.frames.kind == kindPages {
			f.pages = f.frames.contents
		}
	}
	n := copy(p, f.pages)
	f.pages = f.pages[n:]
	return n, nil
}

// finish visits the redo, and checks that the file ends as it should.
func (f *file) finish(visit func(raftlog.Redo) error) (summary Summary, err error) {
	if err := expectEnd(f); err != nil {
		return summary, err
	}
	end := f.Start
	for f.frames.kind == kindRedo {
		err := f.frames.eachRedo(func(r raftlog.Redo) error {
			if r.Start != end {
				return ErrDamaged
			}
			end = r.End()
			return visit(r)
		})
		if err != nil {
			return summary, err
		}
		if err := f.frames.next(); err != nil {
			return summary, err
		}
	}
	if f.frames.kind != kindSummary || json.Unmarshal(f.frames.contents, &summary) != nil || summary.LSN != end {
		return summary, ErrDamaged
	}
	return summary, expectEnd(f.frames.from)
}

func expectEnd(r io.Reader) error {
	switch _, err := io.ReadFull(r, make([]byte, 1)); {
	case err == nil:
		return fmt.Errorf("%w: it goes on after its end", ErrDamaged)
	case !errors.Is(err, io.EOF):
		return err
	}
	return nil
}

package engine

import (
	"errors"

	"redoubt/engine/datafile"
	"redoubt/engine/page"
	"redoubt/engine/redo"
	"redoubt/engine/space"
)

// startSize finds out how many pages the database had at Options.Start, and tells
// the data file, which must hold them all.
//
// Page 0 has the number, but on disk it may be newer than Start. Then either
// replay meets a record that raises the number, and the first such record shows
// what it was, or replay reaches the page's LSN and it has not changed.
type startSize struct {
	file *datafile.File
	// size and lsn are from page 0 as it was at Open.
	size  page.ID
	lsn   LSN
	known bool
}

func newStartSize(file *datafile.File, start LSN) (startSize, error) {
	s := startSize{file: file}
	if start == 0 {
		s.settle(0)
		return s, nil
	}
	file.ExpectPages(1)
	var p page.Page
	err := file.Read(0, &p)
	if errors.As(err, new(*page.DamageError)) {
		// Whatever reads the page next reports that, a copy included.
		s.settle(1)
		return s, nil
	}
	if err != nil {
		return s, err
	}
	s.size, s.lsn = space.SizeIn(&p), p.LSN()
	s.follow(nil, start)
	return s, nil
}

// follow is shown each group that is replayed, and the LSN at its end.
func (s *startSize) follow(records []redo.Record, end LSN) {
	for i := 0; i < len(records) && !s.known; i++ {
		if size, raises := space.SizeBefore(&records[i]); raises {
			s.settle(size)
		}
	}
	if !s.known && end >= s.lsn {
		s.settle(s.size)
	}
}

func (s *startSize) settle(size page.ID) {
	s.file.ExpectPages(size)
	s.known = true
}

package datafile

import (
	"sync"

	"redoubt/engine/page"
)

// storedPages is the set of pages that the file is known to hold. It is the one
// rule that tells a lost page from a hole, since both read as zeros.
//
// A page may be zeros from its allocation until its first write, and pages are
// written in any order. Replay from the checkpoint formats such a page without
// reading it, so a copy may have the hole too. Every other page must be there:
// those that were allocated when the checkpoint that the file was opened at
// began, and those that have been written since.
type storedPages struct {
	mu sync.Mutex
	// checkpointed is the number of pages as of that checkpoint.
	checkpointed page.ID
	// written has a bit for each page.
	written []uint64
	// end is the number of the last page in the set, plus one.
	end int64
}

// ExpectPages says that the first count pages were written before Open.
func (f *File) ExpectPages(count page.ID) {
	s := &f.stored
	s.mu.Lock()
	defer s.mu.Unlock()
	s.checkpointed, s.end = max(s.checkpointed, count), max(s.end, int64(count))
}

func (s *storedPages) add(id page.ID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for int(id/64) >= len(s.written) {
		s.written = append(s.written, 0)
	}
	s.written[id/64] |= 1 << (id % 64)
	s.end = max(s.end, int64(id)+1)
}

func (s *storedPages) has(id page.ID) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return id < s.checkpointed || int(id/64) < len(s.written) && s.written[id/64]&(1<<(id%64)) != 0
}

// length returns the fewest pages that the file can have without lacking one.
func (s *storedPages) length() int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.end
}

// verify checks the pages of a chunk, which begins at page id. No page may have
// been added since the chunk was read.
func (s *storedPages) verify(chunk []byte, id page.ID) error {
	for ; len(chunk) > 0; chunk, id = chunk[page.Size:], id+1 {
		p := (*page.Page)(chunk)
		if *p == (page.Page{}) && !s.has(id) {
			continue
		}
		if err := p.Verify(id); err != nil {
			return err
		}
	}
	return nil
}

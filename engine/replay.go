package engine

import (
	"fmt"

	"redoubt/engine/buffer"
	"redoubt/engine/page"
	"redoubt/engine/redo"
)

// An Observer follows replay. It is called on replay's goroutine after each
// group, with no latch held, and must not keep the bytes.
type Observer interface {
	// UndoAppended reports bytes that were added to an undo page.
	UndoAppended(id page.ID, offset int, data []byte) error
	// Noted reports a note.
	Noted(data []byte) error
}

// A Vetter knows the formats that the engine only carries. If it refuses a record,
// as with format.ErrTooOld, replay stops with no part of the group applied. It
// is called with latches held, and must not keep the bytes.
type Vetter interface {
	// VetUndo checks bytes that are about to be added to an undo page.
	VetUndo(data []byte) error
	// VetNote checks a note.
	VetNote(data []byte) error
}

// replayer is the state of Replay's goroutine.
type replayer struct {
	observer  Observer
	vetter    Vetter
	startSize startSize
	records   []redo.Record
	requests  []buffer.Request
	// observed holds the records of the group that the observer is told of.
	observed []*redo.Record
}

// Observe sets the observer, while Replay is not running.
func (e *Engine) Observe(o Observer) { e.observer = o }

// Replay applies committed groups, which continue the stream at start. Readers
// see each group whole or not at all. One goroutine calls it.
func (e *Engine) Replay(start LSN, groups []byte) error {
	if start != e.Replayed() || e.store.Log() != nil {
		return fmt.Errorf("redo at LSN %d does not continue a replay that ended at %d", start, e.Replayed())
	}
	for end := start; len(groups) > 0; {
		var size int
		var err error
		if e.records, size, err = redo.DecodeGroup(e.records[:0], groups); err == nil {
			end, groups = end+LSN(size), groups[size:]
			err = e.replayGroup(end)
		}
		if err == nil {
			err = e.notify(end)
		}
		if err != nil {
			return e.store.Pool.Fail(fmt.Errorf("replaying LSN %d: %w", e.Replayed(), err))
		}
		e.startSize.follow(e.records, end)
		e.replayed.Store(uint64(end))
	}
	return nil
}

func (e *Engine) replayGroup(end LSN) error {
	e.requests, e.observed = e.requests[:0], e.observed[:0]
	for i := range e.records {
		if r := &e.records[i]; r.Op.HasPage() && e.request(r.Page) == nil {
			// A page that is being allocated need not be read, except for an image. One
			// that is being freed must be: readers can reach it until all are latched.
			allocated := r.Op == redo.Format && page.Kind(r.N) != page.Free && !e.image.Load().covers(r.Page)
			e.requests = append(e.requests, buffer.Request{ID: r.Page, Fresh: allocated})
		}
	}
	if err := e.store.Pool.LatchAll(e.requests); err != nil {
		return err
	}
	err := e.vetGroup(end)
	if err == nil {
		err = e.applyGroup(end)
	}
	if err != nil {
		// Before the latches go, so that no half-changed page is written.
		err = e.store.Pool.Fail(err)
	}
	for _, r := range e.requests {
		if err == nil && r.Frame.Page.LSN() < end {
			e.store.Pool.SetLSN(r.Frame, end)
		}
		r.Frame.Unlatch(buffer.Write)
	}
	return err
}

// vetGroup shows the vetter what the observer would be told of.
func (e *Engine) vetGroup(end LSN) (err error) {
	if e.vetter == nil {
		return nil
	}
	for i := 0; i < len(e.records) && err == nil; i++ {
		switch r := &e.records[i]; {
		case r.Op == redo.Note:
			err = e.vetter.VetNote(r.Data)
		case r.Op == redo.Append && e.appendsUndo(i, end):
			err = e.vetter.VetUndo(r.Data)
		}
	}
	return err
}

// appendsUndo says whether record i of the group will be applied to an undo page.
func (e *Engine) appendsUndo(i int, end LSN) bool {
	id := e.records[i].Page
	p := e.request(id).Frame.Page
	kind := p.Kind()
	for j := range i {
		if r := &e.records[j]; r.Op == redo.Format && r.Page == id {
			kind = page.Kind(r.N)
		}
	}
	return kind == page.Undo && p.LSN() < end
}

// applyGroup passes over a page that has the group already, as pages do that
// were written after the checkpoint.
func (e *Engine) applyGroup(end LSN) error {
	for _, r := range e.requests {
		if r.Frame.Page.LSN() < end {
			e.store.Pool.MarkDirty(r.Frame)
		}
	}
	for i := range e.records {
		r := &e.records[i]
		if !r.Op.HasPage() {
			e.observed = append(e.observed, r)
			continue
		}
		f := e.request(r.Page).Frame
		if f.Page.LSN() >= end {
			continue
		}
		if err := r.Apply(f.Page); err != nil {
			return err
		}
		if r.Op == redo.Append && f.Page.Kind() == page.Undo {
			e.observed = append(e.observed, r)
		}
	}
	return nil
}

func (e *Engine) request(id page.ID) *buffer.Request {
	for i := range e.requests {
		if e.requests[i].ID == id {
			return &e.requests[i]
		}
	}
	return nil
}

func (e *Engine) notify(end LSN) (err error) {
	for i := 0; i < len(e.observed) && err == nil; i++ {
		switch r := e.observed[i]; {
		case r.Op == redo.Freeze:
			e.replayFreeze(r.Owner, end)
		case e.observer == nil:
		case r.Op == redo.Note:
			err = e.observer.Noted(r.Data)
		default:
			err = e.observer.UndoAppended(r.Page, r.Offset, r.Data)
		}
	}
	return err
}

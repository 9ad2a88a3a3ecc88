package txn

import (
	"context"
	"errors"
	"fmt"
	"math"

	"redoubt/engine/btree"
	"redoubt/engine/overflow"
	"redoubt/engine/page"
	"redoubt/engine/space"
	"redoubt/txn/undo"
)

// Verify checks the pages of a System that nothing is changing, such as one
// opened on an engine.Image: every tree is in order, and every page has exactly
// one use. indexes are all that the catalog names. It returns the first fault,
// as a page.ErrCorrupt.
func (s *System) Verify(ctx context.Context, indexes []Index) error {
	a := audit{System: s, ctx: ctx, trees: map[IndexID]bool{}, undoPages: map[page.ID]bool{}}
	if err := s.store.Pool.Copy(0, &a.page); err != nil {
		return err
	}
	a.used = make([]bool, space.SizeIn(&a.page))
	lists := space.ListsIn(&a.page)
	bounds, err := s.undo.Bounds()
	if err != nil {
		return err
	}
	if err = errors.Join(a.claim(0), a.claim(undo.RootPage)); err != nil {
		return err
	}
	if err = a.unusedPages(lists); err != nil {
		return err
	}
	if err = a.undoLog(bounds); err != nil {
		return fmt.Errorf("the undo log: %w", err)
	}
	for _, ix := range append([]Index{catalog.Indexes[0]}, indexes...) {
		if err = a.index(ix); errors.Is(err, btree.ErrGone) {
			return fmt.Errorf("%w: index %d is in the catalog, but page %d is not its root", page.ErrCorrupt, ix.ID, ix.Root)
		} else if err != nil {
			return err
		}
	}
	if err = a.receiptTree(); err != nil {
		return fmt.Errorf("the commit receipts: %w", err)
	}
	if err = a.unfinishedWork(bounds); err != nil {
		return err
	}
	return a.leaks()
}

// An audit finds the use of each page.
type audit struct {
	*System
	ctx       context.Context
	used      []bool
	trees     map[IndexID]bool
	undoPages map[page.ID]bool
	page      page.Page
}

func (a *audit) claim(id page.ID) error {
	switch {
	case int(id) >= len(a.used):
		return fmt.Errorf("%w: page %d is beyond the end of the database", page.ErrCorrupt, id)
	case a.used[id]:
		return fmt.Errorf("%w: page %d has two uses", page.ErrCorrupt, id)
	}
	a.used[id] = true
	return context.Cause(a.ctx)
}

// walk claims linked pages, which are of one kind unless that is Unused. It calls
// visit with each in a.page.
func (a *audit) walk(id page.ID, kind page.Kind, visit func() error) error {
	for ; id != page.None; id = a.page.Next() {
		if err := a.claim(id); err != nil {
			return err
		}
		if err := a.store.Pool.Copy(id, &a.page); err != nil {
			return err
		}
		if kind != page.Unused && a.page.Kind() != kind {
			return fmt.Errorf("%w: page %d is of kind %d, not %d", page.ErrCorrupt, id, a.page.Kind(), kind)
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// chain is a walk that returns the last page, and the bytes that the pages hold.
func (a *audit) chain(id page.ID, kind page.Kind) (last page.ID, size int, err error) {
	err = a.walk(id, kind, func() error {
		last, size = a.page.ID(), size+a.page.End()-page.HeaderSize
		return nil
	})
	return last, size, err
}

func (a *audit) unusedPages(lists space.Lists) error {
	if _, _, err := a.chain(lists.Free, page.Unused); err != nil {
		return fmt.Errorf("the free list: %w", err)
	}
	if _, _, err := a.chain(lists.Idle, page.Unused); err != nil {
		return fmt.Errorf("the idle list: %w", err)
	}
	count := page.ID(0)
	err := a.walk(lists.Released, page.Released, func() error {
		if count++; a.page.Next() != page.None && a.page.Next() < a.page.ID() {
			return fmt.Errorf("%w: page %d is out of order", page.ErrCorrupt, a.page.Next())
		}
		return nil
	})
	if err == nil && count != lists.ReleasedCount {
		err = fmt.Errorf("%w: it has %d pages, not %d", page.ErrCorrupt, count, lists.ReleasedCount)
	}
	if err != nil {
		return fmt.Errorf("the released list: %w", err)
	}
	return nil
}

func (a *audit) undoLog(bounds undo.Bounds) error {
	err := a.walk(bounds.Head, page.Undo, func() error {
		a.undoPages[a.page.ID()] = true
		return nil
	})
	if err != nil {
		return err
	}
	pages, err := a.undo.Pages()
	if err == nil && pages != uint64(len(a.undoPages)) {
		return fmt.Errorf("%w: it has %d pages, not %d", page.ErrCorrupt, len(a.undoPages), pages)
	}
	return err
}

func (a *audit) index(ix Index) error {
	if a.trees[ix.ID] {
		return nil
	}
	a.trees[ix.ID] = true
	tree := a.tree(ix)
	if err := tree.Check(a.claim, a.value); err != nil {
		return fmt.Errorf("index %d: %w", ix.ID, err)
	}
	return nil
}

func (a *audit) receiptTree() error {
	tree, err := a.findReceipts()
	if tree == nil {
		return err
	}
	return tree.Check(a.claim, func([]byte) error { return nil })
}

func (a *audit) value(v []byte) error {
	if len(v) < versionHeaderSize || version(v).writer() >= a.nextID ||
		version(v).is(external) && len(v) != versionHeaderSize+overflow.RefSize {
		return fmt.Errorf("%w: an entry has the malformed header %.13x", page.ErrCorrupt, v)
	}
	ref, long := chainOf(v)
	if !long {
		return nil
	}
	last, size, err := a.chain(ref.First, page.Overflow)
	if err == nil && (last != ref.Last || size != int(ref.Length)) {
		return fmt.Errorf("%w: the long value at page %d has %d bytes, not %d", page.ErrCorrupt, ref.First, size, ref.Length)
	}
	return err
}

// unfinishedWork claims the trees and long values that only undo knows of: those
// that a rollback or purge has yet to free.
func (a *audit) unfinishedWork(bounds undo.Bounds) error {
	var lasts []undo.Pointer
	for _, w := range a.active {
		lasts = append(lasts, w.last)
	}
	active := len(lasts)
	_, err := a.undo.Scan(bounds.Unpurged, func(_ undo.Pointer, r *undo.Record) bool {
		if r.Kind == undo.End && r.Flags&undo.NeedsPurge != 0 {
			lasts = append(lasts, r.Prev)
		}
		return true
	})
	var r undo.Reader
	var chains []page.ID
	for i, at := range lasts {
		for ; at != (undo.Pointer{}) && err == nil; at = r.Prev {
			switch err = r.Read(a.undo, at); {
			case !a.undoPages[at.Page]:
				err = fmt.Errorf("%w: undo page %d is still needed, but has left the log", page.ErrCorrupt, at.Page)
			case err != nil:
			case r.Kind == undo.DropTree, r.Kind == undo.CreateTree && i < active:
				err = ignoreGone(a.index(Index{ID: r.Tree, Root: r.Page}))
			case r.Flags&undo.OwnsChain == 0:
			case r.Kind == undo.Update:
				chains = append(chains, overflow.DecodeRef(r.Body).First)
			case i < active:
				chains = append(chains, r.Page)
			}
		}
	}
	// An unfinished transaction's entries may hold these too.
	for _, first := range chains {
		if err == nil && (int(first) >= len(a.used) || !a.used[first]) {
			_, _, err = a.chain(first, page.Overflow)
		}
	}
	return err
}

func (a *audit) leaks() error {
	first, count := math.MaxInt, 0
	for id, used := range a.used {
		if !used {
			first, count = min(first, id), count+1
		}
	}
	if count > 0 {
		return fmt.Errorf("%w: %d pages are neither in use nor free; the first is page %d", page.ErrCorrupt, count, first)
	}
	return nil
}

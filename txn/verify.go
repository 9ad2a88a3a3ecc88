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
	a := audit{System: s, ctx: ctx, trees: map[IndexID]bool{}}
	if err := s.store.Pool.Copy(0, &a.page); err != nil {
		return err
	}
	a.used = make([]bool, space.SizeIn(&a.page))
	free := space.FreeListIn(&a.page)
	bounds, err := s.undo.Bounds()
	if err != nil {
		return err
	}
	if err = errors.Join(a.claim(0), a.claim(undo.RootPage)); err != nil {
		return err
	}
	if _, _, err = a.chain(free, page.Unused); err != nil {
		return fmt.Errorf("the free list: %w", err)
	}
	if _, _, err = a.chain(bounds.Head, page.Undo); err != nil {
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
	ctx   context.Context
	used  []bool
	trees map[IndexID]bool
	page  page.Page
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

// chain claims linked pages, which are of one kind unless that is Unused. It
// returns the last and the bytes that they hold.
func (a *audit) chain(id page.ID, kind page.Kind) (last page.ID, size int, err error) {
	for ; id != page.None; last, id = id, a.page.Next() {
		if err = a.claim(id); err != nil {
			return 0, 0, err
		}
		if err = a.store.Pool.Copy(id, &a.page); err != nil {
			return 0, 0, err
		}
		if kind != page.Unused && a.page.Kind() != kind {
			return 0, 0, fmt.Errorf("%w: page %d is of kind %d, not %d", page.ErrCorrupt, id, a.page.Kind(), kind)
		}
		size += a.page.End() - page.HeaderSize
	}
	return last, size, nil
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

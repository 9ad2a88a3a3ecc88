package txn

import (
	"errors"
	"strings"
	"testing"

	"redoubt/engine"
	"redoubt/engine/btree"
	"redoubt/engine/buffer"
	"redoubt/engine/enginetest"
	"redoubt/engine/mtr"
	"redoubt/engine/page"
	"redoubt/engine/space"
)

func (n *node) expectSound(s *System) {
	n.Helper()
	if err := s.Verify(n.Context(), n.table.Indexes); err != nil {
		n.Errorf("verifying: %v", err)
	}
}

// expectSameSoundImages freezes a leader and a follower that is replaying.
func expectSameSoundImages(token uint64, nodes ...*node) {
	t := nodes[0].T
	images, engines := make([]*engine.Image, len(nodes)), make([]*engine.Engine, len(nodes))
	var err error
	for i, n := range nodes {
		images[i], err = n.engine.PrepareImage(token)
		must(t, err)
		defer images[i].Close()
	}
	must(t, images[0].Freeze(t.Context()))
	for i, image := range images {
		_, _, err = image.Wait(t.Context())
		must(t, err)
		engines[i], err = image.Open()
		must(t, err)
		defer engines[i].Close()
		s, err := Open(engines[i], Config{})
		must(t, err)
		nodes[i].expectSound(s)
		enginetest.SamePages(t, engines[0], engines[i])
	}
}

func TestVerifyFindsEachKindOfDamage(t *testing.T) {
	for want, damage := range map[string]func(*mtr.Mtr, *buffer.Frame){
		"neither in use nor free": func(m *mtr.Mtr, _ *buffer.Frame) {
			_, err := space.Allocate(m, page.Overflow, 0, 0)
			must(t, err)
		},
		"out of order": func(m *mtr.Mtr, leaf *buffer.Frame) {
			m.Insert(leaf, 0, keyOf(9), make([]byte, versionHeaderSize))
		},
		"two uses": func(m *mtr.Mtr, leaf *buffer.Frame) {
			m.Insert(leaf, 1, keyOf(9), append([]byte(nil), leaf.Page.Value(0)...))
		},
		"links to another": func(m *mtr.Mtr, leaf *buffer.Frame) { m.WriteID(leaf, page.NextOffset, 3) },
		"malformed header": func(m *mtr.Mtr, leaf *buffer.Frame) { m.Insert(leaf, 1, keyOf(9), []byte{0}) },
		"not its root":     func(m *mtr.Mtr, leaf *buffer.Frame) { m.Format(leaf, page.Free, 0, 0) },
	} {
		t.Run(want, func(t *testing.T) {
			n := newLeader(t, record{id: 1, text: text("a", 20000)})
			n.awaitPurge()
			n.expectSound(n.System)
			c := btree.Cursor{Tree: n.tree(n.table.Indexes[0]), Mode: buffer.Write}
			must(t, c.Seek(nil, btree.Before))
			m := n.store.Begin()
			damage(m, c.Leaf())
			m.Commit()
			c.Release()
			if err := n.Verify(t.Context(), n.table.Indexes); !errors.Is(err, page.ErrCorrupt) || !strings.Contains(err.Error(), want) {
				t.Fatalf("got %v", err)
			}
		})
	}
}

// No mini-transaction may make such a page, so it is put in the files.
func TestVerifyFindsACellOutsideItsPage(t *testing.T) {
	n := newLeader(t, record{id: 1})
	n.awaitPurge()
	start := n.store.Log().End()
	must(t, n.engine.Checkpoint(t.Context()))
	leaf := enginetest.ReadPage(t, n.engine, n.table.Indexes[0].Root)
	leaf[page.HeaderSize], leaf[page.HeaderSize+1] = 0xff, 0xff
	leaf.Seal()
	fs := n.fs.Crash(1)
	must(t, engine.InstallPage(fs, enginetest.Dir, leaf[:]))
	damaged := openNode(t, fs, n.log, start, n.table)
	if err := damaged.Verify(t.Context(), n.table.Indexes); !errors.Is(err, page.ErrCorrupt) || !strings.Contains(err.Error(), "outside its body") {
		t.Fatalf("got %v", err)
	}
}

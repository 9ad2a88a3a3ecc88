package powercut

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"redoubt/engine"
	"redoubt/engine/page"
	"redoubt/txn"
)

// verify checks that every node has the same pages at one moment, that their
// trees are in order, and that no page is leaked.
func (t *trial) verify() error {
	leader, _, err := t.leader()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	images, token := map[*life]*engine.Image{}, rand.Uint64()
	for _, l := range t.lives() {
		e := l.Engine()
		if e == nil {
			return fmt.Errorf("%s is not in service", l.node.Name)
		}
		image, err := e.PrepareImage(token)
		if err != nil {
			return err
		}
		defer image.Close() //nolint:errcheck // Closing a file in memory cannot fail.
		images[l] = image
	}
	if err := images[leader].Freeze(ctx); err != nil {
		return err
	}
	want, err := checksums(ctx, images[leader])
	if err != nil {
		return err
	}
	for l, image := range images {
		if got, err := checksums(ctx, image); err != nil {
			return err
		} else if !slices.Equal(got, want) {
			return violation("the pages of %s differ from the leader's", l.node.Name)
		}
	}
	if err = verifyImage(ctx, images[leader]); errors.Is(err, page.ErrCorrupt) {
		return violation("%w", err)
	}
	return err
}

func checksums(ctx context.Context, image *engine.Image) (sums []uint32, err error) {
	_, pages, err := image.Wait(ctx)
	var p page.Page
	for id := page.ID(0); id < pages && err == nil; id++ {
		err = image.Read(id, &p)
		sums = append(sums, p.StoredChecksum())
	}
	return sums, err
}

func verifyImage(ctx context.Context, image *engine.Image) (err error) {
	frozen, err := image.Open()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, frozen.Close()) }()
	system, err := txn.Open(frozen, txn.Config{})
	if err != nil {
		return err
	}
	defer system.Close()
	var indexes []txn.Index
	tx := system.Begin(system.NewOwner(0), txn.RepeatableRead)
	err = scan(ctx, tx, txn.Scan{Table: system.Catalog()}, func(c *txn.Cursor) error {
		t, err := decodeTable(c.Key(), c.Value())
		if err == nil {
			indexes = append(indexes, t.Indexes...)
		}
		return err
	})
	if err = errors.Join(err, tx.Rollback()); err != nil {
		return err
	}
	return system.Verify(ctx, indexes)
}

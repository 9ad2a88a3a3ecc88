package table

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/maphash"

	"redoubt/engine/page"
	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/txn"
	"redoubt/txn/undo"
)

// A Report says what a check read, and what it found wrong.
type Report struct {
	Tables, Indexes int
	// Entries counts those of secondary indexes.
	Rows, Entries uint64
	Problems      []string
}

// Verify checks a whole database that nothing is changing, such as a System on
// an engine.Image: the use of every page, and then each table as Check does.
// Trees that are half built or not yet freed are found through undo. An error
// means that the check could not be made.
func Verify(ctx context.Context, sys *txn.System) (r Report, err error) {
	snapshot, err := new(catalog.Cache).Current(sys)
	if err != nil {
		if isDamage(err) || errors.Is(err, catalog.ErrMalformed) {
			return Report{Problems: []string{err.Error()}}, nil
		}
		return r, err
	}
	tables := snapshot.Tables()
	var trees []txn.Index
	for _, t := range tables {
		trees = append(trees, t.Store.Indexes...)
	}
	if err := sys.Verify(ctx, trees); isDamage(err) {
		// A cursor cannot be trusted in a tree whose shape is wrong.
		return Report{Problems: []string{err.Error()}}, nil
	} else if err != nil {
		return r, err
	}
	tx := sys.Begin(sys.NewOwner(0), txn.RepeatableRead)
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	for _, t := range tables {
		if err := r.Check(ctx, tx, t); err != nil {
			return r, err
		}
	}
	return r, nil
}

func isDamage(err error) bool {
	return errors.Is(err, page.ErrCorrupt) || errors.Is(err, codec.ErrCorrupt) || errors.Is(err, undo.ErrInvalid)
}

// Check adds one table to the report, as the transaction's read view has it.
// Each index must be in order, and unique if it says so; each row must lie under
// its own key; and each secondary index must hold just the entries that the rows
// call for. The memory used does not grow with the table.
func (r *Report) Check(ctx context.Context, tx *txn.Txn, t *catalog.Table) error {
	c := checker{tx: tx, table: t, seed: maphash.MakeSeed(), expected: make([]tally, len(t.Indexes))}
	r.Tables++
	for _, ix := range t.Indexes {
		r.Indexes++
		var err error
		if ix.Position == 0 {
			err = c.rows(ctx, &r.Rows)
		} else {
			err = c.entries(ctx, ix, &r.Entries)
		}
		if _, found := errors.AsType[flaw](err); !found && !isDamage(err) {
			if err != nil {
				return err
			}
			continue
		}
		r.Problems = append(r.Problems, fmt.Sprintf("index %s of table %s.%s: %v", ix.Name, t.Database, t.Name, err))
		if ix.Position == 0 {
			break
		}
	}
	return nil
}

// A flaw is the first thing found wrong in an index.
type flaw string

func (f flaw) Error() string { return string(f) }

// A tally stands for a set of entries, in whatever order they were added.
type tally struct{ count, sum uint64 }

func (t *tally) add(seed maphash.Seed, key, entryKey, entryValue []byte) {
	t.count++
	t.sum += maphash.Comparable(seed, [...]uint64{maphash.Bytes(seed, key), maphash.Bytes(seed, entryKey), maphash.Bytes(seed, entryValue)})
}

type checker struct {
	tx    *txn.Txn
	table *catalog.Table
	seed  maphash.Seed
	// expected is what the rows call for in each index.
	expected []tally
}

func (c *checker) rows(ctx context.Context, count *uint64) error {
	t := c.table
	var rows Reader
	var row Row
	var previous []byte
	w := Writer{table: t}
	rows.Open(c.tx, t, txn.Scan{Table: t.Store})
	for {
		if found, err := rows.Next(ctx); !found {
			return err
		}
		key := rows.Key()
		row, w.buf = rows.Row(row), w.buf[:0]
		w.encodeKeys(&w.after, row, nil)
		var wrong string
		switch {
		case previous != nil && bytes.Compare(previous, key) >= 0:
			wrong = "is out of order"
		case checkNulls(t, row) != nil:
			wrong = "has a NULL in a NOT NULL column"
		case !bytes.Equal(key, w.after.Key):
			wrong = "holds another key than the one it is filed under"
		}
		if wrong != "" {
			return flaw(fmt.Sprintf("the row (%s) %s", t.FormatKey(t.Indexes[0], key), wrong))
		}
		for index := 1; index < len(t.Indexes); index++ {
			for _, entry := range w.after.In(index) {
				c.expected[index].add(c.seed, key, entry.Key, entry.Value)
			}
		}
		previous = append(previous[:0], key...)
		*count++
		if *count%cancelEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
}

// cancelEvery is how many rows a long job handles between looks at its context.
const cancelEvery = 1024

func (c *checker) entries(ctx context.Context, ix *catalog.Index, count *uint64) error {
	var at txn.Cursor
	var stored tally
	var previous, previousRow []byte
	parts := ix.StoredParts()
	at.Open(c.tx, txn.Scan{Table: c.table.Store, Index: ix.Position, IndexOnly: true})
	for {
		found, err := at.Next(ctx)
		if err != nil {
			return err
		}
		if !found {
			break
		}
		key := at.EntryKey()
		null, err := hasNull(parts, key)
		if err != nil {
			return err
		}
		switch order := bytes.Compare(previous, key); {
		case order > 0, order == 0 && bytes.Compare(previousRow, at.Key()) >= 0:
			return flaw(fmt.Sprintf("the entry (%s) is out of order", codec.FormatKey(parts, key)))
		case order == 0 && ix.Unique && !null:
			return flaw(fmt.Sprintf("the key (%s) is there twice", codec.FormatKey(parts, key)))
		}
		stored.add(c.seed, at.Key(), key, at.EntryValue())
		previous, previousRow = append(previous[:0], key...), append(previousRow[:0], at.Key()...)
		*count++
		if *count%cancelEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	switch expected := c.expected[ix.Position]; {
	case stored.count != expected.count && ix.OnePerRow():
		return flaw(fmt.Sprintf("it has %d entries for %d rows", stored.count, expected.count))
	case stored != expected:
		return flaw("its entries differ from the rows")
	}
	return nil
}

func hasNull(parts []codec.KeyPart, key []byte) (null bool, err error) {
	for i := range parts {
		value, rest, err := parts[i].Split(key)
		if err != nil {
			return false, err
		}
		null, key = null || value == nil, rest
	}
	return null, nil
}

package powercut

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"

	"redoubt/txn"
)

// sharedTable is the one table that is never dropped.
const sharedTable = "shared"

// A stamp starts every value, and is never used again.
type stamp uint64

const stampSize = 8

// A place is a row of a table, or with no table, of the catalog. The last byte
// of its key names the one writer that changes it.
type place struct{ table, key string }

// A fact stands for a row's value.
type fact struct {
	stamp stamp
	sum   uint32
}

func factOf(value []byte) fact {
	return fact{stamp(binary.BigEndian.Uint64(value)), crc32.ChecksumIEEE(value)}
}

// A state is some of a database's contents.
type state map[place]fact

func (s state) apply(changes state) {
	for p, f := range changes {
		if s[p] = f; f == (fact{}) {
			delete(s, p)
		}
	}
}

func (s state) difference(want state) error {
	for p, f := range s {
		if want[p] != f {
			return fmt.Errorf("%.12q of table %q is %v, want %v", p.key, p.table, f, want[p])
		}
	}
	for p, f := range want {
		if _, ok := s[p]; !ok {
			return fmt.Errorf("%.12q of table %q is missing, want %v", p.key, p.table, f)
		}
	}
	return nil
}

// A table's row in the catalog is a stamp and then its txn.Table as JSON.
type table struct {
	name string
	*txn.Table
}

func decodeTable(name, value []byte) (t table, err error) {
	t.name = string(name)
	return t, json.Unmarshal(value[stampSize:], &t.Table)
}

// row derives the index entries from the value: a unique index has its stamp,
// another puts it in one of a few groups, and the last has several words for it, as a FULLTEXT index does.
func (t table) row(key string, value []byte) txn.Row {
	row := txn.Row{Key: []byte(key), Value: value}
	for i := 1; i < len(t.Indexes); i++ {
		if entries := t.entries(i, value); i == wordIndex {
			row.Lists = [][]txn.Entry{entries}
		} else {
			row.Entries = append(row.Entries, entries...)
		}
	}
	return row
}

// wordIndex is the position of the index that has any number of entries for a row.
const wordIndex = 3

func (t table) entries(index int, value []byte) (entries []txn.Entry) {
	if index != wordIndex {
		return []txn.Entry{entryOf(t.Indexes[index], value)}
	}
	bits := crc32.ChecksumIEEE(value[:stampSize])
	for word := range byte(3) {
		if count := byte(bits >> (2 * word) & 3); count > 1 {
			entries = append(entries, txn.Entry{Key: []byte{word}, Value: []byte{count}})
		}
	}
	return entries
}

func entryOf(ix txn.Index, value []byte) txn.Entry {
	if ix.Unique {
		return txn.Entry{Key: value[:stampSize]}
	}
	return txn.Entry{Key: []byte{value[stampSize-1] % 8}, Value: value[:stampSize]}
}

func scan(ctx context.Context, tx *txn.Txn, s txn.Scan, visit func(*txn.Cursor) error) error {
	var c txn.Cursor
	for c.Open(tx, s); ; {
		if found, err := c.Next(ctx); !found {
			return err
		}
		if err := visit(&c); err != nil {
			return err
		}
	}
}

// dump reads everything in one snapshot, and checks each index against its table.
func dump(ctx context.Context, system *txn.System) (state, error) {
	tx := system.Begin(system.NewOwner(0), txn.RepeatableRead)
	defer tx.Rollback() //nolint:errcheck // It has written nothing.
	found := state{}
	return found, scan(ctx, tx, txn.Scan{Table: system.Catalog()}, func(c *txn.Cursor) error {
		t, err := decodeTable(c.Key(), c.Value())
		if err != nil {
			return violation("the catalog is garbled: %w", err)
		}
		found[place{key: t.name}] = factOf(c.Value())
		return t.dump(ctx, tx, found)
	})
}

type storedEntry struct{ row, key, value string }

func (t table) dump(ctx context.Context, tx *txn.Txn, into state) error {
	heads := map[string][]byte{}
	err := scan(ctx, tx, txn.Scan{Table: t.Table}, func(c *txn.Cursor) error {
		key := string(c.Key())
		into[place{t.name, key}], heads[key] = factOf(c.Value()), bytes.Clone(c.Value()[:stampSize])
		return nil
	})
	for i := 1; i < len(t.Indexes) && err == nil; i++ {
		left := map[storedEntry]bool{}
		for key, head := range heads {
			for _, e := range t.entries(i, head) {
				left[storedEntry{key, string(e.Key), string(e.Value)}] = true
			}
		}
		err = scan(ctx, tx, txn.Scan{Table: t.Table, Index: i, IndexOnly: true}, func(c *txn.Cursor) error {
			e := storedEntry{string(c.Key()), string(c.EntryKey()), string(c.EntryValue())}
			if !left[e] {
				return violation("index %d of %s has a wrong entry, or one too many, for %.12q", i, t.name, c.Key())
			}
			delete(left, e)
			return nil
		})
		if err == nil && len(left) > 0 {
			err = violation("index %d of %s lacks %d entries", i, t.name, len(left))
		}
	}
	return err
}

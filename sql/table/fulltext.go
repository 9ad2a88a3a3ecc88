package table

import (
	"cmp"
	"context"

	"redoubt/sql/catalog"
	"redoubt/sql/fulltext"
	"redoubt/txn"
)

// A textIndex reads a FULLTEXT index for a search. It implements fulltext.Index.
//
// For a snapshot read it shows the transaction's view. For a locking read it shows what is
// committed now, and as in InnoDB it locks nothing: the caller locks the rows that match, and
// tests them again. Only at SERIALIZABLE are the postings of the query's words locked, with their gaps.
type textIndex struct {
	ctx   context.Context
	table *catalog.Table
	index *catalog.Index
	// view counts the rows. tx reads all else, with lock.
	view, tx *txn.Txn
	lock     txn.LockMode
	wait     txn.WaitPolicy

	cursor txn.Cursor
	rows   Reader
	texts  [][]byte
}

// A TextRead says who reads a FULLTEXT index, and how it reads the table's rows.
type TextRead struct {
	Txn   *txn.Txn
	Table *catalog.Table
	Index *catalog.Index
	Lock  txn.LockMode
	Wait  txn.WaitPolicy
}

// With calls use with the index, which is valid until that returns.
func (r TextRead) With(ctx context.Context, use func(fulltext.Index) error) (err error) {
	ix := &textIndex{ctx: ctx, table: r.Table, index: r.Index, view: r.Txn, tx: r.Txn, wait: r.Wait}
	if r.Lock == txn.NoLock {
		return use(ix)
	}
	ix.view = r.Txn.Latest()
	defer func() { err = cmp.Or(err, ix.view.Rollback()) }()
	if r.Txn.Isolation() == txn.Serializable {
		ix.lock = txn.Shared
	} else {
		ix.tx = ix.view
	}
	return use(ix)
}

// StemRange returns the postings whose keys begin with a stem.
func StemRange(stem []byte) Range {
	return Range{Low: txn.Bound{Key: stem}, High: txn.Bound{Key: stem}, Match: txn.MatchPrefix}
}

// Estimate implements fulltext.Index.
func (ix *textIndex) Estimate(stem []byte) (uint64, error) {
	postings := StemRange(stem)
	return ix.tx.Estimate(ix.index.Store, postings.Low, postings.High)
}

// countedRows is the size up to which a table is counted. InnoDB's figure, too, is exact only for a small one.
const countedRows = 2000

// Rows implements fulltext.Index.
func (ix *textIndex) Rows() (rows uint64, err error) {
	stem := ix.index.Parser.RowKey()
	if rows, err := ix.Estimate(stem); err != nil || rows > countedRows {
		return rows, err
	}
	err = ix.scan(ix.view, txn.NoLock, stem, func(_, _ []byte, _ int) error {
		rows++
		return nil
	})
	return rows, err
}

// Scan implements fulltext.Index.
func (ix *textIndex) Scan(stem []byte, visit func(key, row []byte, count int) error) error {
	return ix.scan(ix.tx, ix.lock, stem, visit)
}

func (ix *textIndex) scan(tx *txn.Txn, lock txn.LockMode, stem []byte, visit func(key, row []byte, count int) error) error {
	scan, c := StemRange(stem).Scan(ix.table, ix.index), &ix.cursor
	scan.IndexOnly, scan.ReadAhead, scan.Lock, scan.Wait = true, lock == txn.NoLock, lock, ix.wait
	for c.Open(tx, scan); ; {
		if found, err := c.Next(ix.ctx); !found {
			return err
		}
		if err := visit(c.EntryKey(), c.Key(), fulltext.Count(c.EntryValue())); err != nil {
			return err
		}
	}
}

// Texts implements fulltext.Index. A row that is gone has none.
func (ix *textIndex) Texts(row []byte) ([][]byte, error) {
	scan := KeyRange(row).Scan(ix.table, ix.table.Indexes[0])
	scan.Lock, scan.Wait = ix.lock, ix.wait
	ix.rows.Open(ix.tx, ix.table, scan)
	if found, err := ix.rows.Next(ix.ctx); !found {
		return nil, err
	}
	ix.texts = ix.texts[:0]
	for _, column := range ix.index.Columns {
		ix.texts = append(ix.texts, ix.rows.Column(column).Bytes())
	}
	return ix.texts, nil
}

// KeyRange returns the one row that has a clustered key.
func KeyRange(key []byte) Range {
	return Range{Low: txn.Bound{Key: key}, High: txn.Bound{Key: key}, Match: txn.MatchUnique}
}

package table

import (
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/codec"
	"redoubt/sql/types"
)

// A Decoder gives the columns of one stored row or index entry, and decodes only those
// that are asked for. A Reader has one. The callbacks of a txn.Scan can use one of their own.
type Decoder struct {
	table *catalog.Table
	// covering is the index whose entries are read, or nil for rows.
	covering *catalog.Index
	// record is the row, or the carried values of an entry.
	record codec.Record
	// entryParts and clusteredParts have the bytes of each key's parts, as far as any is decodable.
	entryParts, clusteredParts [][]byte
	rowID                      types.Value
	// scratch holds the strings that were decoded from the keys.
	scratch []byte
}

// Reset prepares for the rows of a table or, unless covering is nil, for the entries of that secondary index.
func (d *Decoder) Reset(t *catalog.Table, covering *catalog.Index) {
	d.table, d.covering = t, covering
	if covering != nil {
		d.entryParts = roomForParts(d.entryParts, covering)
		d.clusteredParts = roomForParts(d.clusteredParts, t.Indexes[0])
	}
}

func roomForParts(room [][]byte, ix *catalog.Index) [][]byte {
	n := len(ix.Parts)
	for n > 0 && !ix.Parts[n-1].Decodable() {
		n--
	}
	return slices.Grow(room[:0], n)[:n]
}

// SetRow moves to a row. Without its key, a hidden row id is NULL.
func (d *Decoder) SetRow(key, value []byte) error {
	if d.table.HasRowID {
		part := &d.table.Indexes[0].Parts[0]
		d.rowID, _ = part.Decode(key, nil)
	}
	return d.record.Parse(&d.table.Layout, value)
}

// SetEntry moves to an entry. Without the clustered key, the columns that only it has are NULL.
func (d *Decoder) SetEntry(key, value, clusteredKey []byte) error {
	d.scratch = d.scratch[:0]
	if len(d.covering.Carried) > 0 {
		if err := d.record.Parse(&d.covering.CarriedLayout, value); err != nil {
			return err
		}
	}
	if err := splitKey(d.entryParts, d.covering, key); err != nil {
		return err
	}
	if clusteredKey == nil {
		clear(d.clusteredParts)
		return nil
	}
	return splitKey(d.clusteredParts, d.table.Indexes[0], clusteredKey)
}

func splitKey(parts [][]byte, ix *catalog.Index, key []byte) (err error) {
	for i := 0; i < len(parts) && err == nil; i++ {
		parts[i], key, err = ix.Parts[i].Split(key)
	}
	return err
}

// Column returns one value. Of an entry, a column that the index does not cover is NULL.
func (d *Decoder) Column(i int) types.Value {
	switch {
	case d.covering != nil:
		return d.entryColumn(i)
	case i == len(d.table.Columns):
		return d.rowID
	default:
		return d.record.Column(i)
	}
}

func (d *Decoder) entryColumn(i int) (v types.Value) {
	source := d.covering.Sources[i]
	switch source.Place {
	case catalog.InEntryKey:
		v, d.scratch = d.covering.Parts[source.At].Decode(d.entryParts[source.At], d.scratch)
	case catalog.InClusteredKey:
		v, d.scratch = d.table.Indexes[0].Parts[source.At].Decode(d.clusteredParts[source.At], d.scratch)
	case catalog.InCarried:
		v = d.record.Column(int(source.At))
	case catalog.NotCovered:
	}
	return v
}

// Fill sets dst[c] for each c of columns, and leaves the rest of dst alone.
func (d *Decoder) Fill(dst []types.Value, columns []int) {
	if d.covering == nil && !d.table.HasRowID {
		d.record.Fill(dst, columns)
		return
	}
	for _, c := range columns {
		dst[c] = d.Column(c)
	}
}

// Row returns all the values, in dst's memory.
func (d *Decoder) Row(dst Row) Row {
	dst = dst[:0]
	for i := range d.table.Width() {
		dst = append(dst, d.Column(i))
	}
	return dst
}

package ddl

import (
	"cmp"
	"math/bits"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"github.com/dolthub/vitess/go/vt/proto/query"

	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// checkRowSize applies MySQL's limit, so that any table can move back there.
func (d *draft) checkRowSize() error {
	var size, nullable int64
	for _, c := range d.Columns {
		if c.Nullable {
			nullable++
		}
		size += declaredSize(&c.Field)
	}
	if size+(nullable+7)/8 > maxRowBytes {
		return sqlerr.New(sqlerr.TooBigRowSize,
			"Row size too large. The maximum row size, not counting BLOBs, is %d. You have to change some columns to TEXT or BLOBs", maxRowBytes)
	}
	return nil
}

// declaredSize returns the bytes that MySQL counts for a column in a row.
func declaredSize(f *codec.Field) int64 {
	const pointer = 8
	lengthBytes := func(n int64) int64 { return int64(bits.Len64(uint64(n))+7) / 8 }
	packed := func(digits uint8) int64 { return int64(digits/9*4 + (digits%9+1)/2) }
	switch t := f.Type.(type) {
	case sql.DecimalType:
		return packed(t.Precision()-t.Scale()) + packed(t.Scale())
	case sql.DatetimeType:
		return fixedSizes[t.Type()] + int64(t.Precision()+1)/2
	case sql.StringType:
		if types.IsTextBlob(t) {
			return pointer + lengthBytes(t.MaxByteLength())
		}
		if t.Type() == sqltypes.Char || t.Type() == sqltypes.Binary {
			return t.MaxByteLength()
		}
		return t.MaxByteLength() + max(lengthBytes(t.MaxByteLength()), 1)
	default:
		return cmp.Or(fixedSizes[t.Type()], pointer)
	}
}

var fixedSizes = map[query.Type]int64{
	sqltypes.Int8: 1, sqltypes.Uint8: 1, sqltypes.Int16: 2, sqltypes.Uint16: 2, sqltypes.Int24: 3, sqltypes.Uint24: 3,
	sqltypes.Int32: 4, sqltypes.Uint32: 4, sqltypes.Float32: 4, sqltypes.Year: 1, sqltypes.Enum: 1, sqltypes.Set: 1, sqltypes.Bit: 1,
	sqltypes.Date: 3, sqltypes.Time: 3, sqltypes.Timestamp: 4, sqltypes.Datetime: 5,
}

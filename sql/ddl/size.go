package ddl

import (
	"math/bits"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// checkRowSize applies MySQL's limit, so that any table can move back there.
func (d *draft) checkRowSize() error {
	var size, nullable int
	for _, c := range d.Named() {
		if c.Nullable {
			nullable++
		}
		size += declaredSize(c.Type)
	}
	if size+(nullable+7)/8 > maxRowBytes {
		return sqlerr.New(sqlerr.TooBigRowSize,
			"Row size too large. The maximum row size for the used table type, not counting BLOBs, is %d. "+
				"You have to change some columns to TEXT or BLOBs", maxRowBytes)
	}
	return nil
}

// fixedSizes holds the bytes that MySQL gives to a type, before any fraction of a second.
var fixedSizes = map[types.Base]int{
	types.TinyInt: 1, types.SmallInt: 2, types.MediumInt: 3, types.Int: 4, types.BigInt: 8, types.Float: 4, types.Double: 8,
	types.Year: 1, types.Date: 3, types.Time: 3, types.Timestamp: 4, types.Datetime: 5, types.JSON: 12, types.Geometry: 12, types.Vector: 12,
}

// declaredSize returns the bytes that MySQL counts for a column in a row.
func declaredSize(t types.Type) int {
	const blobPointer = 8
	bytesFor := func(n int) int { return max(1, (bits.Len(uint(n))+7)/8) }
	packed := func(digits int) int { return digits/9*4 + (digits%9+1)/2 }
	length := int(t.Length)
	switch t.Base {
	case types.Decimal:
		return packed(length-int(t.Scale)) + packed(int(t.Scale))
	case types.Time, types.Timestamp, types.Datetime:
		return fixedSizes[t.Base] + int(t.Scale+1)/2
	case types.Bit:
		return (length + 7) / 8
	case types.Enum:
		return bytesFor(len(t.Details.Members))
	case types.Set:
		return (len(t.Details.Members) + 7) / 8
	case types.Char:
		return length * characterBytes(t)
	case types.Varchar:
		return length*characterBytes(t) + bytesFor(length*characterBytes(t))
	case types.Text:
		return blobPointer + bytesFor(length)
	default:
		return fixedSizes[t.Base]
	}
}

// characterBytes returns the most bytes that a character of a string type takes.
func characterBytes(t types.Type) int { return t.Collation.Charset().MaxBytes() }

// textType returns the smallest TEXT or BLOB type, in the collation of t, that holds so many bytes.
func textType(t types.Type, bytes uint64) types.Type {
	t.Base, t.Length = types.Text, 1<<32-1
	for _, size := range []uint32{1<<24 - 1, 1<<16 - 1, 1<<8 - 1} {
		if bytes <= uint64(size) {
			t.Length = size
		}
	}
	return t
}

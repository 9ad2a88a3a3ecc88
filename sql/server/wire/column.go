package wire

import "encoding/binary"

// Type is the protocol's number for the type of a column or parameter.
type Type uint8

// The types.
const (
	TypeDecimal    Type = 0
	TypeTiny       Type = 1
	TypeShort      Type = 2
	TypeLong       Type = 3
	TypeFloat      Type = 4
	TypeDouble     Type = 5
	TypeNull       Type = 6
	TypeTimestamp  Type = 7
	TypeLongLong   Type = 8
	TypeInt24      Type = 9
	TypeDate       Type = 10
	TypeTime       Type = 11
	TypeDatetime   Type = 12
	TypeYear       Type = 13
	TypeBit        Type = 16
	TypeJSON       Type = 245
	TypeNewDecimal Type = 246
	TypeTinyBlob   Type = 249
	TypeBlob       Type = 252
	TypeVarString  Type = 253
	TypeString     Type = 254
	TypeGeometry   Type = 255
)

// integerSizes holds how many bytes each integer type takes in the binary protocol.
var integerSizes = [256]int{TypeTiny: 1, TypeShort: 2, TypeYear: 2, TypeLong: 4, TypeInt24: 4, TypeLongLong: 8}

func (t Type) isDatetime() bool { return t == TypeDate || t == TypeDatetime || t == TypeTimestamp }

// Flags describe a column.
type Flags uint16

// The column flags.
const (
	NotNull       Flags = 0x0001
	PrimaryKey    Flags = 0x0002
	UniqueKey     Flags = 0x0004
	MultipleKey   Flags = 0x0008
	Blob          Flags = 0x0010
	Unsigned      Flags = 0x0020
	Zerofill      Flags = 0x0040
	Binary        Flags = 0x0080
	Enum          Flags = 0x0100
	AutoIncrement Flags = 0x0200
	Set           Flags = 0x0800
	PartOfKey     Flags = 0x4000
)

// BinaryCollation marks a column that is not text.
const BinaryCollation = 63

// A Column describes one column of a result.
type Column struct {
	Database, Table, Name string
	// The original names are empty for an expression.
	OriginalTable, OriginalName string
	Collation                   uint16
	Length                      uint32
	Type                        Type
	Flags                       Flags
	Decimals                    uint8
}

// BeginRows starts a result. Its rows are binary if it answers a prepared
// statement. columns must stay unchanged until the last row.
func (c *Conn) BeginRows(columns []Column, binaryRows bool, status Status) {
	c.row = row{columns: columns, binary: binaryRows}
	c.begin()
	c.out = appendLength(c.out, uint64(len(columns)))
	c.end()
	c.columns(columns, status)
}

func (c *Conn) columns(columns []Column, status Status) {
	for i := range columns {
		c.column(&columns[i])
		c.end()
	}
	c.endColumns(status)
}

func (c *Conn) endColumns(status Status) {
	if !c.deprecateEOF {
		c.EndRows(status, 0)
	}
}

// column begins a packet and writes a definition into it.
func (c *Conn) column(column *Column) {
	const fixedFields = 12
	c.begin()
	for _, text := range [...]string{"def", column.Database, column.Table, column.OriginalTable, column.Name, column.OriginalName} {
		c.out = appendCounted(c.out, text)
	}
	c.out = binary.LittleEndian.AppendUint16(append(c.out, fixedFields), column.Collation)
	c.out = binary.LittleEndian.AppendUint32(c.out, column.Length)
	c.out = binary.LittleEndian.AppendUint16(append(c.out, byte(column.Type)), uint16(column.Flags))
	c.out = append(c.out, column.Decimals, 0, 0)
}

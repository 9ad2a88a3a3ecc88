package wire

import (
	"encoding/binary"
)

// A Command is the first byte of what a client sends.
type Command byte

// The commands that are served.
const (
	ComQuit            Command = 0x01
	ComInitDB          Command = 0x02
	ComQuery           Command = 0x03
	ComFieldList       Command = 0x04
	ComRefresh         Command = 0x07
	ComShutdown        Command = 0x08
	ComStatistics      Command = 0x09
	ComProcessKill     Command = 0x0c
	ComPing            Command = 0x0e
	ComChangeUser      Command = 0x11
	ComPrepare         Command = 0x16
	ComExecute         Command = 0x17
	ComSendLongData    Command = 0x18
	ComClosePrepared   Command = 0x19
	ComResetPrepared   Command = 0x1a
	ComSetOption       Command = 0x1b
	ComResetConnection Command = 0x1f
)

// Status is the flags that tell a client the state of its session.
type Status uint16

// The status flags.
const (
	InTransaction         Status = 0x0001
	Autocommit            Status = 0x0002
	MoreResults           Status = 0x0008
	NoBackslashEscapes    Status = 0x0200
	OutParameters         Status = 0x1000
	InReadOnlyTransaction Status = 0x2000
)

// The first bytes of replies.
const (
	markOK        = 0x00
	markLocalFile = 0xfb
	markEOF       = 0xfe
	markError     = 0xff
)

// An Ending closes a statement's reply.
type Ending struct {
	Affected, InsertID uint64
	Status             Status
	Warnings           uint16
	Info               string
}

// OK answers a command that has no rows.
func (c *Conn) OK(e Ending) { c.ending(markOK, e) }

func (c *Conn) ending(mark byte, e Ending) {
	c.begin()
	c.out = appendLength(appendLength(append(c.out, mark), e.Affected), e.InsertID)
	c.out = binary.LittleEndian.AppendUint16(c.out, uint16(e.Status))
	c.out = binary.LittleEndian.AppendUint16(c.out, e.Warnings)
	if len(e.Info) > 0 {
		c.out = appendCounted(c.out, e.Info)
	}
	c.end()
}

// EndRows follows the last row.
func (c *Conn) EndRows(status Status, warnings uint16) {
	if c.deprecateEOF {
		c.ending(markEOF, Ending{Status: status, Warnings: warnings})
		return
	}
	c.begin()
	c.out = binary.LittleEndian.AppendUint16(append(c.out, markEOF), warnings)
	c.out = binary.LittleEndian.AppendUint16(c.out, uint16(status))
	c.end()
}

// Error answers a command that failed. It may follow rows. state has five characters.
func (c *Conn) Error(code uint16, state, message string) {
	c.begin()
	c.out = binary.LittleEndian.AppendUint16(append(c.out, markError), code)
	c.out = append(append(append(c.out, '#'), state...), message...)
	c.end()
}

// Line answers with bare text, as COM_STATISTICS wants.
func (c *Conn) Line(text string) {
	c.begin()
	c.out = append(c.out, text...)
	c.end()
}

// AskForFile starts LOAD DATA LOCAL. The client sends packets up to an empty one.
func (c *Conn) AskForFile(name string) error {
	c.begin()
	c.out = append(append(c.out, markLocalFile), name...)
	c.end()
	return c.Flush()
}

// Prepared answers COM_STMT_PREPARE.
func (c *Conn) Prepared(id uint32, parameters uint16, columns []Column, status Status) {
	c.begin()
	c.out = binary.LittleEndian.AppendUint32(append(c.out, markOK), id)
	c.out = binary.LittleEndian.AppendUint16(c.out, uint16(len(columns)))
	c.out = binary.LittleEndian.AppendUint16(c.out, parameters)
	c.out = append(c.out, 0, 0, 0) // a filler, and no warnings
	c.end()
	for range parameters {
		c.column(&Column{Name: "?", Type: TypeVarString, Collation: BinaryCollation})
		c.end()
	}
	if parameters > 0 {
		c.endColumns(status)
	}
	if len(columns) > 0 {
		c.columns(columns, status)
	}
}

// FieldList answers COM_FIELD_LIST.
func (c *Conn) FieldList(columns []Column, status Status) {
	for i := range columns {
		c.column(&columns[i])
		c.out = append(c.out, markNull) // its default is not told
		c.end()
	}
	c.EndRows(status, 0)
}

// appendLength appends a length-encoded integer.
func appendLength(dst []byte, n uint64) []byte {
	switch {
	case n < 251:
		return append(dst, byte(n))
	case n < 1<<16:
		return append(dst, 0xfc, byte(n), byte(n>>8))
	case n < 1<<24:
		return append(dst, 0xfd, byte(n), byte(n>>8), byte(n>>16))
	default:
		return binary.LittleEndian.AppendUint64(append(dst, 0xfe), n)
	}
}

func appendCounted[T string | []byte](dst []byte, text T) []byte {
	return append(appendLength(dst, uint64(len(text))), text...)
}

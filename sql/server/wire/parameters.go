package wire

import (
	"encoding/binary"
	"errors"
	"math"
	"time"

	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// ErrBadValue means that a parameter is no value of its type, such as a NaN or a 13th month.
var ErrBadValue = errors.New("parameter outside its type")

// Parameters decodes the executions of one prepared statement.
type Parameters struct {
	values []types.Typed
	// sent holds two bytes for each parameter. A client need only send them once.
	sent []byte
	// long holds what COM_STMT_SEND_LONG_DATA has sent for the next execution.
	long     map[uint32][]byte
	longSize int
	// refusal is why long data was dropped. That command has no reply, so the next execution tells it.
	refusal error
}

// NewParameters returns the decoder for a statement with count question marks.
func NewParameters(count int) *Parameters { return &Parameters{values: make([]types.Typed, count)} }

// Extend takes COM_STMT_SEND_LONG_DATA, after its statement id. At most limit bytes may gather.
func (p *Parameters) Extend(payload []byte, limit int) {
	r := reader{rest: payload}
	i := uint32(r.integer(2))
	p.longSize += len(r.rest)
	switch {
	case r.short || int(i) >= len(p.values):
		p.refusal = ErrMalformed
	case p.longSize > limit:
		p.refusal = ErrTooLarge
	case p.long == nil:
		p.long = map[uint32][]byte{i: append([]byte{}, r.rest...)}
	default:
		p.long[i] = append(p.long[i], r.rest...)
	}
}

// Reset forgets the long data and the last execution's values.
func (p *Parameters) Reset() {
	p.long, p.longSize, p.refusal = nil, 0, nil
	clear(p.values)
}

// NoteTypes keeps the types, if there are any, in the payload that Decode would take.
// The client does not send them again, even if this execution is never decoded.
func (p *Parameters) NoteTypes(payload []byte) {
	if len(p.values) > 0 {
		p.readHead(&reader{rest: payload})
	}
}

// Pending returns the parameters' types and long data, as the client has sent them for the
// next execution. An error is the one that the execution fails with.
func (p *Parameters) Pending() (sent []byte, long map[uint32][]byte, err error) {
	return p.sent, p.long, p.refusal
}

// Restore takes over what Pending gave on another node.
func (p *Parameters) Restore(sent []byte, long map[uint32][]byte) {
	p.sent, p.long = sent, long
}

// readHead reads an execution up to its values, and returns the bitmap of those that are NULL.
func (p *Parameters) readHead(r *reader) (nulls []byte) {
	r.bytes(1 + 4) // cursor flags, and an iteration count that is always 1
	nulls = r.bytes(uint64(len(p.values)+7) / 8)
	if r.integer(1) != 0 {
		p.sent = append(p.sent[:0], r.bytes(2*uint64(len(p.values)))...)
	}
	return nulls
}

// Decode takes COM_STMT_EXECUTE, after its statement id. The values alias payload.
// Strings get the given collation, and are still in the client's character set.
// A cursor that the client asks for is not opened, which the protocol allows: it gets all rows at once.
func (p *Parameters) Decode(payload []byte, order collation.ID) ([]types.Typed, error) {
	if p.refusal != nil {
		return nil, p.refusal
	}
	if len(p.values) == 0 {
		return nil, nil
	}
	r := reader{rest: payload}
	nulls := p.readHead(&r)
	if r.short || len(p.sent) != 2*len(p.values) {
		return nil, ErrMalformed
	}
	const unsignedFlag = 0x80
	for i := range p.values {
		t, valid := Type(p.sent[2*i]), true
		if text, long := p.long[uint32(i)]; long {
			p.values[i] = t.stringOf(text, order)
		} else if nulls[i/8]&(1<<(i%8)) != 0 {
			p.values[i] = types.Typed{}
		} else {
			p.values[i], valid = r.parameter(t, p.sent[2*i+1]&unsignedFlag != 0, order)
		}
		if !valid && !r.short {
			return nil, ErrBadValue
		}
	}
	if r.short {
		return nil, ErrMalformed
	}
	return p.values, nil
}

// A reader consumes a payload. Past its end it gives zeros and sets short.
type reader struct {
	rest  []byte
	short bool
}

func (r *reader) bytes(n uint64) []byte {
	if n > uint64(len(r.rest)) {
		r.rest, r.short = nil, true
		return nil
	}
	taken := r.rest[:n:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) integer(size int) uint64 {
	var padded [8]byte
	copy(padded[:], r.bytes(uint64(size)))
	return binary.LittleEndian.Uint64(padded[:])
}

func (r *reader) counted() []byte {
	switch first := r.integer(1); first {
	case 0xfc:
		return r.bytes(r.integer(2))
	case 0xfd:
		return r.bytes(r.integer(3))
	case 0xfe:
		return r.bytes(r.integer(8))
	default:
		return r.bytes(first)
	}
}

func (r *reader) parameter(t Type, unsigned bool, order collation.ID) (_ types.Typed, valid bool) {
	switch size := integerSizes[t]; {
	case size > 0 && unsigned:
		return types.Typed{Value: types.NewUint(r.integer(size)), Type: types.Uint64Type}, true
	case size > 0:
		unused := 64 - 8*size
		return types.Typed{Value: types.NewInt(int64(r.integer(size)<<unused) >> unused), Type: types.Int64Type}, true
	case t == TypeNull:
		return types.Typed{}, true
	case t == TypeFloat:
		return doubleOf(float64(math.Float32frombits(uint32(r.integer(4)))))
	case t == TypeDouble:
		return doubleOf(math.Float64frombits(r.integer(8)))
	case t == TypeDecimal || t == TypeNewDecimal:
		const digits = 65
		text := r.counted()
		if v, ok := types.ParseDecimal(text); ok {
			return types.Typed{Value: v, Type: types.DecimalType(digits, v.Scale())}, true
		}
		return t.stringOf(text, order), true
	case t.isDatetime():
		return datetimeOf(reader{rest: r.counted()}, t)
	case t == TypeTime:
		return timeOf(reader{rest: r.counted()})
	default:
		return t.stringOf(r.counted(), order), true
	}
}

func doubleOf(f float64) (_ types.Typed, valid bool) {
	return types.Typed{Value: types.NewFloat(f), Type: types.DoubleType}, !math.IsNaN(f) && !math.IsInf(f, 0)
}

// stringOf gives every string of a kind one type, whatever its length, so that one plan serves them all.
func (t Type) stringOf(text []byte, order collation.ID) types.Typed {
	const length = 16383
	if TypeTinyBlob <= t && t <= TypeBlob {
		order = collation.Binary
	}
	return types.Typed{Value: types.NewBytes(text), Type: types.Type{Base: types.Varchar, Length: length, Collation: order, Derivation: types.Coercible}}
}

// datetimeOf undoes Conn.Datetime. The fields that were left out read as zeros.
func datetimeOf(r reader, t Type) (_ types.Typed, valid bool) {
	field := func(size int) int { return int(r.integer(size)) }
	c := types.Calendar{Year: field(2), Month: field(1), Day: field(1)}
	if t == TypeDate {
		return types.Typed{Value: types.NewDatetime(c), Type: types.DateType}, c.InRange()
	}
	c.Hour, c.Minute, c.Second, c.Microsecond = field(1), field(1), field(1), field(4)
	return types.Typed{Value: types.NewDatetime(c), Type: types.DatetimeType(scaleOf(int64(c.Microsecond)))}, c.InRange()
}

// timeOf undoes Conn.Time.
func timeOf(r reader) (_ types.Typed, valid bool) {
	const longest = 838*3600 + 59*60 + 59
	negative := r.integer(1) != 0
	seconds := ((r.integer(4)*24+r.integer(1))*60+r.integer(1))*60 + r.integer(1)
	fraction := int64(r.integer(4))
	microseconds := min((time.Duration(min(seconds, longest))*time.Second).Microseconds()+fraction, longest*1e6)
	if negative {
		microseconds = -microseconds
	}
	return types.Typed{Value: types.NewTime(microseconds), Type: types.TimeType(scaleOf(fraction))}, fraction < 1e6
}

func scaleOf(fraction int64) int {
	if fraction == 0 {
		return 0
	}
	return types.MaxFraction
}

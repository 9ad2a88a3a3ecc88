package wire

import (
	"encoding/binary"
	"fmt"
	"math"
)

// ParameterKind says which field of a Parameter holds it.
type ParameterKind uint8

// The kinds of parameter.
const (
	NullParameter     ParameterKind = iota
	SignedParameter                 // Number, in two's complement
	UnsignedParameter               // Number
	FloatParameter                  // Number, the bits of a float64
	DecimalParameter                // Text
	StringParameter                 // Text; dates and times too, as SQL writes them
	BytesParameter                  // Text, which is in no character set
)

// A Parameter is the value given for a question mark.
type Parameter struct {
	Kind   ParameterKind
	Number uint64
	Text   []byte
}

// Parameters decodes the executions of one prepared statement.
type Parameters struct {
	values []Parameter
	// types holds two bytes for each parameter. A client need only send them once.
	types []byte
	// long holds what COM_STMT_SEND_LONG_DATA has sent for the next execution.
	long     map[int][]byte
	longSize int
	// refusal is why long data was dropped. That command has no reply, so the next execution tells it.
	refusal error
}

// NewParameters returns the decoder for a statement with count question marks.
func NewParameters(count int) *Parameters { return &Parameters{values: make([]Parameter, count)} }

// Extend takes COM_STMT_SEND_LONG_DATA, after its statement id. At most limit bytes may gather.
func (p *Parameters) Extend(payload []byte, limit int) {
	r := reader{rest: payload}
	i := int(r.integer(2))
	p.longSize += len(r.rest)
	switch {
	case r.short || i >= len(p.values):
		p.refusal = ErrMalformed
	case p.longSize > limit:
		p.refusal = ErrTooLarge
	case p.long == nil:
		p.long = map[int][]byte{i: append([]byte{}, r.rest...)}
	default:
		p.long[i] = append(p.long[i], r.rest...)
	}
}

// Reset forgets the long data and the last execution's values.
func (p *Parameters) Reset() {
	p.long, p.longSize, p.refusal = nil, 0, nil
	clear(p.values)
}

// Decode takes COM_STMT_EXECUTE, after its statement id. The values alias payload.
// A cursor that the client asks for is not opened, which the protocol allows: it gets all rows at once.
func (p *Parameters) Decode(payload []byte) ([]Parameter, error) {
	if p.refusal != nil {
		return nil, p.refusal
	}
	r := reader{rest: payload}
	r.bytes(1 + 4) // cursor flags, and an iteration count that is always 1
	if len(p.values) == 0 {
		return nil, nil
	}
	nulls := r.bytes(uint64(len(p.values)+7) / 8)
	if r.integer(1) != 0 {
		p.types = append(p.types[:0], r.bytes(2*uint64(len(p.values)))...)
	}
	if r.short || len(p.types) == 0 {
		return nil, ErrMalformed
	}
	const unsignedFlag = 0x80
	for i := range p.values {
		if text, sent := p.long[i]; sent {
			p.values[i] = Parameter{Kind: Type(p.types[2*i]).stringKind(), Text: text}
		} else if nulls[i/8]&(1<<(i%8)) != 0 {
			p.values[i] = Parameter{}
		} else {
			p.values[i] = r.parameter(Type(p.types[2*i]), p.types[2*i+1]&unsignedFlag != 0)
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

func (r *reader) parameter(t Type, unsigned bool) Parameter {
	switch size := integerSizes[t]; {
	case size > 0 && unsigned:
		return Parameter{Kind: UnsignedParameter, Number: r.integer(size)}
	case size > 0:
		unused := 64 - 8*size
		return Parameter{Kind: SignedParameter, Number: uint64(int64(r.integer(size)<<unused) >> unused)}
	case t == TypeNull:
		return Parameter{}
	case t == TypeFloat:
		return Parameter{Kind: FloatParameter, Number: math.Float64bits(float64(math.Float32frombits(uint32(r.integer(4)))))}
	case t == TypeDouble:
		return Parameter{Kind: FloatParameter, Number: r.integer(8)}
	case t == TypeDecimal || t == TypeNewDecimal:
		return Parameter{Kind: DecimalParameter, Text: r.counted()}
	case t.isDatetime():
		return Parameter{Kind: StringParameter, Text: datetimeText(reader{rest: r.counted()}, t)}
	case t == TypeTime:
		return Parameter{Kind: StringParameter, Text: timeText(reader{rest: r.counted()})}
	default:
		return Parameter{Kind: t.stringKind(), Text: r.counted()}
	}
}

func (t Type) stringKind() ParameterKind {
	if TypeTinyBlob <= t && t <= TypeBlob {
		return BytesParameter
	}
	return StringParameter
}

// datetimeText undoes appendDatetime. The fields that were left out read as zeros.
func datetimeText(r reader, t Type) []byte {
	text := fmt.Appendf(nil, "%04d-%02d-%02d", r.integer(2), r.integer(1), r.integer(1))
	if t == TypeDate {
		return text
	}
	return appendClock(append(text, ' '), 0, r)
}

// timeText undoes appendTime.
func timeText(r reader) []byte {
	var sign []byte
	if r.integer(1) != 0 {
		sign = []byte{'-'}
	}
	days := r.integer(4)
	return appendClock(sign, days, r)
}

func appendClock(dst []byte, days uint64, r reader) []byte {
	dst = fmt.Appendf(dst, "%02d:%02d:%02d", 24*days+r.integer(1), r.integer(1), r.integer(1))
	if microseconds := r.integer(4); microseconds != 0 {
		dst = fmt.Appendf(dst, ".%06d", microseconds)
	}
	return dst
}

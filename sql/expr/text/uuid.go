package text

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// identifying has the functions on unique identifiers.
var identifying = []expr.Function{
	define("uuid", 0, 0, bindUUID),
	define("uuid_short", 0, 0, bindShortUUID),
	define("is_uuid", 1, 1, test(func(text []byte) bool { return parseUUID(text) != nil })),
	define("uuid_to_bin", 1, 2, bindUUIDConversion),
	define("bin_to_uuid", 1, 2, bindUUIDConversion),
}

const uuidSize, uuidLength = 16, 36

var (
	// uuidOrigin is the variant, the clock sequence and the node of this process's UUIDs. The node is random, and marked as such.
	uuidOrigin = rand.Uint64()>>2 | 1<<63 | 1<<40
	// lastUUIDTime and lastShortUUID only grow.
	lastUUIDTime, lastShortUUID atomic.Uint64
)

// advance moves a counter to the greater of now and its next value, and returns that.
func advance(counter *atomic.Uint64, now uint64) uint64 {
	for {
		last := counter.Load()
		if next := max(now, last+1); counter.CompareAndSwap(last, next) {
			return next
		}
	}
}

// bindUUID binds UUID, which gives version 1 of RFC 4122: the time in units of 100 ns since 1582, and the origin.
func bindUUID(b *expr.Builder, name string, _ []*expr.Expr) (*expr.Expr, error) {
	const unixEpoch, version = 0x01b21dd213814000, 1 << 12
	t := expr.StringOf(uuidLength, collation.Utf8mb3General, types.Coercible)
	return b.Call(name, t, func(*expr.Context, *expr.Expr) (types.Value, error) {
		now := advance(&lastUUIDTime, unixEpoch+uint64(time.Now().UnixNano()/100))
		raw := binary.BigEndian.AppendUint64(nil, now<<32|now>>16&0xffff0000|now>>48|version)
		return result(formatUUID(binary.BigEndian.AppendUint64(raw, uuidOrigin)))
	}).AtLeast(expr.Volatile), nil
}

// bindShortUUID binds UUID_SHORT, which has a byte for the process, the time in seconds, and a counter of 24 bits.
func bindShortUUID(b *expr.Builder, name string, _ []*expr.Expr) (*expr.Expr, error) {
	return b.Call(name, types.Uint64Type, func(*expr.Context, *expr.Expr) (types.Value, error) {
		return types.NewUint(advance(&lastShortUUID, uuidOrigin&0x7f<<56|uint64(time.Now().Unix())<<24)), nil
	}).NeverNull().AtLeast(expr.Volatile), nil
}

func formatUUID(raw []byte) []byte {
	return fmt.Appendf(nil, "%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
}

// parseUUID takes 32 digits, or the form with dashes, which may be in braces. It returns nil for anything else.
func parseUUID(text []byte) []byte {
	if len(text) == uuidLength+2 && text[0] == '{' && text[len(text)-1] == '}' {
		text = text[1 : len(text)-1]
	}
	if len(text) == uuidLength && text[8] == '-' && text[13] == '-' && text[18] == '-' && text[23] == '-' {
		text = bytes.ReplaceAll(text, []byte("-"), nil)
	}
	if len(text) != 2*uuidSize {
		return nil
	}
	if raw, err := hex.AppendDecode(nil, text); err == nil {
		return raw
	}
	return nil
}

// bindUUIDConversion binds UUID_TO_BIN or BIN_TO_UUID. A true second argument puts the slowest part of the time first in the bytes.
func bindUUIDConversion(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	packing := name == "uuid_to_bin"
	t, convert := b.ConnectionText(uuidLength), b.AsBinary
	if packing {
		t, convert = expr.BinaryOf(uuidSize), b.AsText
	}
	args[0] = convert(args[0])
	if len(args) > 1 {
		args[1] = b.Condition(args[1])
	}
	return b.VariadicWithNulls(name, t, args, func(_ *expr.Context, args []types.Value) (types.Value, error) {
		raw, swapped := args[0].Bytes(), len(args) > 1 && args[1].Uint() != 0
		if packing {
			raw = parseUUID(raw)
		}
		switch {
		case args[0].IsNull():
			return types.Null, nil
		case len(raw) != uuidSize:
			return types.Null, wrongValue("string", args[0].Bytes(), name)
		case packing && swapped:
			return result(slices.Concat(raw[6:8], raw[4:6], raw[:4], raw[8:]))
		case packing:
			return result(raw)
		case swapped:
			return result(formatUUID(slices.Concat(raw[4:8], raw[2:4], raw[:2], raw[8:])))
		default:
			return result(formatUUID(raw))
		}
	}), nil
}

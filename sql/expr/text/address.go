package text

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// addressing has the functions on IP addresses.
var addressing = []expr.Function{
	define("inet_aton", 1, 1, ofSpelling(func(int) types.Type { return types.Uint64Type }, numberOfAddress)),
	define("inet_ntoa", 1, 1, bindAddressOfNumber),
	define("inet6_aton", 1, 1, ofSpelling(func(int) types.Type { return expr.BinaryOf(16) }, packAddress)),
	define("inet6_ntoa", 1, 1, bindUnpackAddress),
	define("is_ipv4", 1, 1, test(func(text []byte) bool { return parseAddress(text).Is4() })),
	define("is_ipv6", 1, 1, test(func(text []byte) bool { return parseAddress(text).Is6() })),
	define("is_ipv4_compat", 1, 1, test(isCompatible)),
	define("is_ipv4_mapped", 1, 1, test(func(raw []byte) bool { return len(raw) == 16 && netip.AddrFrom16([16]byte(raw)).Is4In6() })),
}

func test(holds func([]byte) bool) binder {
	return total(ofSpelling(func(int) types.Type { return types.BooleanType }, func(_ *expr.Context, text []byte) (types.Value, error) {
		return types.NewBool(holds(text)), nil
	}))
}

// longestAddress is the length of the longest spelling of an IPv6 address.
const longestAddress = 45

// numberOfAddress also takes the short forms, in which the last number is the last byte: 127.1 is 127.0.0.1.
func numberOfAddress(c *expr.Context, text []byte) (types.Value, error) {
	var leading, last uint64
	dots, sound := 0, len(text) > 0 && text[len(text)-1] != '.'
	for _, each := range text {
		if each == '.' {
			leading, last, dots = leading<<8|last, 0, dots+1
		} else {
			last = last*10 + uint64(each-'0')
			sound = sound && each-'0' <= 9 && last <= math.MaxUint8
		}
	}
	if !sound || dots > 3 {
		c.Doubt(wrongValue("string", text, "inet_aton"))
		return types.Null, nil
	}
	return types.NewUint(leading<<(8*(4-dots)) | last), nil
}

func bindAddressOfNumber(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	return b.Unary(name, b.ConnectionText(31), b.AsBits(args[0]), func(c *expr.Context, n types.Value) (types.Value, error) {
		if n.Uint() > math.MaxUint32 {
			c.Doubt(wrongValue("integer", strconv.AppendInt(nil, n.Int(), 10), name))
			return types.Null, nil
		}
		return result(netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(n.Uint())))).AppendTo(nil))
	}), nil
}

// parseAddress returns the zero Addr for a text that is none. Unlike package netip it takes leading zeros, and no zone.
func parseAddress(text []byte) netip.Addr {
	if len(text) > longestAddress || bytes.ContainsAny(text, "%+") {
		return netip.Addr{}
	}
	dotted := bytes.LastIndexByte(text, ':') + 1
	parts := strings.Split(string(text[dotted:]), ".")
	for i, part := range parts {
		if n, err := strconv.ParseUint(part, 10, 8); err == nil && len(parts) == 4 && len(part) <= 3 {
			parts[i] = strconv.FormatUint(n, 10)
		}
	}
	address, _ := netip.ParseAddr(string(text[:dotted]) + strings.Join(parts, ".")) // the zero Addr stands for the error
	return address
}

func packAddress(c *expr.Context, text []byte) (types.Value, error) {
	address := parseAddress(text)
	if !address.IsValid() {
		c.Doubt(wrongValue("string", text, "inet6_aton"))
		return types.Null, nil
	}
	return result(address.AsSlice())
}

// isCompatible reports whether an IPv6 address is 96 zeros and an IPv4 address, other than :: and ::1.
func isCompatible(raw []byte) bool {
	return len(raw) == 16 && [12]byte(raw) == [12]byte{} && binary.BigEndian.Uint32(raw[12:]) > 1
}

func bindUnpackAddress(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	packed := args[0].Type.IsBinary()
	return b.Unary(name, b.ConnectionText(39), b.AsText(args[0]), func(c *expr.Context, v types.Value) (types.Value, error) {
		raw := v.Bytes()
		address, sound := netip.AddrFromSlice(raw)
		switch {
		case !sound || !packed:
			c.Doubt(wrongValue("string", raw, name))
			return types.Null, nil
		case isCompatible(raw) && (raw[12] != 0 || raw[13] != 0):
			return result(fmt.Append(nil, "::", netip.AddrFrom4([4]byte(raw[12:]))))
		default:
			return result(spellAddress(address))
		}
	}), nil
}

// spellAddress shortens even a single group of zeros, which package netip does not.
func spellAddress(address netip.Addr) []byte {
	text := address.String()
	groups := strings.Split(text, ":")
	zero := slices.Index(groups, "0")
	if zero < 0 || strings.Contains(text, "::") {
		return []byte(text)
	}
	return []byte(strings.Join(groups[:zero], ":") + "::" + strings.Join(groups[zero+1:], ":"))
}

package account

import (
	"net"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const localhost = "localhost"

// An Origin is where a client connects from. Host names are never looked up.
type Origin struct {
	// Address is its IP address.
	Address string
	// Local is set if it reached this very node over loopback.
	Local bool
}

// OriginOf returns the origin of a client. One that another node relays is never local.
func OriginOf(client net.Addr, relayed bool) Origin {
	address, err := netip.ParseAddrPort(client.String())
	if err != nil {
		return Origin{Address: client.String()}
	}
	ip := address.Addr().Unmap().WithZone("")
	return Origin{Address: ip.String(), Local: !relayed && (ip == netip.IPv6Loopback() || ip == netip.AddrFrom4([4]byte{127, 0, 0, 1}))}
}

// String returns the origin as USER() shows it.
func (o Origin) String() string {
	if o.Local {
		return localhost
	}
	return o.Address
}

// Match returns the user's account with the most specific host that fits an origin, or nil.
func (d *Directory) Match(user string, origin Origin) *Account {
	var best *Account
	bestFit := 0
	first, _ := d.search(Name{User: user})
	for _, a := range d.Accounts[first:] {
		if a.User != user {
			break
		}
		if fit := origin.fit(a.Host); fit > bestFit {
			best, bestFit = a, fit
		}
	}
	return best
}

// Fits reports whether a client from here may use an account of that host.
func (o Origin) Fits(host string) bool { return o.fit(host) > 0 }

// fit is zero if a host does not fit, and higher the fewer clients it would fit.
func (o Origin) fit(host string) int {
	const pattern, network, exact = 1, 1 << 10, 1 << 11
	if host == o.Address {
		return exact + 1
	}
	if host == localhost && o.Local {
		return exact
	}
	if prefix, ok := parseNetwork(host); ok {
		if ip, err := netip.ParseAddr(o.Address); err == nil && prefix.Contains(ip) {
			return network + prefix.Bits()
		}
		return 0
	}
	if like(host, o.Address) {
		return pattern + len(host) - strings.Count(host, "%")
	}
	return 0
}

// parseNetwork reads 10.0.0.0/8 or 10.0.0.0/255.0.0.0.
func parseNetwork(host string) (netip.Prefix, bool) {
	address, mask, _ := strings.Cut(host, "/")
	if dotted, err := netip.ParseAddr(mask); err == nil {
		ones, size := net.IPMask(dotted.AsSlice()).Size()
		if size == 0 {
			return netip.Prefix{}, false
		}
		host = address + "/" + strconv.Itoa(ones)
	}
	prefix, err := netip.ParsePrefix(host)
	return prefix, err == nil
}

// needsLookup reports whether a host could fit a client only by way of DNS.
func needsLookup(host string) bool {
	return host != localhost && !strings.Contains(host, ":") && strings.Trim(host, "0123456789./%_") != ""
}

// like is SQL's LIKE without case. It returns to the last % only, so it takes at most quadratic time.
func like(pattern, text string) bool {
	i, j, afterPercent, resume := 0, 0, -1, 0
	for j < len(text) {
		escaped := i+1 < len(pattern) && pattern[i] == '\\'
		at := i
		if escaped {
			at++
		}
		p, patternSize := utf8.DecodeRuneInString(pattern[at:])
		t, textSize := utf8.DecodeRuneInString(text[j:])
		switch {
		case p == '%' && !escaped:
			i++
			afterPercent, resume = i, j
		case patternSize > 0 && (p == '_' && !escaped || unicode.ToLower(p) == unicode.ToLower(t)):
			i, j = at+patternSize, j+textSize
		case afterPercent >= 0:
			_, skipped := utf8.DecodeRuneInString(text[resume:])
			resume += skipped
			i, j = afterPercent, resume
		default:
			return false
		}
	}
	return strings.Trim(pattern[i:], "%") == ""
}

// unescape returns the one text that a pattern fits, or false if it has a wildcard.
func unescape(pattern string) (string, bool) {
	var text []byte
	for i := 0; i < len(pattern); i++ {
		if pattern[i] == '%' || pattern[i] == '_' {
			return "", false
		}
		if pattern[i] == '\\' && i+1 < len(pattern) {
			i++
		}
		text = append(text, pattern[i])
	}
	return string(text), true
}

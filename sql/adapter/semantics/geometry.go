package semantics

import "encoding/binary"

// maxGeometryDepth bounds the collections within collections of a geometry,
// which the library reads by recursion.
const maxGeometryDepth = 100

// SoundWKB reports whether bytes are exactly one geometry in well-known binary.
// The library trusts the counts in it, and allocates by them.
func SoundWKB(wkb []byte) bool {
	rest, ok := skipWKB(wkb, maxGeometryDepth)
	return ok && len(rest) == 0
}

func skipWKB(wkb []byte, depth int) (rest []byte, ok bool) {
	const point, line, polygon, collection, pointSize = 1, 2, 3, 7, 16
	if len(wkb) == 0 || depth == 0 {
		return nil, false
	}
	var order binary.ByteOrder = binary.LittleEndian
	if wkb[0] == 0 {
		order = binary.BigEndian
	}
	rest, ok = wkb[1:], true
	take := func(size int) []byte {
		if ok = ok && size <= len(rest); !ok {
			return make([]byte, 4)
		}
		taken := rest[:size]
		rest = rest[size:]
		return taken
	}
	count := func() int { return int(order.Uint32(take(4))) }
	switch shape := count(); {
	case shape == point:
		take(pointSize)
	case shape == line:
		take(count() * pointSize)
	case shape == polygon:
		for n := count(); n > 0 && ok; n-- {
			take(count() * pointSize)
		}
	case shape > polygon && shape <= collection:
		for n := count(); n > 0 && ok; n-- {
			rest, ok = skipWKB(rest, depth-1)
		}
	default:
		ok = false
	}
	return rest, ok
}

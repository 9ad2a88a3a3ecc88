package geometry

import (
	"bytes"
	"strconv"
	"strings"

	"redoubt/sql/budget"
	"redoubt/sql/types/json"
)

// ParseWKT reads well-known text. The error is ErrMalformed or the budget's.
func ParseWKT(b *budget.Budget, text []byte) (Geometry, error) {
	r := wktReader{meter{budget: b}, text}
	g := r.geometry(0)
	r.skipSpace()
	r.require(len(r.rest) == 0)
	return g, r.err
}

type wktReader struct {
	meter
	rest []byte
}

func (r *wktReader) skipSpace() { r.rest = bytes.TrimLeft(r.rest, " \t\r\n\v\f") }

// take passes over a punctuation mark if that comes next.
func (r *wktReader) take(mark byte) bool {
	r.skipSpace()
	if r.err != nil || len(r.rest) == 0 || r.rest[0] != mark {
		return false
	}
	r.rest = r.rest[1:]
	return true
}

// word reads as many characters as belong.
func (r *wktReader) word(belongs func(c byte) bool) string {
	r.skipSpace()
	n := 0
	for n < len(r.rest) && belongs(r.rest[n]) {
		n++
	}
	word := r.rest[:n]
	r.rest = r.rest[n:]
	return string(word)
}

func isLetter(c byte) bool  { return 'a' <= c|0x20 && c|0x20 <= 'z' }
func inNumeral(c byte) bool { return strings.IndexByte("0123456789+-.eE", c) >= 0 }

func (r *wktReader) geometry(depth int) Geometry {
	shape, _ := shapeNamed(r.word(isLetter))
	if !r.require(shape != AnyShape && depth < maxDepth) {
		return Geometry{}
	}
	if word := r.word(isLetter); word != "" {
		r.require(shape == Collection && strings.EqualFold(word, "EMPTY"))
		return Geometry{Shape: shape}
	}
	return r.body(shape, depth)
}

// body reads the parentheses of a geometry.
func (r *wktReader) body(shape Shape, depth int) Geometry {
	g := Geometry{Shape: shape}
	r.require(r.take('('))
	if shape == Collection && r.take(')') {
		return g
	}
	for more := r.err == nil; more; more = r.take(',') {
		switch shape {
		case Point, LineString:
			g.Points = append(g.Points, r.position())
		case MultiPoint:
			g.Parts = append(g.Parts, r.memberPoint())
		case Collection:
			g.Parts = append(g.Parts, r.geometry(depth+1))
		default:
			g.Parts = append(g.Parts, r.body(shape.Part(), depth))
		}
	}
	r.charge(NodeSize)
	r.require(r.take(')') && g.WellFormed() && (depth+1 < maxDepth || !shape.IsCollection()))
	return g
}

// memberPoint reads a point of a MultiPoint, whose own parentheses may be left out.
func (r *wktReader) memberPoint() Geometry {
	enclosed := r.take('(')
	p := r.position()
	r.require(!enclosed || r.take(')'))
	r.charge(NodeSize)
	return NewPoint(p.X, p.Y)
}

func (r *wktReader) position() XY {
	r.charge(PositionSize)
	return XY{r.coordinate(), r.coordinate()}
}

func (r *wktReader) coordinate() float64 {
	f, err := strconv.ParseFloat(r.word(inNumeral), 64)
	r.require(err == nil)
	return f
}

// AppendWKT appends well-known text, spelled as MySQL spells it.
func AppendWKT(dst []byte, g Geometry) []byte {
	dst = append(dst, g.Shape.String()...)
	if g.Shape.IsCollection() && len(g.Parts) == 0 {
		return append(dst, " EMPTY"...)
	}
	return appendWKTBody(dst, g)
}

func appendWKTBody(dst []byte, g Geometry) []byte {
	dst = append(dst, '(')
	for _, p := range g.Points {
		dst = append(appendCoordinate(dst, p.X), ' ')
		dst = append(appendCoordinate(dst, p.Y), ',')
	}
	for _, part := range g.Parts {
		if g.Shape == Collection {
			dst = append(AppendWKT(dst, part), ',')
		} else {
			dst = append(appendWKTBody(dst, part), ',')
		}
	}
	dst[len(dst)-1] = ')'
	return dst
}

func appendCoordinate(dst []byte, f float64) []byte {
	return bytes.TrimSuffix(json.AppendDouble(dst, f), []byte(".0"))
}

// TextSize returns about the most that the geometry takes as well-known text or GeoJSON.
func (g Geometry) TextSize() int {
	const bytesOfTextPerByte = 4
	return bytesOfTextPerByte * g.WKBSize()
}

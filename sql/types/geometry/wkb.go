package geometry

import (
	"encoding/binary"
	"math"
	"strings"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

const (
	sridSize   = 4
	countSize  = 4
	headerSize = 1 + 4 // the byte order and the shape
)

// Check returns error 1416 unless a value is a geometry that a column may store. The shape
// is the column's type, such as "point"; "geometry" and the empty string stand for any.
func Check(value []byte, shape string) error {
	if len(value) > sridSize {
		r := wkbReader{rest: value[sridSize:], checkOnly: true, stored: true}
		g, err := r.all()
		if wanted, _ := shapeNamed(shape); err == nil && wanted.Admits(g.Shape) {
			return nil
		}
	}
	return sqlerr.New(sqlerr.NotGeometry, "Cannot get geometry object from data you send to the GEOMETRY field")
}

func shapeNamed(name string) (Shape, bool) {
	for shape, known := range shapeNames {
		if strings.EqualFold(name, known) {
			return Shape(shape), true
		}
	}
	if strings.EqualFold(name, "GEOMCOLLECTION") {
		return Collection, true
	}
	return AnyShape, false
}

// Decode takes a value apart. The error is ErrMalformed or the budget's.
func Decode(b *budget.Budget, value []byte) (Geometry, error) {
	if len(value) < sridSize {
		return Geometry{}, ErrMalformed
	}
	r := wkbReader{rest: value[sridSize:], meter: meter{budget: b}, stored: true}
	g, err := r.all()
	if storesLatitudeFirst(SRID(value)) {
		g.SwapXY()
	}
	return g, err
}

// ParseWKB reads well-known binary in either byte order. The error is ErrMalformed or the budget's.
func ParseWKB(b *budget.Budget, wkb []byte) (Geometry, error) {
	r := wkbReader{rest: wkb, meter: meter{budget: b}}
	return r.all()
}

// A meter charges the geometry that a reader builds, and keeps the reader's first error.
type meter struct {
	budget *budget.Budget
	size   int
	err    error
}

// charge counts bytes that are about to be allocated, and reports whether the reader may go on.
func (m *meter) charge(bytes int) bool {
	m.size += bytes
	if m.err == nil {
		m.err = m.budget.Admit(m.size)
	}
	if m.err == nil {
		m.err = m.budget.Check()
	}
	return m.err == nil
}

// require notes that the input is malformed unless a condition holds, and reports whether the reader may go on.
func (m *meter) require(condition bool) bool {
	if !condition && m.err == nil {
		m.err = ErrMalformed
	}
	return m.err == nil
}

type wkbReader struct {
	meter
	rest      []byte
	bigEndian bool
	// checkOnly leaves the points and parts out of the result, so that nothing is allocated.
	checkOnly bool
	// stored admits what no function makes but a table may hold: lines and rings
	// of too few points, rings that are not closed, and collections of one shape without members.
	stored bool
}

// least returns how many items there must be.
func (r *wkbReader) least(inNew, inStored int) int {
	if r.stored {
		return inStored
	}
	return inNew
}

func (r *wkbReader) all() (Geometry, error) {
	g := r.geometry(0)
	r.require(len(r.rest) == 0)
	return g, r.err
}

// number reads an unsigned number of 1, 4 or 8 bytes.
func (r *wkbReader) number(size int) uint64 {
	if !r.require(size <= len(r.rest)) {
		return 0
	}
	var word [8]byte
	field := r.rest[:size]
	r.rest = r.rest[size:]
	if r.bigEndian {
		copy(word[8-size:], field)
		return binary.BigEndian.Uint64(word[:])
	}
	copy(word[:], field)
	return binary.LittleEndian.Uint64(word[:])
}

// count reads the number of some items, which the input must be long enough to hold.
func (r *wkbReader) count(least, itemSize int) int {
	n := int(r.number(countSize))
	if !r.require(n >= least && n <= len(r.rest)/itemSize) {
		return 0
	}
	return n
}

func (r *wkbReader) geometry(depth int) Geometry {
	order := r.number(1)
	r.bigEndian = order == 0
	g := Geometry{Shape: Shape(r.number(countSize))}
	if !r.require(order <= 1 && g.Shape >= Point && g.Shape <= Collection && depth < maxDepth) {
		return Geometry{}
	}
	switch g.Shape {
	case Point:
		g.Points, _ = r.positions(1)
	case LineString:
		g.Points, _ = r.positions(r.count(r.least(2, 1), PositionSize))
	case Collection:
		g.Parts = r.parts(g.Shape, r.count(0, headerSize), depth)
	case Polygon:
		g.Parts = r.parts(g.Shape, r.count(1, PositionSize), depth)
	default:
		g.Parts = r.parts(g.Shape, r.count(r.least(1, 0), PositionSize), depth)
	}
	return g
}

func (r *wkbReader) parts(whole Shape, n, depth int) (parts []Geometry) {
	if !r.checkOnly && r.charge(n*NodeSize) {
		parts = make([]Geometry, 0, n)
	}
	for ; n > 0 && r.err == nil; n-- {
		var part Geometry
		if whole == Polygon {
			points, closed := r.positions(r.count(r.least(minRingPoints, 1), PositionSize))
			r.require(closed || r.stored)
			part = Geometry{Shape: LineString, Points: points}
		} else {
			part = r.geometry(depth + 1)
			r.require(whole.Part().Admits(part.Shape))
		}
		if !r.checkOnly {
			parts = append(parts, part)
		}
	}
	return parts
}

func (r *wkbReader) positions(n int) (points []XY, closed bool) {
	if !r.checkOnly && r.charge(n*PositionSize) {
		points = make([]XY, 0, n)
	}
	var first, last XY
	for i := 0; i < n && r.err == nil; i++ {
		last = XY{r.coordinate(), r.coordinate()}
		if i == 0 {
			first = last
		}
		if !r.checkOnly {
			points = append(points, last)
		}
	}
	return points, first == last
}

func (r *wkbReader) coordinate() float64 {
	f := math.Float64frombits(r.number(8))
	r.require(!math.IsNaN(f) && !math.IsInf(f, 0))
	return f
}

// Encode returns the value of a geometry in a reference system.
func Encode(srid uint32, g Geometry) []byte {
	if storesLatitudeFirst(srid) {
		g.SwapXY()
		defer g.SwapXY()
	}
	value := make([]byte, 0, sridSize+g.WKBSize())
	return AppendWKB(binary.LittleEndian.AppendUint32(value, srid), g)
}

// WKBSize returns at least as many bytes as AppendWKB appends.
func (g Geometry) WKBSize() int {
	size := headerSize + countSize + len(g.Points)*PositionSize
	for _, part := range g.Parts {
		size += part.WKBSize()
	}
	return size
}

// AppendWKB appends well-known binary, little-endian.
func AppendWKB(dst []byte, g Geometry) []byte {
	dst = binary.LittleEndian.AppendUint32(append(dst, 1), uint32(g.Shape))
	return appendWKBBody(dst, g)
}

func appendWKBBody(dst []byte, g Geometry) []byte {
	if g.Shape != Point {
		dst = binary.LittleEndian.AppendUint32(dst, uint32(len(g.Points)+len(g.Parts)))
	}
	for _, p := range g.Points {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(p.X))
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(p.Y))
	}
	for _, part := range g.Parts {
		if g.Shape == Polygon {
			dst = appendWKBBody(dst, part)
		} else {
			dst = AppendWKB(dst, part)
		}
	}
	return dst
}

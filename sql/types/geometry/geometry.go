// Package geometry reads and writes geometries.
//
// A value, as a column stores it and a client gets it, is
//
//	4 bytes   the SRID, little-endian
//	the rest  well-known binary (WKB) in two dimensions, little-endian
//
// Check works on a value in place. All else goes through a Geometry, which is charged
// to the budget as it is read. In a geographic reference system its X is the longitude and
// its Y the latitude. A value in WGS 84 stores them in that order, as MySQL does, and
// one in another geographic system stores the latitude first.
package geometry

import (
	"encoding/binary"
	"errors"
	"iter"
	"slices"
	"unsafe"

	"redoubt/sql/sqlerr"
)

// A Shape is a type of geometry, by its number in WKB.
type Shape uint32

// The shapes.
const (
	AnyShape Shape = iota
	Point
	LineString
	Polygon
	MultiPoint
	MultiLineString
	MultiPolygon
	Collection
)

var shapeNames = [...]string{"GEOMETRY", "POINT", "LINESTRING", "POLYGON", "MULTIPOINT", "MULTILINESTRING", "MULTIPOLYGON", "GEOMETRYCOLLECTION"}

// String returns the shape's name in well-known text.
func (s Shape) String() string { return shapeNames[s] }

// IsCollection reports whether the shape's parts are geometries of their own.
func (s Shape) IsCollection() bool { return s >= MultiPoint }

// Part returns the shape of the parts of a polygon or a collection.
func (s Shape) Part() Shape {
	switch s {
	case MultiPoint:
		return Point
	case Polygon, MultiLineString:
		return LineString
	case MultiPolygon:
		return Polygon
	default:
		return AnyShape
	}
}

// Admits reports whether a geometry of another shape may stand where this one is asked for.
func (s Shape) Admits(other Shape) bool {
	return s == AnyShape || s == other || s == Collection && other.IsCollection()
}

// An XY is a position.
type XY struct{ X, Y float64 }

// A Geometry is a value taken apart, without its SRID.
type Geometry struct {
	Shape Shape
	// Points has the one position of a Point, or those of a LineString, of which there is at least one.
	Points []XY
	// Parts has the rings of a Polygon, as LineStrings with the outer one first,
	// or the members of a collection. Only a collection may have none.
	Parts []Geometry
}

// What a Geometry and a position cost of the budget.
const (
	NodeSize     = int(unsafe.Sizeof(Geometry{}))
	PositionSize = int(unsafe.Sizeof(XY{}))
)

// maxDepth bounds the collections within collections.
const maxDepth = 100

// ErrMalformed says that bytes or a text are no geometry. The caller knows the function or column to report it of.
var ErrMalformed = errors.New("malformed geometry")

// InFunction returns ErrMalformed as it is reported of a function's argument, and any other error as it is.
func InFunction(err error, function string) error {
	if errors.Is(err, ErrMalformed) {
		return sqlerr.New(sqlerr.InvalidGeometry, "Invalid GIS data provided to function %s.", function)
	}
	return err
}

// SRID returns the reference system of a value.
func SRID(value []byte) uint32 {
	if len(value) < sridSize {
		return 0
	}
	return binary.LittleEndian.Uint32(value)
}

// NewPoint returns a Point.
func NewPoint(x, y float64) Geometry { return Geometry{Shape: Point, Points: []XY{{x, y}}} }

// IsClosed reports whether a LineString ends where it begins.
func (g Geometry) IsClosed() bool { return g.Points[0] == g.Points[len(g.Points)-1] }

// minRingPoints is the number of points of a triangle, whose first comes again as its last.
const minRingPoints = 4

// WellFormed reports whether the geometry has the points or parts that its shape needs. It takes the parts themselves on trust.
func (g Geometry) WellFormed() bool {
	switch g.Shape {
	case Point:
		return len(g.Points) == 1
	case LineString:
		return len(g.Points) >= 2
	case Collection:
		return true
	default:
		return len(g.Parts) > 0 && !slices.ContainsFunc(g.Parts, func(part Geometry) bool {
			return part.Shape != g.Shape.Part() || g.Shape == Polygon && (len(part.Points) < minRingPoints || !part.IsClosed())
		})
	}
}

// IsEmpty reports whether the geometry has no position at all.
func (g Geometry) IsEmpty() bool {
	for range g.Positions() {
		return false
	}
	return true
}

// Primitives yields the Points, LineStrings and Polygons that the geometry is or holds.
func (g Geometry) Primitives() iter.Seq[Geometry] {
	return func(yield func(Geometry) bool) { g.primitives(yield) }
}

func (g Geometry) primitives(yield func(Geometry) bool) bool {
	if !g.Shape.IsCollection() {
		return yield(g)
	}
	for _, part := range g.Parts {
		if !part.primitives(yield) {
			return false
		}
	}
	return true
}

// Positions yields every position of the geometry, which the caller may change.
func (g Geometry) Positions() iter.Seq[*XY] {
	return func(yield func(*XY) bool) { g.positions(yield) }
}

func (g Geometry) positions(yield func(*XY) bool) bool {
	for i := range g.Points {
		if !yield(&g.Points[i]) {
			return false
		}
	}
	for _, part := range g.Parts {
		if !part.positions(yield) {
			return false
		}
	}
	return true
}

// SwapXY exchanges the two coordinates of every position, in place.
func (g Geometry) SwapXY() {
	for p := range g.Positions() {
		p.X, p.Y = p.Y, p.X
	}
}

// Bounds returns the corners of the least box around a geometry that is not empty.
func (g Geometry) Bounds() (low, high XY) {
	first := true
	for p := range g.Positions() {
		if first {
			low, high, first = *p, *p, false
		}
		low, high = XY{min(low.X, p.X), min(low.Y, p.Y)}, XY{max(high.X, p.X), max(high.Y, p.Y)}
	}
	return low, high
}

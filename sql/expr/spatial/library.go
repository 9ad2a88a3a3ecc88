package spatial

import (
	"errors"
	"math"

	"github.com/peterstace/simplefeatures/geom"
	"github.com/peterstace/simplefeatures/rtree"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

// The library cannot be interrupted, and charges no budget. So all work goes through
// compute, which first finds out what the work will cost, and can be stopped while it does.

// A cost says how much memory the library takes for an algorithm. Its time is in proportion.
type cost struct {
	// perPosition is the bytes for each position of the input, and perCrossing those for each two edges that may meet.
	perPosition, perCrossing int
	// perNearPoint stands for the time that it takes to test a point against an edge whose box it is in.
	perNearPoint int
}

var (
	linear   = cost{perPosition: 128}
	pairwise = cost{perPosition: 256, perCrossing: 16}
	overlay  = cost{perPosition: 1024, perCrossing: 512, perNearPoint: 4}
)

// fewPositions is a size at which no algorithm takes long.
const fewPositions = 64

// compute gives geometries to the library. That panics on some that are invalid or whose coordinates
// overflow, and MySQL's answer for those is an error, so any failure without a number becomes ErrMalformed.
func (c call) compute(price cost, work func(g []geom.Geometry) (types.Value, error), operands ...geometry.Geometry) (v types.Value, err error) {
	if err := c.admit(price, operands); err != nil {
		return types.Null, err
	}
	converted := make([]geom.Geometry, len(operands))
	for i, g := range operands {
		converted[i] = toLibrary(g)
	}
	defer func() {
		if recover() != nil || err != nil && !errors.As(err, new(*sqlerr.Error)) {
			v, err = types.Null, geometry.ErrMalformed
		}
	}()
	return work(converted)
}

func (c call) admit(price cost, operands []geometry.Geometry) error {
	all := geometry.Geometry{Shape: geometry.Collection, Parts: operands}
	positions := countPositions(all)
	size := positions * price.perPosition
	if err := c.Budget.Admit(size); err != nil {
		return err
	}
	if price.perCrossing == 0 || positions <= fewPositions {
		return nil
	}
	edges := appendEdges(make([]rtree.BulkItem, 0, positions), all)
	index := rtree.BulkLoad(edges)
	// charge adds a price for each edge before a given one whose box meets this box.
	charge := func(box rtree.Box, before, each int) error {
		err := index.RangeSearch(box, func(other int) error {
			if other < before {
				size += each
			}
			return c.Budget.Check()
		})
		if err != nil {
			return err
		}
		return c.Budget.Admit(size)
	}
	for _, edge := range edges {
		if err := charge(edge.Box, edge.RecordID, price.perCrossing); err != nil {
			return err
		}
	}
	for part := range all.Primitives() {
		if part.Shape != geometry.Point || price.perNearPoint == 0 {
			continue
		}
		if err := charge(indexBox(part), len(edges), price.perNearPoint); err != nil {
			return err
		}
	}
	return nil
}

// appendEdges appends the box around each edge of a geometry.
func appendEdges(edges []rtree.BulkItem, g geometry.Geometry) []rtree.BulkItem {
	for i := 1; i < len(g.Points); i++ {
		p, q := g.Points[i-1], g.Points[i]
		box := rtree.Box{MinX: min(p.X, q.X), MinY: min(p.Y, q.Y), MaxX: max(p.X, q.X), MaxY: max(p.Y, q.Y)}
		edges = append(edges, rtree.BulkItem{Box: box, RecordID: len(edges)})
	}
	for _, part := range g.Parts {
		edges = appendEdges(edges, part)
	}
	return edges
}

func toLibrary(g geometry.Geometry) geom.Geometry {
	switch g.Shape {
	case geometry.Point:
		return toPoint(g).AsGeometry()
	case geometry.LineString:
		return toLine(g).AsGeometry()
	case geometry.Polygon:
		return toPolygon(g).AsGeometry()
	case geometry.MultiPoint:
		return geom.NewMultiPoint(convertParts(g, toPoint)).AsGeometry()
	case geometry.MultiLineString:
		return geom.NewMultiLineString(convertParts(g, toLine)).AsGeometry()
	case geometry.MultiPolygon:
		return geom.NewMultiPolygon(convertParts(g, toPolygon)).AsGeometry()
	default:
		return geom.NewGeometryCollection(convertParts(g, toLibrary)).AsGeometry()
	}
}

func convertParts[T geom.Point | geom.LineString | geom.Polygon | geom.Geometry](g geometry.Geometry, convert func(geometry.Geometry) T) []T {
	parts := make([]T, len(g.Parts))
	for i, part := range g.Parts {
		parts[i] = convert(part)
	}
	return parts
}

func toPoint(g geometry.Geometry) geom.Point { return geom.XY(g.Points[0]).AsPoint() }

func toLine(g geometry.Geometry) geom.LineString {
	coordinates := make([]float64, 0, 2*len(g.Points))
	for _, p := range g.Points {
		coordinates = append(coordinates, p.X, p.Y)
	}
	return geom.NewLineString(geom.NewSequence(coordinates, geom.DimXY))
}

func toPolygon(g geometry.Geometry) geom.Polygon { return geom.NewPolygon(convertParts(g, toLine)) }

// fromLibrary returns a result of the library as a value in the same system as g. Whatever is empty becomes the empty collection.
func (g located) fromLibrary(result geom.Geometry) (types.Value, error) {
	if result.IsEmpty() {
		return g.with(geometry.Geometry{Shape: geometry.Collection}), nil
	}
	converted, err := geometry.ParseWKB(nil, result.AsBinary())
	if err != nil {
		return types.Null, err
	}
	return g.with(converted), nil
}

// measured returns a number that has been computed, unless it has overflowed.
func (c call) measured(f float64) (types.Value, error) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return types.Null, c.outOfRange("Result")
	}
	return types.NewFloat(f), nil
}

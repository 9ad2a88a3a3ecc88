package spatial

import (
	"math"

	"github.com/peterstace/simplefeatures/geom"
	"github.com/peterstace/simplefeatures/rtree"

	"redoubt/sql/types/geometry"
)

// The library compares every member of one geometry with every member of another, which takes
// time but no memory, so no budget bounds it. The searches here find the pairs that matter
// in an index, and hand them over one at a time, so that they can be stopped in between.

// appendLines appends the lines and rings of a geometry.
func appendLines(lines []geom.LineString, g geometry.Geometry) []geom.LineString {
	if len(g.Points) > 1 {
		lines = append(lines, toLine(g))
	}
	for _, part := range g.Parts {
		lines = appendLines(lines, part)
	}
	return lines
}

func linework(g geometry.Geometry) geom.Geometry {
	return geom.NewMultiLineString(appendLines(nil, g)).AsGeometry()
}

func indexBox(g geometry.Geometry) rtree.Box {
	low, high := g.Bounds()
	return rtree.Box{MinX: low.X, MinY: low.Y, MaxX: high.X, MaxY: high.Y}
}

func indexOf(parts []geometry.Geometry) *rtree.RTree {
	items := make([]rtree.BulkItem, len(parts))
	for i, part := range parts {
		items[i] = rtree.BulkItem{Box: indexBox(part), RecordID: i}
	}
	return rtree.BulkLoad(items)
}

func countPositions(g geometry.Geometry) (n int) {
	for range g.Positions() {
		n++
	}
	return n
}

// meet reports whether two geometries share a point. Unless their edges meet, a member of one must begin in the other.
func (c call) meet(a, b geometry.Geometry) (bool, error) {
	if geom.Intersects(linework(a), linework(b)) {
		return true, nil
	}
	if found, err := c.beginsIn(a, b); found || err != nil {
		return found, err
	}
	return c.beginsIn(b, a)
}

// beginsIn reports whether a point of a is on b, or any member of a has its first position in a polygon of b.
func (c call) beginsIn(a, b geometry.Geometry) (found bool, err error) {
	var hosts []geometry.Geometry
	for member := range b.Primitives() {
		if member.Shape == geometry.Polygon {
			hosts = append(hosts, member)
		} else {
			hosts = appendPieces(hosts, member)
		}
	}
	index, converted := indexOf(hosts), convertParts(geometry.Geometry{Parts: hosts}, toLibrary)
	for guest := range a.Primitives() {
		start := guest
		if guest.Shape == geometry.Polygon {
			start = guest.Parts[0]
		}
		start = geometry.Geometry{Shape: geometry.Point, Points: start.Points[:1]}
		err = index.RangeSearch(indexBox(start), func(i int) error {
			if guest.Shape != geometry.Point && hosts[i].Shape != geometry.Polygon {
				return c.Budget.Check()
			}
			// Stop ends the search of only one node of the index, so more calls may follow it.
			if found = found || geom.Intersects(toLibrary(start), converted[i]); found {
				return rtree.Stop
			}
			return c.Budget.Err()
		})
		if found || err != nil {
			break
		}
	}
	return found, err
}

// appendPieces appends each point and each edge of a geometry as a geometry of its own.
func appendPieces(pieces []geometry.Geometry, g geometry.Geometry) []geometry.Geometry {
	if g.Shape == geometry.Point {
		return append(pieces, g)
	}
	for i := 1; i < len(g.Points); i++ {
		if g.Points[i-1] != g.Points[i] {
			pieces = append(pieces, geometry.Geometry{Shape: geometry.LineString, Points: g.Points[i-1 : i+1]})
		}
	}
	for _, part := range g.Parts {
		pieces = appendPieces(pieces, part)
	}
	return pieces
}

// gap returns the least distance between two geometries in the plane.
func (c call) gap(a, b geometry.Geometry) (float64, error) {
	if found, err := c.meet(a, b); found || err != nil {
		return 0, err
	}
	few, many := appendPieces(nil, a), appendPieces(nil, b)
	if len(few) > len(many) {
		few, many = many, few
	}
	index, least := indexOf(many), math.Inf(1)
	for _, piece := range few {
		from, converted := indexBox(piece), toLibrary(piece)
		err := index.PrioritySearch(from, func(i int) error {
			to := indexBox(many[i])
			if math.Hypot(max(0, from.MinX-to.MaxX, to.MinX-from.MaxX), max(0, from.MinY-to.MaxY, to.MinY-from.MaxY)) > least {
				return rtree.Stop
			}
			if d, defined := geom.Distance(converted, toLibrary(many[i])); defined {
				least = min(least, d)
			}
			return c.Budget.Check()
		})
		if err != nil {
			return 0, err
		}
	}
	if math.IsInf(least, 1) {
		return 0, nil // as for the library, a line without length is at no distance
	}
	return least, nil
}

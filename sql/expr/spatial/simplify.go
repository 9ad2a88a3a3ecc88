package spatial

import (
	"slices"

	"github.com/peterstace/simplefeatures/geom"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

// simplify is the algorithm of Douglas and Peucker. A zigzag makes it quadratic, so it is not left to the library, which cannot be stopped.
func simplify(c call, g located) (types.Value, error) {
	if c.args[1].Float() <= 0 {
		return types.Null, expr.WrongArguments(c.name)
	}
	if err := c.admit(linear, []geometry.Geometry{g.Geometry}); err != nil {
		return types.Null, err
	}
	result, err := c.simplified(g.Geometry, c.args[1].Float())
	if err != nil || result.IsEmpty() {
		return types.Null, err
	}
	return g.with(result), nil
}

// simplified leaves out the lines and rings that collapse. If nothing remains, the result is empty.
func (c call) simplified(g geometry.Geometry, tolerance float64) (geometry.Geometry, error) {
	const leastInRing = 4
	nothing := geometry.Geometry{Shape: geometry.Collection}
	if g.Shape == geometry.Point {
		return g, nil
	}
	if len(g.Points) > 0 {
		kept, err := c.thin(g.Points, tolerance)
		if !slices.ContainsFunc(kept, func(p geometry.XY) bool { return p != kept[0] }) {
			return nothing, err
		}
		return geometry.Geometry{Shape: g.Shape, Points: kept}, nil
	}
	result := geometry.Geometry{Shape: g.Shape}
	for i, part := range g.Parts {
		part, err := c.simplified(part, tolerance)
		collapsed := part.IsEmpty() || g.Shape == geometry.Polygon && len(part.Points) < leastInRing
		if err != nil || collapsed && g.Shape == geometry.Polygon && i == 0 {
			return nothing, err
		}
		if !collapsed {
			result.Parts = append(result.Parts, part)
		}
	}
	return result, nil
}

// thin draws a chord from the last position kept to the end, and shortens it to the position that strays most, until none strays too far.
func (c call) thin(line []geometry.XY, tolerance float64) ([]geometry.XY, error) {
	kept := []geometry.XY{line[0]}
	for chord := line; len(line) > 1; {
		if err := c.Budget.Err(); err != nil {
			return nil, err
		}
		if i, away := farthest(chord); away > tolerance {
			chord = chord[:i+1]
			continue
		}
		line = line[len(chord)-1:]
		kept, chord = append(kept, line[0]), line
	}
	return kept, nil
}

// farthest finds the position that is farthest from the straight line through the first and the last.
func farthest(chord []geometry.XY) (at int, away float64) {
	first := geom.XY(chord[0])
	direction := geom.XY(chord[len(chord)-1]).Sub(first)
	if direction != (geom.XY{}) {
		direction = direction.Unit()
	}
	for i := 1; i < len(chord)-1; i++ {
		offset := geom.XY(chord[i]).Sub(first)
		if d := offset.Sub(direction.Scale(offset.Dot(direction))).Length(); d > away {
			at, away = i, d
		}
	}
	return at, away
}

package spatial

import (
	"math"

	"github.com/peterstace/simplefeatures/geom"

	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

// pointsPerCircle is MySQL's default for round ends and joins.
const pointsPerCircle = 32

// buffer returns all that is within a distance of a geometry, or for a negative one what is at least that far
// inside it. What is near its points and edges is the union of a circle for each point and a strip for each edge.
func buffer(c call, g located) (types.Value, error) {
	distance := c.args[1].Float()
	if distance == 0 || g.IsEmpty() {
		return c.args[0], nil
	}
	if err := c.Budget.Admit(countPositions(g.Geometry) * pointsPerCircle * overlay.perPosition); err != nil {
		return types.Null, err
	}
	near := geometry.Geometry{Shape: geometry.Collection, Parts: appendSurroundings(nil, g.Geometry, math.Abs(distance))}
	if geometry.Check(geometry.Encode(0, near), "") != nil {
		return types.Null, c.outOfRange("Result")
	}
	if g.Shape == geometry.Point && distance > 0 {
		return g.with(near.Parts[0]), nil
	}
	combine := geom.Union
	if distance < 0 {
		combine = geom.Difference
	}
	return c.compute(overlay, func(operands []geom.Geometry) (types.Value, error) {
		result, err := combine(operands[0], operands[1])
		if err != nil {
			return types.Null, err
		}
		return g.fromLibrary(result)
	}, g.Geometry, near)
}

func appendSurroundings(areas []geometry.Geometry, g geometry.Geometry, radius float64) []geometry.Geometry {
	for i, q := range g.Points {
		if i > 0 && g.Points[i-1] == q {
			continue
		}
		areas = append(areas, circle(q, radius))
		if i > 0 {
			areas = append(areas, strip(g.Points[i-1], q, radius))
		}
	}
	for _, part := range g.Parts {
		areas = appendSurroundings(areas, part, radius)
	}
	return areas
}

// circle turns one quarter four times, so that its points on the axes are exact.
func circle(centre geometry.XY, radius float64) geometry.Geometry {
	const quarter = pointsPerCircle / 4
	corners := make([]geometry.XY, pointsPerCircle)
	for i := range quarter {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / pointsPerCircle)
		dx, dy := radius*cos, radius*sin
		for turn := range 4 {
			corners[turn*quarter+i] = geometry.XY{X: centre.X + dx, Y: centre.Y + dy}
			dx, dy = -dy, dx
		}
	}
	return polygonOf(corners...)
}

func strip(p, q geometry.XY, radius float64) geometry.Geometry {
	length := euclidean(p, q)
	dx, dy := (p.Y-q.Y)/length*radius, (q.X-p.X)/length*radius
	return polygonOf(geometry.XY{X: p.X - dx, Y: p.Y - dy}, geometry.XY{X: q.X - dx, Y: q.Y - dy},
		geometry.XY{X: q.X + dx, Y: q.Y + dy}, geometry.XY{X: p.X + dx, Y: p.Y + dy})
}

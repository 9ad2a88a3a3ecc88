package spatial

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/peterstace/simplefeatures/geom"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

func measures() []expr.Function {
	return slices.Concat(
		define("st_area", types.DoubleType, planar(area), 1, shape),
		define("st_perimeter", types.DoubleType, ofOne(perimeter), 1, shape),
		define("st_length", types.DoubleType, ofOne(length), 1, shape, text),
		define("st_distance", types.DoubleType, ofTwo(distance), 2, shape, shape, text),
		define("st_distance_sphere", types.DoubleType, ofTwo(sphereDistance), 2, shape, shape, double),
	)
}

func area(c call, g located) (types.Value, error) {
	if !g.is(geometry.Polygon, geometry.MultiPolygon) {
		return types.Null, c.unexpectedType("POLYGON/MULTIPOLYGON", g)
	}
	if err := c.admit(linear, []geometry.Geometry{g.Geometry}); err != nil {
		return types.Null, err
	}
	return c.measured(toLibrary(g.Geometry).Area())
}

func perimeter(c call, g located) (types.Value, error) {
	if !g.is(geometry.Polygon, geometry.MultiPolygon) {
		return types.Null, c.unexpectedType("POLYGON/MULTIPOLYGON", g)
	}
	return c.edgeLength(g)
}

func length(c call, g located) (types.Value, error) {
	if !g.is(geometry.LineString, geometry.MultiLineString) {
		return types.Null, nil
	}
	return c.edgeLength(g)
}

func (c call) edgeLength(g located) (types.Value, error) {
	between, err := metricOf(g.srid)
	if err != nil {
		return types.Null, err
	}
	return c.inUnit(sumOfEdges(g.Geometry, between), g, 1)
}

func sumOfEdges(g geometry.Geometry, between metric) (sum float64) {
	for i := 1; i < len(g.Points); i++ {
		sum += between(g.Points[i-1], g.Points[i])
	}
	for _, part := range g.Parts {
		sum += sumOfEdges(part, between)
	}
	return sum
}

func distance(c call, a, b located) (types.Value, error) {
	between, err := metricOf(a.srid)
	arePoints := dimension(a.Geometry) == 0 && dimension(b.Geometry) == 0
	var least types.Value
	switch {
	case err != nil || a.IsEmpty() || b.IsEmpty():
		return types.Null, err
	case a.isGeographic() && !arePoints:
		return types.Null, c.notForGeographic(a, b)
	case a.isGeographic() || a.Shape == geometry.Point && arePoints:
		least, err = c.leastDistance(a, b, between)
	default:
		least, err = c.compute(searchCost(a.Geometry, b.Geometry), func(g []geom.Geometry) (types.Value, error) {
			if !isQuickSearch(a.Geometry, b.Geometry) {
				d, err := c.gap(a.Geometry, b.Geometry)
				return types.NewFloat(d), err
			}
			d, _ := geom.Distance(g[0], g[1])
			return types.NewFloat(d), nil
		}, a.Geometry, b.Geometry)
	}
	if err != nil {
		return types.Null, err
	}
	return c.inUnit(least.Float(), a, 2)
}

// leastDistance compares every point of one geometry with every point of another.
func (c call) leastDistance(a, b located, between metric) (types.Value, error) {
	least := math.Inf(1)
	for p := range a.Positions() {
		for q := range b.Positions() {
			least = min(least, between(*p, *q))
			if err := c.Budget.Check(); err != nil {
				return types.Null, err
			}
		}
	}
	return c.measured(least)
}

// inUnit returns a length in the unit that argument i names, if there is one.
func (c call) inUnit(size float64, g located, i int) (types.Value, error) {
	const webMercator = 3857
	if !c.has(i) {
		return c.measured(size)
	}
	metres, known := metresIn(c.args[i].Text())
	switch {
	case g.srid == 0:
		return types.Null, sqlerr.New(sqlerr.UnknownLengthUnit,
			"The geometry passed to function %s is in SRID 0, which doesn't specify a length unit. Can't convert to '%.192s'.", c.name, c.args[i].Bytes())
	case g.srid != geometry.WGS84 && g.srid != webMercator:
		return types.Null, sqlerr.Unsupported(fmt.Sprintf("units of length in SRID %d", g.srid))
	case !known:
		return types.Null, sqlerr.New(sqlerr.NoSuchUnit, "There's no unit of measure named '%.192s'.", c.args[i].Bytes())
	}
	return c.measured(size / metres)
}

// A metric gives the distance between two positions.
type metric func(p, q geometry.XY) float64

func metricOf(srid uint32) (metric, error) {
	switch {
	case srid == geometry.WGS84:
		return geodesic, nil
	case geometry.IsGeographic(srid):
		return nil, sqlerr.Unsupported(fmt.Sprintf("lengths and distances in SRID %d", srid))
	default:
		return euclidean, nil
	}
}

func euclidean(p, q geometry.XY) float64 {
	dx, dy := p.X-q.X, p.Y-q.Y
	return math.Sqrt(float64(dx*dx) + float64(dy*dy))
}

// The ellipsoid of WGS 84.
const (
	equatorialRadius = 6378137.0
	flattening       = 1 / 298.257223563
)

const radiansPerDegree = math.Pi / 180

// geodesic returns metres by Andoyer's formula, as MySQL does: the arc on a sphere, with a correction of the first order for the flattening.
func geodesic(p, q geometry.XY) float64 {
	if p == q {
		return 0
	}
	sinP, cosP := math.Sincos(p.Y * radiansPerDegree)
	sinQ, cosQ := math.Sincos(q.Y * radiansPerDegree)
	cosArc := min(max(sinP*sinQ+cosP*cosQ*math.Cos(q.X*radiansPerDegree-p.X*radiansPerDegree), -1), 1)
	arc := math.Acos(cosArc)
	correction := 0.0
	if cosArc < 1 {
		correction += (arc + 3*math.Sin(arc)) / (1 - cosArc) * (sinP - sinQ) * (sinP - sinQ)
	}
	if cosArc > -1 {
		correction += (arc - 3*math.Sin(arc)) / (1 + cosArc) * (sinP + sinQ) * (sinP + sinQ)
	}
	return equatorialRadius * (arc - flattening/4*correction)
}

func sphereDistance(c call, a, b located) (types.Value, error) {
	const defaultRadius, meanRadius = 6370986.0, equatorialRadius * (1 - flattening/3)
	radius := defaultRadius
	if c.has(2) {
		radius = c.args[2].Float()
	} else if a.isGeographic() {
		radius = meanRadius
	}
	switch {
	case radius <= 0:
		return types.Null, sqlerr.New(sqlerr.NonpositiveRadius, "Invalid radius provided to function %s: Radius must be greater than zero.", c.name)
	case !a.is(geometry.Point, geometry.MultiPoint) || !b.is(geometry.Point, geometry.MultiPoint):
		return types.Null, sqlerr.New(sqlerr.NotForCartesian,
			"%s(%s) has not been implemented for Cartesian spatial reference systems.", c.name, typeNames([]located{a, b}))
	}
	if err := cmp.Or(a.CheckDegrees(c.name), b.CheckDegrees(c.name)); err != nil {
		return types.Null, err
	}
	haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees*radiansPerDegree/2), 2) }
	return c.leastDistance(a, b, func(p, q geometry.XY) float64 {
		h := haversine(q.Y-p.Y) + math.Cos(p.Y*radiansPerDegree)*math.Cos(q.Y*radiansPerDegree)*haversine(q.X-p.X)
		return 2 * radius * math.Asin(math.Sqrt(min(h, 1)))
	})
}

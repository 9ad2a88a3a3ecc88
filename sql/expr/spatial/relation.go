package spatial

import (
	"slices"

	"github.com/peterstace/simplefeatures/geom"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

// A relation is a predicate of two geometries that are not empty.
type relation func(c call, a, b geometry.Geometry) (types.Value, error)

func relations() []expr.Function {
	exact := func(names string, r relation) []expr.Function {
		return define(names, types.BooleanType, ofTwo(func(c call, a, b located) (types.Value, error) {
			if a.IsEmpty() || b.IsEmpty() {
				return types.Null, nil
			}
			return r(c, a.Geometry, b.Geometry)
		}), 2, shape, shape)
	}
	boxes := func(name string, holds func(a, b box) bool) []expr.Function {
		return exact(name, func(_ call, a, b geometry.Geometry) (types.Value, error) {
			return types.NewBool(holds(boxOf(a), boxOf(b))), nil
		})
	}
	return slices.Concat(
		exact("st_intersects", intersects),
		exact("st_disjoint", disjoint),
		exact("st_contains", contains),
		exact("st_within", func(c call, a, b geometry.Geometry) (types.Value, error) { return contains(c, b, a) }),
		exact("st_touches", touches),
		exact("st_crosses", crosses),
		exact("st_overlaps", overlaps),
		define("st_equals st_equal", types.BooleanType, ofTwo(equals), 2, shape, shape),

		boxes("mbrintersects", box.intersects),
		boxes("mbrdisjoint", func(a, b box) bool { return !a.intersects(b) }),
		boxes("mbrcovers", box.covers),
		boxes("mbrcoveredby", func(a, b box) bool { return b.covers(a) }),
		boxes("mbrcontains", box.contains),
		boxes("mbrwithin", func(a, b box) bool { return b.contains(a) }),
		boxes("mbrtouches", func(a, b box) bool { return a.intersects(b) && !a.interiorsMeet(b) }),
		boxes("mbroverlaps", box.overlaps),
		define("mbrequals", types.BooleanType, ofTwo(func(_ call, a, b located) (types.Value, error) {
			return types.NewBool(a.IsEmpty() == b.IsEmpty() && boxOf(a.Geometry) == boxOf(b.Geometry)), nil
		}), 2, shape, shape),
	)
}

// relate asks the library about two geometries, unless their boxes already show that they are apart.
func (c call) relate(price cost, holds func(a, b geom.Geometry) (bool, error), a, b geometry.Geometry) (types.Value, error) {
	if !boxOf(a).intersects(boxOf(b)) {
		return types.NewBool(false), nil
	}
	return c.compute(price, func(g []geom.Geometry) (types.Value, error) {
		answer, err := holds(g[0], g[1])
		return types.NewBool(answer), err
	}, a, b)
}

func intersects(c call, a, b geometry.Geometry) (types.Value, error) {
	return c.relate(searchCost(a, b), func(x, y geom.Geometry) (bool, error) {
		if isQuickSearch(a, b) {
			return geom.Intersects(x, y), nil
		}
		return c.meet(a, b)
	}, a, b)
}

// isQuickSearch reports whether the library may compare all of one geometry with all of another.
func isQuickSearch(a, b geometry.Geometry) bool {
	return a.Shape == geometry.Point || b.Shape == geometry.Point || countPositions(a)+countPositions(b) <= fewPositions
}

// searchCost is the cost of finding where two geometries come closest.
func searchCost(a, b geometry.Geometry) cost {
	if a.Shape == geometry.Point || b.Shape == geometry.Point {
		return linear
	}
	return pairwise
}

func disjoint(c call, a, b geometry.Geometry) (types.Value, error) {
	meet, err := intersects(c, a, b)
	return types.NewBool(meet.Int() == 0), err
}

func contains(c call, a, b geometry.Geometry) (types.Value, error) {
	if b.Shape != geometry.Point || a.Shape == geometry.Collection {
		return c.relate(overlay, geom.Contains, a, b)
	}
	return c.relate(linear, func(a, point geom.Geometry) (bool, error) {
		return geom.Intersects(a, point) && !geom.Intersects(a.Boundary(), point), nil
	}, a, b)
}

func equals(c call, a, b located) (types.Value, error) {
	switch {
	case a.IsEmpty() || b.IsEmpty():
		return types.NewBool(a.IsEmpty() == b.IsEmpty()), nil
	case c.args[0].Identical(c.args[1]):
		return types.NewBool(true), nil
	default:
		return c.relate(overlay, geom.Equals, a.Geometry, b.Geometry)
	}
}

// The next three are NULL for the dimensions of which they can never be true.

func touches(c call, a, b geometry.Geometry) (types.Value, error) {
	if dimension(a) == 0 && dimension(b) == 0 {
		return types.Null, nil
	}
	return c.relate(overlay, geom.Touches, a, b)
}

func crosses(c call, a, b geometry.Geometry) (types.Value, error) {
	if dimension(a) == 2 || dimension(b) == 0 {
		return types.Null, nil
	}
	return c.relate(overlay, geom.Crosses, a, b)
}

func overlaps(c call, a, b geometry.Geometry) (types.Value, error) {
	if dimension(a) != dimension(b) {
		return types.Null, nil
	}
	return c.relate(overlay, geom.Overlaps, a, b)
}

// A box is a minimum bounding rectangle. One that has no width or no height counts as a line or a point.
type box struct{ x, y interval }

// An interval includes its ends. Its interior excludes them, unless they are one point.
type interval struct{ low, high float64 }

func boxOf(g geometry.Geometry) box {
	low, high := g.Bounds()
	return box{interval{low.X, high.X}, interval{low.Y, high.Y}}
}

func (i interval) isPoint() bool              { return i.low == i.high }
func (i interval) intersects(j interval) bool { return i.low <= j.high && j.low <= i.high }
func (i interval) covers(j interval) bool     { return i.low <= j.low && j.high <= i.high }
func (i interval) interiorsMeet(j interval) bool {
	return i == j || i.low < j.high && j.low < i.high
}

func (a box) intersects(b box) bool    { return a.x.intersects(b.x) && a.y.intersects(b.y) }
func (a box) covers(b box) bool        { return a.x.covers(b.x) && a.y.covers(b.y) }
func (a box) interiorsMeet(b box) bool { return a.x.interiorsMeet(b.x) && a.y.interiorsMeet(b.y) }
func (a box) contains(b box) bool      { return a.covers(b) && a.interiorsMeet(b) }

func (a box) overlaps(b box) bool {
	alike := a.x.isPoint() == b.x.isPoint() && a.y.isPoint() == b.y.isPoint()
	return alike && a.interiorsMeet(b) && !a.covers(b) && !b.covers(a)
}

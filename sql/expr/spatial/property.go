package spatial

import (
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

func properties() []expr.Function {
	return slices.Concat(
		define("st_geometrytype", textOf(20), ofOne(geometryTypeName), 1, shape),
		define("st_dimension", types.Int64Type, ofOne(dimensionOf), 1, shape),
		define("st_isempty", types.BooleanType, ofOne(isEmpty), 1, shape),
		define("st_isclosed", types.BooleanType, ofOne(isClosed), 1, shape),
		define("st_swapxy", geometryType, ofOne(swapXY), 1, shape),

		define("st_numpoints", types.Int64Type, count(linePoints), 1, shape),
		define("st_numinteriorring st_numinteriorrings", types.Int64Type, count(interiorRings), 1, shape),
		define("st_numgeometries", types.Int64Type, count(members), 1, shape),
		define("st_pointn", geometryType, pick(linePoints, numbered), 2, shape, integer),
		define("st_startpoint", geometryType, pick(linePoints, first), 1, shape),
		define("st_endpoint", geometryType, pick(linePoints, last), 1, shape),
		define("st_exteriorring", geometryType, pick(rings, first), 1, shape),
		define("st_interiorringn", geometryType, pick(interiorRings, numbered), 2, shape, integer),
		define("st_geometryn", geometryType, pick(members, numbered), 2, shape, integer),

		[]expr.Function{
			accessor("st_srid", types.Int64Type, integer, srid),
			accessor("st_x", types.DoubleType, double, coordinate(firstAxis)),
			accessor("st_y", types.DoubleType, double, coordinate(secondAxis)),
			accessor("st_latitude", types.DoubleType, double, degrees(firstAxis)),
			accessor("st_longitude", types.DoubleType, double, degrees(secondAxis)),
		})
}

func geometryTypeName(_ call, g located) (types.Value, error) {
	return types.NewString(g.typeName()), nil
}

// dimension returns 0 for points, 1 for lines and 2 for areas, the greatest of those for a collection, and -1 if there are none.
func dimension(g geometry.Geometry) int {
	greatest := -1
	for primitive := range g.Primitives() {
		greatest = max(greatest, int(primitive.Shape-geometry.Point))
	}
	return greatest
}

func dimensionOf(_ call, g located) (types.Value, error) {
	if g.IsEmpty() {
		return types.Null, nil
	}
	return types.NewInt(int64(dimension(g.Geometry))), nil
}

func isEmpty(_ call, g located) (types.Value, error) { return types.NewBool(g.IsEmpty()), nil }

func isClosed(_ call, g located) (types.Value, error) {
	if !g.is(geometry.LineString, geometry.MultiLineString) {
		return types.Null, nil
	}
	for line := range g.Primitives() {
		if !line.IsClosed() {
			return types.NewBool(false), nil
		}
	}
	return types.NewBool(true), nil
}

func (g located) is(shapes ...geometry.Shape) bool { return slices.Contains(shapes, g.Shape) }

func swapXY(_ call, g located) (types.Value, error) {
	g.SwapXY()
	return g.with(g.Geometry), nil
}

// A listing gives some of a geometry's parts by their number and their index. It gives nil for a geometry of the wrong shape.
type listing func(g geometry.Geometry) (n int, part func(i int) geometry.Geometry)

func linePoints(g geometry.Geometry) (int, func(int) geometry.Geometry) {
	if g.Shape != geometry.LineString {
		return 0, nil
	}
	return len(g.Points), func(i int) geometry.Geometry { return geometry.NewPoint(g.Points[i].X, g.Points[i].Y) }
}

func rings(g geometry.Geometry) (int, func(int) geometry.Geometry) {
	return partsFrom(g, 0, g.Shape == geometry.Polygon)
}

func interiorRings(g geometry.Geometry) (int, func(int) geometry.Geometry) {
	return partsFrom(g, 1, g.Shape == geometry.Polygon)
}

func members(g geometry.Geometry) (int, func(int) geometry.Geometry) {
	return partsFrom(g, 0, g.Shape.IsCollection())
}

func partsFrom(g geometry.Geometry, start int, applies bool) (int, func(int) geometry.Geometry) {
	if !applies {
		return 0, nil
	}
	return len(g.Parts) - start, func(i int) geometry.Geometry { return g.Parts[start+i] }
}

func count(list listing) evaluator {
	return ofOne(func(_ call, g located) (types.Value, error) {
		n, part := list(g.Geometry)
		if part == nil {
			return types.Null, nil
		}
		return types.NewInt(int64(n)), nil
	})
}

// pick is for a function that returns one of n parts, counted from 1.
func pick(list listing, choose func(c call, n int64) int64) evaluator {
	return ofOne(func(c call, g located) (types.Value, error) {
		n, part := list(g.Geometry)
		chosen := choose(c, int64(n))
		if chosen < 1 || chosen > int64(n) {
			return types.Null, nil
		}
		return g.with(part(int(chosen - 1))), nil
	})
}

func first(call, int64) int64        { return 1 }
func last(_ call, n int64) int64     { return n }
func numbered(c call, _ int64) int64 { return c.args[1].Int() }

// accessor defines a function that returns a property or, with a second argument, the geometry with that property changed.
func accessor(name string, property types.Type, value parameter, f func(c call, g located) (types.Value, error)) expr.Function {
	return expr.Function{Name: name, MinArgs: 1, MaxArgs: 2, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		result := property
		args[0] = shape(b, args[0])
		if len(args) > 1 {
			result, args[1] = geometryType, value(b, args[1])
		}
		return bindCall(b, name, result, ofOne(f), args), nil
	}}
}

func srid(c call, g located) (v types.Value, err error) {
	if !c.has(1) {
		return types.NewInt(int64(g.srid)), nil
	}
	if g.srid, err = geometry.CheckSRID(c.args[1].Int(), c.name); err != nil {
		return types.Null, err
	}
	return c.checked(g)
}

// An axis is a coordinate in the order of the reference system, where the latitude comes first.
type axis uint8

const (
	firstAxis axis = iota
	secondAxis
)

func coordinate(a axis) func(c call, g located) (types.Value, error) {
	return func(c call, g located) (types.Value, error) {
		if g.Shape != geometry.Point {
			return types.Null, c.unexpectedType("POINT", g)
		}
		place := &g.Points[0].Y
		if (a == firstAxis) != g.isGeographic() {
			place = &g.Points[0].X
		}
		if !c.has(1) {
			return types.NewFloat(*place), nil
		}
		*place = c.args[1].Float()
		return c.checked(g)
	}
}

func degrees(a axis) func(c call, g located) (types.Value, error) {
	access := coordinate(a)
	return func(c call, g located) (types.Value, error) {
		if g.Shape == geometry.Point && !g.isGeographic() {
			return types.Null, sqlerr.New(sqlerr.SystemNotGeographic, "Function %s is only defined for geographic spatial reference systems, "+
				"but one of its arguments is in SRID %d, which is not geographic.", c.name, g.srid)
		}
		return access(c, g)
	}
}

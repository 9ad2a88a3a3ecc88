package spatial

import (
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

func constructors() []expr.Function {
	return slices.Concat(
		define("point", types.GeometryType("point"), makePoint, 2, double, double),
		define("st_makeenvelope", geometryType, ofTwo(makeEnvelope), 2, shape, shape),
		[]expr.Function{
			constructor("linestring", geometry.LineString),
			constructor("polygon", geometry.Polygon),
			constructor("multipoint", geometry.MultiPoint),
			constructor("multilinestring", geometry.MultiLineString),
			constructor("multipolygon", geometry.MultiPolygon),
			constructor("geometrycollection", geometry.Collection),
			constructor("geomcollection", geometry.Collection),
		})
}

func makePoint(c call) (types.Value, error) {
	return located{}.with(geometry.NewPoint(c.args[0].Float(), c.args[1].Float())), nil
}

// constructor defines a function that makes a geometry of its parts. The result has SRID 0.
func constructor(name string, whole geometry.Shape) expr.Function {
	f := expr.Function{Name: name, MinArgs: 1, MaxArgs: expr.Unbounded}
	result := types.GeometryType(name)
	if whole == geometry.Collection {
		f.MinArgs, result = 0, types.GeometryType("geometrycollection")
	}
	f.Bind = func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		for i, arg := range args {
			if arg.Type.Base != types.Geometry && arg.Type.Base != types.Untyped && !arg.Type.IsBinary() {
				return nil, sqlerr.New(sqlerr.IllegalValueForType, "Illegal non geometric '%.192s' value found during parsing", arg.Text(b.Parameters))
			}
			args[i] = shape(b, arg)
		}
		return bindCall(b, name, result, func(c call) (types.Value, error) { return assemble(c, whole) }, args), nil
	}
	return f
}

func assemble(c call, whole geometry.Shape) (types.Value, error) {
	g, wanted, size := geometry.Geometry{Shape: whole}, whole.Part(), 0
	if whole == geometry.LineString {
		wanted = geometry.Point
	}
	for i, arg := range c.args {
		// A part takes about three times the bytes of its value, and its copy in the result takes those again.
		size += 4 * arg.Size()
		if err := c.Budget.Admit(size); err != nil {
			return types.Null, err
		}
		part, err := c.geometry(i)
		switch {
		case err != nil:
			return types.Null, err
		case !wanted.Admits(part.Shape):
			return types.Null, expr.WrongArguments(c.name)
		case whole == geometry.LineString:
			g.Points = append(g.Points, part.Points[0])
		default:
			g.Parts = append(g.Parts, part.Geometry)
		}
	}
	value := geometry.Encode(0, g)
	if !g.WellFormed() || geometry.Check(value, "") != nil {
		return types.Null, geometry.ErrMalformed
	}
	return types.NewBytes(value), nil
}

func makeEnvelope(c call, a, b located) (types.Value, error) {
	if a.Shape != geometry.Point || b.Shape != geometry.Point {
		return types.Null, expr.WrongArguments(c.name)
	}
	if a.isGeographic() {
		return types.Null, c.notForGeographic(a, b)
	}
	return a.with(envelope(geometry.Geometry{Shape: geometry.LineString, Points: slices.Concat(a.Points, b.Points)})), nil
}

// envelope returns the least box around a geometry, as a point or a line if it has no area.
func envelope(g geometry.Geometry) geometry.Geometry {
	low, high := g.Bounds()
	switch {
	case g.IsEmpty():
		return geometry.Geometry{Shape: geometry.Collection}
	case low == high:
		return geometry.NewPoint(low.X, low.Y)
	case low.X == high.X || low.Y == high.Y:
		return geometry.Geometry{Shape: geometry.LineString, Points: []geometry.XY{low, high}}
	}
	return polygonOf(low, geometry.XY{X: high.X, Y: low.Y}, high, geometry.XY{X: low.X, Y: high.Y})
}

// polygonOf returns a polygon without holes.
func polygonOf(corners ...geometry.XY) geometry.Geometry {
	ring := geometry.Geometry{Shape: geometry.LineString, Points: append(corners, corners[0])}
	return geometry.Geometry{Shape: geometry.Polygon, Parts: []geometry.Geometry{ring}}
}

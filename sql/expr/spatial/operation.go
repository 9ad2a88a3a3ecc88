package spatial

import (
	"slices"

	"github.com/peterstace/simplefeatures/geom"

	"redoubt/sql/expr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

func operations() []expr.Function {
	return slices.Concat(
		define("st_isvalid", types.BooleanType, ofOne(isValid), 1, shape),
		define("st_validate", geometryType, validate, 1, shape),
		define("st_issimple", types.BooleanType, ofOne(isSimple), 1, shape),
		define("st_envelope", geometryType, planar(envelopeOf), 1, shape),
		define("st_centroid", geometryType, planar(centroid), 1, shape),
		define("st_convexhull", geometryType, planar(convexHull), 1, shape),
		define("st_buffer", geometryType, planar(buffer), 2, shape, double),
		define("st_simplify", geometryType, planar(simplify), 2, shape, double),
		define("st_lineinterpolatepoint", geometryType, planar(interpolate), 2, shape, double),
		define("st_union", geometryType, setOperation(geom.Union), 2, shape, shape),
		define("st_intersection", geometryType, setOperation(geom.Intersection), 2, shape, shape),
		define("st_difference", geometryType, setOperation(geom.Difference), 2, shape, shape),
		define("st_symdifference", geometryType, setOperation(geom.SymmetricDifference), 2, shape, shape),
	)
}

// planar is for a function that refuses geographic systems.
func planar(f func(c call, g located) (types.Value, error)) evaluator {
	return ofOne(func(c call, g located) (types.Value, error) {
		if g.isGeographic() {
			return types.Null, c.notForGeographic(g)
		}
		return f(c, g)
	})
}

func isValid(c call, g located) (types.Value, error) {
	return c.compute(pairwise, func(g []geom.Geometry) (types.Value, error) {
		return types.NewBool(g[0].Validate() == nil), nil
	}, g.Geometry)
}

// validate is NULL for all that is not a valid geometry, even for bytes that are none at all.
func validate(c call) (types.Value, error) {
	if geometry.Check(c.args[0].Bytes(), "") != nil {
		return types.Null, nil
	}
	valid, err := ofOne(isValid)(c)
	if valid.Int() == 0 {
		return types.Null, err
	}
	return c.args[0], nil
}

func isSimple(c call, g located) (types.Value, error) {
	return c.compute(pairwise, func(g []geom.Geometry) (types.Value, error) { return types.NewBool(simple(g[0])), nil }, g.Geometry)
}

// simple takes an area to be simple if it is valid, and a collection if its members are.
func simple(g geom.Geometry) bool {
	if g.IsPolygon() || g.IsMultiPolygon() {
		return g.Validate() == nil
	}
	if answer, defined := g.IsSimple(); defined {
		return answer
	}
	return !slices.ContainsFunc(g.Dump(), func(member geom.Geometry) bool { return !simple(member) })
}

func envelopeOf(_ call, g located) (types.Value, error) { return g.with(envelope(g.Geometry)), nil }

// derive returns what the library makes of a geometry, or NULL if that is empty.
func (c call) derive(price cost, g located, f func(geom.Geometry) (geom.Geometry, error)) (types.Value, error) {
	return c.compute(price, func(operands []geom.Geometry) (types.Value, error) {
		result, err := f(operands[0])
		if err != nil || result.IsEmpty() {
			return types.Null, err
		}
		return g.fromLibrary(result)
	}, g.Geometry)
}

func centroid(c call, g located) (types.Value, error) {
	if bounds := boxOf(g.Geometry); !g.IsEmpty() && bounds.x.isPoint() && bounds.y.isPoint() {
		return envelopeOf(c, g)
	}
	return c.derive(linear, g, func(g geom.Geometry) (geom.Geometry, error) { return g.Centroid().AsGeometry(), nil })
}

func convexHull(c call, g located) (types.Value, error) {
	return c.derive(linear, g, func(g geom.Geometry) (geom.Geometry, error) { return g.ConvexHull(), nil })
}

func interpolate(c call, g located) (types.Value, error) {
	fraction := c.args[1].Float()
	if g.Shape != geometry.LineString {
		return types.Null, c.unexpectedType("LINESTRING", g)
	}
	if fraction < 0 || fraction > 1 {
		return types.Null, c.outOfRange("Distance")
	}
	return c.derive(linear, g, func(g geom.Geometry) (geom.Geometry, error) {
		return g.MustAsLineString().InterpolatePoint(fraction).AsGeometry(), nil
	})
}

// setOperation refuses invalid operands, for which the library's overlay is not defined.
func setOperation(combine func(a, b geom.Geometry) (geom.Geometry, error)) evaluator {
	return ofTwo(func(c call, a, b located) (types.Value, error) {
		return c.compute(overlay, func(g []geom.Geometry) (types.Value, error) {
			if g[0].Validate() != nil || g[1].Validate() != nil {
				return types.Null, geometry.ErrMalformed
			}
			result, err := combine(g[0], g[1])
			if err != nil {
				return types.Null, err
			}
			return a.fromLibrary(result)
		}, a.Geometry, b.Geometry)
	})
}

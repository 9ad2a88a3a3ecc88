// Package spatial has the functions of geometries and of vectors.
//
// In come typed arguments, from package bind. Out come expressions, all of which are NULL
// if an argument is. Package geometry reads and writes the values, and the library
// simplefeatures does the computational geometry.
//
// Relations and set operations take edges as straight lines between coordinates, in a
// geographic reference system too. Lengths and distances are geodesic in WGS 84.
package spatial

import (
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/geometry"
)

// Functions are all of the package's.
var Functions = slices.Concat(formats(), constructors(), properties(), measures(), relations(), operations(), geohashes(), vectors())

var geometryType = types.GeometryType("geometry")

// A parameter converts an argument.
type parameter func(b *expr.Builder, e *expr.Expr) *expr.Expr

// The parameters. A geometry is its bytes.
var (
	shape   parameter = (*expr.Builder).AsBinary
	text    parameter = (*expr.Builder).AsText
	integer parameter = (*expr.Builder).AsInt
	double  parameter = (*expr.Builder).AsFloat
)

// A call is one evaluation of a function.
type call struct {
	*expr.Context
	name string
	args []types.Value
}

type evaluator func(c call) (types.Value, error)

// define returns a function under each of some names, which are separated by spaces. The parameters after the first least are optional.
func define(names string, result types.Type, evaluate evaluator, least int, parameters ...parameter) []expr.Function {
	var functions []expr.Function
	for name := range strings.FieldsSeq(names) {
		functions = append(functions, expr.Function{Name: name, MinArgs: least, MaxArgs: len(parameters),
			Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
				for i, arg := range args {
					args[i] = parameters[i](b, arg)
				}
				return bindCall(b, name, result, evaluate, args), nil
			}})
	}
	return functions
}

// bindCall gives text that has no collation yet that of the connection.
func bindCall(b *expr.Builder, name string, result types.Type, evaluate evaluator, args []*expr.Expr) *expr.Expr {
	if result.IsString() && result.Collation == 0 {
		result = b.ConnectionText(int(result.Length))
	}
	return b.Variadic(name, result, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		v, err := evaluate(call{c, name, args})
		return v, geometry.InFunction(err, name)
	})
}

// textOf stands for the connection's text of up to that many characters.
func textOf(length uint32) types.Type { return types.Type{Base: types.Varchar, Length: length} }

const longText = 1 << 26

// A located is a geometry in its reference system.
type located struct {
	geometry.Geometry
	srid uint32
}

func (g located) isGeographic() bool { return geometry.IsGeographic(g.srid) }

// with returns the value of another geometry in the same system.
func (g located) with(other geometry.Geometry) types.Value {
	return types.NewBytes(geometry.Encode(g.srid, other))
}

// typeName returns what ST_GeometryType says.
func (g located) typeName() string {
	if g.Shape == geometry.Collection {
		return "GEOMCOLLECTION"
	}
	return g.Shape.String()
}

func (c call) has(i int) bool { return i < len(c.args) }

// geometry takes an argument apart. The caller may change the result.
func (c call) geometry(i int) (located, error) {
	g, err := geometry.Decode(c.Budget, c.args[i].Bytes())
	return located{g, geometry.SRID(c.args[i].Bytes())}, err
}

// ofOne is for a function whose first argument is a geometry.
func ofOne(f func(c call, g located) (types.Value, error)) evaluator {
	return func(c call) (types.Value, error) {
		g, err := c.geometry(0)
		if err != nil {
			return types.Null, err
		}
		return f(c, g)
	}
}

// ofTwo is for a function whose first two arguments are geometries in one reference system.
func ofTwo(f func(c call, a, b located) (types.Value, error)) evaluator {
	return ofOne(func(c call, a located) (types.Value, error) {
		b, err := c.geometry(1)
		if err != nil {
			return types.Null, err
		}
		if a.srid != b.srid {
			return types.Null, sqlerr.New(sqlerr.DifferentSRIDs,
				"Binary geometry function %s given two geometries of different srids: %d and %d, which should have been identical.", c.name, a.srid, b.srid)
		}
		return f(c, a, b)
	})
}

// checked returns the value of a geometry that has new coordinates or a new system.
func (c call) checked(g located) (types.Value, error) {
	if g.isGeographic() {
		if err := g.CheckDegrees(c.name); err != nil {
			return types.Null, err
		}
	}
	return g.with(g.Geometry), nil
}

func (c call) unexpectedType(wanted string, g located) error {
	return sqlerr.New(sqlerr.UnexpectedGeometryType, "%s value is a geometry of unexpected type %s in %s.", wanted, g.typeName(), c.name)
}

func (c call) notForGeographic(geometries ...located) error {
	return sqlerr.New(sqlerr.NotForGeographic, "%s(%s) has not been implemented for geographic spatial reference systems.", c.name, typeNames(geometries))
}

func typeNames(geometries []located) string {
	var names []string
	for _, g := range geometries {
		names = append(names, g.typeName())
	}
	return strings.Join(names, ", ")
}

func (c call) outOfRange(what string) error {
	return sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%s'", what, c.name)
}

func (c call) wrongValue(what string, i int, t types.Type) error {
	return sqlerr.New(sqlerr.WrongValueForType, "Incorrect %s value: '%.128s' for function %s", what, types.ToText(c.Env, c.args[i], t), c.name)
}

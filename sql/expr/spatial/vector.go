package spatial

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/json"
)

// A vector is a float32 for each dimension, little-endian.
type vector []byte

const componentSize = 4

func (v vector) dimensions() int { return len(v) / componentSize }

func (v vector) at(i int) float32 {
	return math.Float32frombits(binary.LittleEndian.Uint32(v[i*componentSize:]))
}

var vectorType = types.Type{Base: types.Vector}

func vectors() []expr.Function {
	between := func(names string, measure func(a, b vector) float64) []expr.Function {
		return define(names, types.DoubleType, func(c call) (types.Value, error) { return c.vectorDistance(measure) }, 2, asVector, asVector)
	}
	return slices.Concat(
		define("string_to_vector to_vector vec_fromtext", vectorType, func(c call) (types.Value, error) { return c.args[0], nil }, 1, asVector),
		define("vector_to_string from_vector vec_totext", textOf(longText), formatVector, 1, asVector),
		between("vec_distance vec_distance_l2_squared", squaredDistance),
		between("vec_distance_euclidean", euclideanDistance),
		between("vec_distance_cosine", cosineDistance),
		define("distance", types.DoubleType, namedDistance, 3, asVector, asVector, text),
	)
}

// asVector takes a binary string as the bytes of a vector, and any other value as the text of a JSON array of numbers.
func asVector(b *expr.Builder, e *expr.Expr) *expr.Expr {
	if e.Type.Base == types.Vector {
		return e
	}
	isBytes := e.Type.IsBinary()
	return b.Unary("as vector", vectorType, b.AsText(e), func(c *expr.Context, v types.Value) (types.Value, error) {
		result := v.Bytes()
		if !isBytes {
			doc, err := json.Normalize(c.Budget, result)
			if err == nil {
				err = c.Budget.Admit(2 * len(doc))
			}
			if err != nil && !sqlerr.Is(err, sqlerr.InvalidJSON) {
				return types.Null, err
			}
			result = parseVector(doc)
		}
		if len(result) == 0 || len(result)%componentSize != 0 {
			return types.Null, sqlerr.New(sqlerr.InvalidVector, "Data cannot be converted to a valid vector: '%.128s'", strings.ToValidUTF8(v.Text(), "?"))
		}
		return types.NewBytes(result), nil
	})
}

// parseVector returns nil unless a document is an array of numbers.
func parseVector(doc []byte) (v vector) {
	for element := range json.Elements(doc) {
		f, err := strconv.ParseFloat(string(element), 32)
		if err != nil || json.KindOf(doc) != json.KindArray {
			return nil
		}
		v = binary.LittleEndian.AppendUint32(v, math.Float32bits(float32(f)))
	}
	return v
}

func formatVector(c call) (types.Value, error) {
	const longestComponent = 64
	v := vector(c.args[0].Bytes())
	if err := c.Budget.Admit(longestComponent * v.dimensions()); err != nil {
		return types.Null, err
	}
	out := []byte("[")
	for i := range v.dimensions() {
		if i > 0 {
			out = append(out, ", "...)
		}
		out = strconv.AppendFloat(out, float64(v.at(i)), 'f', -1, 32)
	}
	return types.NewBytes(append(out, ']')), nil
}

func (c call) vectorDistance(measure func(a, b vector) float64) (types.Value, error) {
	a, b := vector(c.args[0].Bytes()), vector(c.args[1].Bytes())
	if len(a) != len(b) {
		return types.Null, expr.WrongArguments(c.name)
	}
	return c.measured(measure(a, b))
}

var distancesByName = map[string]func(a, b vector) float64{"L2_SQUARED": squaredDistance, "EUCLIDEAN": euclideanDistance, "COSINE": cosineDistance}

func namedDistance(c call) (types.Value, error) {
	measure, known := distancesByName[strings.ToUpper(c.args[2].Text())]
	if !known {
		return types.Null, expr.WrongArguments(c.name)
	}
	return c.vectorDistance(measure)
}

func squaredDistance(a, b vector) (sum float64) {
	for i := range a.dimensions() {
		difference := float64(a.at(i) - b.at(i))
		sum += float64(difference * difference)
	}
	return sum
}

func euclideanDistance(a, b vector) float64 { return math.Sqrt(squaredDistance(a, b)) }

func dotProduct(a, b vector) (sum float64) {
	for i := range a.dimensions() {
		sum += float64(a.at(i) * b.at(i))
	}
	return sum
}

// cosineDistance is 0 if a vector has no direction.
func cosineDistance(a, b vector) float64 {
	lengths := math.Sqrt(dotProduct(a, a)) * math.Sqrt(dotProduct(b, b))
	if lengths == 0 {
		return 0
	}
	return 1 - dotProduct(a, b)/lengths
}

package number

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A vector is a binary string of single-precision numbers, little-endian. As text it is a JSON array of numbers.
const elementSize = 4

var vectorFunctions = []expr.Function{
	ofVector("string_to_vector", packedType, pack),
	ofVector("to_vector", packedType, pack),
	ofVector("vec_fromtext", packedType, pack),
	ofVector("vector_to_string", spelledType, spell),
	ofVector("from_vector", spelledType, spell),
	ofVector("vec_totext", spelledType, spell),
	ofVector("vector_dim", func(*expr.Builder) types.Type { return types.Int64Type }, func(v []float32) types.Value { return types.NewInt(int64(len(v))) }),
	distance("vec_distance", "L2_SQUARED"),
	distance("vec_distance_l2_squared", "L2_SQUARED"),
	distance("vec_distance_euclidean", "EUCLIDEAN"),
	distance("vec_distance_cosine", "COSINE"),
	{Name: "distance", MinArgs: 3, MaxArgs: 3, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		return bindDistance(b, "distance", args), nil
	}},
}

func packedType(*expr.Builder) types.Type    { return expr.BinaryOf(types.TextLength) }
func spelledType(b *expr.Builder) types.Type { return b.ConnectionText(types.MediumTextLength) }

// readVector takes a binary string as packed numbers, and any other as their text.
func readVector(c *expr.Context, v types.Value, packed bool) (vector []float32, err error) {
	if err := c.Budget.Admit(8 * v.Size()); err != nil {
		return nil, err
	}
	invalid := sqlerr.New(sqlerr.InvalidVector, "Data cannot be converted to a valid vector: '%.64s'", bytes.ToValidUTF8(v.Bytes()[:min(v.Size(), 64)], []byte("?")))
	if packed {
		for element := range slices.Chunk(v.Bytes(), elementSize) {
			if len(element) < elementSize {
				return nil, invalid
			}
			vector = append(vector, math.Float32frombits(binary.LittleEndian.Uint32(element)))
		}
		return vector, nil
	}
	list, opened := bytes.CutPrefix(bytes.TrimSpace(v.Bytes()), []byte("["))
	list, closed := bytes.CutSuffix(list, []byte("]"))
	if !opened || !closed {
		return nil, invalid
	}
	if len(bytes.TrimSpace(list)) == 0 {
		return nil, nil
	}
	for element := range bytes.SplitSeq(list, []byte(",")) {
		f, err := strconv.ParseFloat(string(bytes.TrimSpace(element)), 32)
		if err != nil || math.IsInf(f, 0) || math.IsNaN(f) {
			return nil, invalid
		}
		vector = append(vector, float32(f))
	}
	return vector, nil
}

func pack(vector []float32) types.Value {
	var raw []byte
	for _, f := range vector {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(f))
	}
	return types.NewBytes(raw)
}

func spell(vector []float32) types.Value {
	text := []byte("[")
	for i, f := range vector {
		if i > 0 {
			text = append(text, ", "...)
		}
		text = strconv.AppendFloat(text, float64(f), 'g', -1, 32)
	}
	return types.NewBytes(append(text, ']'))
}

func ofVector(name string, result func(*expr.Builder) types.Type, f func([]float32) types.Value) expr.Function {
	return expr.Function{Name: name, MinArgs: 1, MaxArgs: 1, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		arg := b.AsText(args[0])
		packed := arg.Type.IsBinary()
		return b.Unary(name, result(b), arg, func(c *expr.Context, v types.Value) (types.Value, error) {
			vector, err := readVector(c, v, packed)
			return f(vector), err
		}), nil
	}}
}

func distance(name, metric string) expr.Function {
	return expr.Function{Name: name, MinArgs: 2, MaxArgs: 2, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		return bindDistance(b, name, append(args, expr.NewLiteral(types.NewString(metric), b.ConnectionText(len(metric))))), nil
	}}
}

// bindDistance takes two vectors and the name of a metric.
func bindDistance(b *expr.Builder, name string, args []*expr.Expr) *expr.Expr {
	for i, arg := range args {
		args[i] = b.AsText(arg)
	}
	firstPacked, secondPacked := args[0].Type.IsBinary(), args[1].Type.IsBinary()
	return b.Variadic(name, types.DoubleType, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		x, err := readVector(c, args[0], firstPacked)
		if err != nil {
			return types.Null, err
		}
		y, err := readVector(c, args[1], secondPacked)
		if err != nil {
			return types.Null, err
		}
		d, defined := measure(x, y, strings.ToUpper(args[2].Text()))
		if !defined {
			return types.Null, expr.WrongArguments(name)
		}
		if math.IsNaN(d) || math.IsInf(d, 0) {
			return types.Null, nil
		}
		return types.NewFloat(d), nil
	})
}

func measure(x, y []float32, metric string) (float64, bool) {
	if len(x) != len(y) {
		return 0, false
	}
	var squares, product, xSquares, ySquares float64
	for i := range x {
		a, b := float64(x[i]), float64(y[i])
		squares, product, xSquares, ySquares = squares+(a-b)*(a-b), product+a*b, xSquares+a*a, ySquares+b*b
	}
	switch metric {
	case "L2_SQUARED":
		return squares, true
	case "EUCLIDEAN":
		return math.Sqrt(squares), true
	case "COSINE":
		return 1 - product/(math.Sqrt(xSquares)*math.Sqrt(ySquares)), true
	case "DOT":
		return product, true
	default:
		return 0, false
	}
}

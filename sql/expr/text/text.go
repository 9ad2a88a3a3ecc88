// Package text has the functions on strings: cutting, joining, searching, regular
// expressions, encodings, hashes and ciphers.
//
// In come typed arguments, and out come calls. All text is held as UTF-8, so a function
// that looks at bytes first encodes its argument in the argument's own character set.
// Positions count characters, or bytes in a binary string. A result that can be much
// larger than the arguments is admitted before it is allocated.
package text

import (
	"math"
	"slices"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// Functions are those of this package.
var Functions = slices.Concat(cutting, joining, searching, matching, describing, encoding, hashing, addressing, identifying, formatting, replicating)

// A binder is the Bind of a function that is told the name by which it was called.
type binder func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error)

func define(name string, minArgs, maxArgs int, bind binder) expr.Function {
	return expr.Function{Name: name, MinArgs: minArgs, MaxArgs: maxArgs, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		return bind(b, name, args)
	}}
}

// A parameter says what an argument is converted to.
type parameter uint8

const (
	integer  parameter = iota
	sameText           // a string in the character set of the first argument
)

// An edit computes a string from a first argument that is one, and from others. None is NULL.
type edit func(c *expr.Context, in expr.Characters, args []types.Value) (types.Value, error)

// editing binds a function whose result has the collation of its first argument. length describes the result.
func editing(f edit, length func(args []*expr.Expr) int, others ...parameter) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		args[0] = b.AsText(args[0])
		subject := args[0].Type
		for i, arg := range args[1:] {
			if others[i] == integer {
				args[i+1] = b.AsInt(arg)
			} else {
				args[i+1] = b.InCollation(arg, subject.Collation)
			}
		}
		in := expr.CharactersOf(subject)
		return b.Variadic(name, expr.Resized(subject, length(args)), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
			return f(c, in, args)
		}), nil
	}
}

// ofBytes binds a function of the bytes that its one argument has in its own character set.
func ofBytes(result func(b *expr.Builder, size int) types.Type, f func(c *expr.Context, raw []byte) (types.Value, error)) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		raw := b.AsBinary(args[0])
		return b.Unary(name, result(b, raw.Type.DisplayLength()), raw, func(c *expr.Context, v types.Value) (types.Value, error) {
			return f(c, v.Bytes())
		}), nil
	}
}

// total marks the calls of a binder as NULL only when an argument is.
func total(bind binder) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		e, err := bind(b, name, args)
		if err != nil {
			return nil, err
		}
		return e.Total(), nil
	}
}

func always(t types.Type) func(*expr.Builder, int) types.Type {
	return func(*expr.Builder, int) types.Type { return t }
}

func textOf(length int) func(*expr.Builder, int) types.Type {
	return func(b *expr.Builder, _ int) types.Type { return b.ConnectionText(length) }
}

// countType is the type of a length or a position.
var countType = expr.IntegerOf(10, false)

func firstLength(args []*expr.Expr) int { return args[0].Type.DisplayLength() }

// unknownLength describes a result whose length only its row can tell.
const unknownLength = types.MediumTextLength + 1

// hint returns an integer argument that is a literal, and otherwise a guess. It may only describe
// a result's length, since it does not tie the plan to the value.
func hint(e *expr.Expr, otherwise int) int {
	if e.Op != expr.OpLiteral && e.Op != expr.OpParameter {
		return otherwise
	}
	return max(count(e.Value), 0)
}

// count returns a KindInt, cut to a range that is beyond any string's length but safe to add and multiply.
func count(v types.Value) int { return int(min(max(v.Int(), -math.MaxInt32), math.MaxInt32)) }

func number(n int) (types.Value, error) { return types.NewInt(int64(n)), nil }

func result(text []byte) (types.Value, error) { return types.NewBytes(text), nil }

// build admits a result of some size, and lets fill append it to an empty buffer.
func build(c *expr.Context, function string, size int, fill func(dst []byte) []byte) (types.Value, error) {
	if ok, err := c.AdmitResult(function, size); !ok {
		return types.Null, err
	}
	return result(fill(make([]byte, 0, size)))
}

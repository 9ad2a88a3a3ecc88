package semantics

import (
	"encoding/binary"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
)

// maxGeometryDepth bounds the collections within collections of a geometry,
// which the library reads by recursion.
const maxGeometryDepth = 100

// geometryCheck returns the test for the first argument of a function that reads a geometry, or nil.
func geometryCheck(function string) func(string) bool {
	switch {
	case strings.HasSuffix(function, "fromwkb"):
		return func(wkb string) bool { return SoundWKB([]byte(wkb)) }
	case strings.HasSuffix(function, "fromtext"), strings.HasSuffix(function, "fromtxt"):
		return shallowWKT
	}
	return nil
}

// guardGeometry keeps from the library what would exhaust the stack or the memory,
// since either ends the process and not just the statement.
func guardGeometry(f sql.Function, sound func(string) bool) sql.Function {
	return sql.FunctionN{Name: f.FunctionName(), Fn: func(ctx *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
		if len(arguments) > 0 {
			arguments[0] = &guarded{expression.UnaryExpressionStub{Child: arguments[0]}, f.FunctionName(), sound}
		}
		return f.NewInstance(ctx, arguments)
	}}
}

// A guarded argument is checked before its function sees it.
type guarded struct {
	expression.UnaryExpressionStub
	function string
	sound    func(string) bool
}

func (g *guarded) String() string                 { return g.Child.String() }
func (g *guarded) Type(ctx *sql.Context) sql.Type { return g.Child.Type(ctx) }

func (g *guarded) WithChildren(_ *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	return &guarded{expression.UnaryExpressionStub{Child: children[0]}, g.function, g.sound}, nil
}

func (g *guarded) Eval(ctx *sql.Context, row sql.Row) (any, error) {
	v, err := g.Child.Eval(ctx, row)
	text, isText := v.(string)
	if bytes, isBytes := v.([]byte); isBytes {
		text = string(bytes)
	} else if !isText {
		return v, err // The library refuses it.
	}
	if !g.sound(text) {
		return nil, sql.ErrInvalidGISData.New(g.function)
	}
	return v, err
}

func shallowWKT(text string) bool {
	depth := 0
	for i := 0; i < len(text) && depth <= maxGeometryDepth; i++ {
		switch text[i] {
		case '(':
			depth++
		case ')':
			depth = max(0, depth-1)
		}
	}
	return depth <= maxGeometryDepth
}

// SoundWKB reports whether bytes are exactly one geometry in well-known binary.
// The library trusts the counts in it, and allocates by them.
func SoundWKB(wkb []byte) bool {
	rest, ok := skipWKB(wkb, maxGeometryDepth)
	return ok && len(rest) == 0
}

func skipWKB(wkb []byte, depth int) (rest []byte, ok bool) {
	const point, line, polygon, collection, pointSize = 1, 2, 3, 7, 16
	if len(wkb) == 0 || depth == 0 {
		return nil, false
	}
	var order binary.ByteOrder = binary.LittleEndian
	if wkb[0] == 0 {
		order = binary.BigEndian
	}
	rest, ok = wkb[1:], true
	take := func(size int) []byte {
		if ok = ok && size <= len(rest); !ok {
			return make([]byte, 4)
		}
		taken := rest[:size]
		rest = rest[size:]
		return taken
	}
	count := func() int { return int(order.Uint32(take(4))) }
	switch shape := count(); {
	case shape == point:
		take(pointSize)
	case shape == line:
		take(count() * pointSize)
	case shape == polygon:
		for n := count(); n > 0 && ok; n-- {
			take(count() * pointSize)
		}
	case shape > polygon && shape <= collection:
		for n := count(); n > 0 && ok; n-- {
			rest, ok = skipWKB(rest, depth-1)
		}
	default:
		ok = false
	}
	return rest, ok
}

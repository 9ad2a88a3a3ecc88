package expr

import (
	"fmt"
	"math"
	"strings"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/geometry"
	"redoubt/sql/types/json"
)

// AnyLength is the Length of the CHAR or BINARY of a CAST that gives none.
const AnyLength = math.MaxUint32

// Cast returns CAST(e AS t). Unlike an implicit conversion it rounds to the type's scale, and cuts to its length.
func (b *Builder) Cast(e *Expr, t types.Type) (*Expr, error) {
	switch {
	case t.IsInteger():
		return b.castInteger(e, t.Unsigned), nil
	case t.Base == types.Decimal:
		return b.castDecimal(e, t), nil
	case t.IsNumber():
		return b.castFloat(e, t), nil
	case t.IsTemporal():
		return b.castTemporal(e, t), nil
	case t.IsString():
		return b.castString(e, t), nil
	case t.Base == types.Geometry:
		return b.castGeometry(e, t)
	case t.Base == types.JSON && e.Type.IsString():
		return b.parseJSON(e), nil
	case t.Base == types.JSON && e.Type.Base == types.Geometry:
		return b.Unary("cast as json", t, e, func(c *Context, v types.Value) (types.Value, error) {
			document, err := geometry.ToJSON(c.Budget, v.Bytes())
			return types.NewBytes(document), err
		}).Total(), nil
	}
	convert := types.Converter(e.Type, t)
	return b.Unary("cast as "+t.Name(), t, e, func(c *Context, v types.Value) (types.Value, error) { return convert(c.Env, v) }), nil
}

func (b *Builder) castInteger(e *Expr, unsigned bool) *Expr {
	from := e.Type
	if unsigned {
		return b.Unary("cast as unsigned", types.Uint64Type, Unrounded(e), func(c *Context, v types.Value) (types.Value, error) {
			return types.NewUint(types.ToUint(c.Env, v, from)), nil
		}).Total()
	}
	return b.Unary("cast as signed", types.Int64Type, Unrounded(e), func(c *Context, v types.Value) (types.Value, error) {
		return types.NewInt(types.ToInt(c.Env, v, from)), nil
	}).Total()
}

func (b *Builder) castDecimal(e *Expr, t types.Type) *Expr {
	from, largest := e.Type, types.LargestDecimal(int(t.Length), int(t.Scale))
	return b.nullOnNull("cast as "+t.String(), t, []*Expr{Unrounded(e)}, func(c *Context, e *Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		v = types.RoundDecimal(types.ToDecimal(c.Env, v, from), int(e.Type.Scale), types.RoundHalfUp)
		if v.IntegerDigits() <= int(e.Type.Length)-int(e.Type.Scale) {
			return v, nil
		}
		c.Doubt(sqlerr.New(sqlerr.OutOfRange, "Out of range value for column '%.192s' at row 1", e.Text(c.Parameters)))
		if v.Sign() < 0 {
			return types.NegDecimal(largest), nil
		}
		return largest, nil
	}).Total()
}

func (b *Builder) castFloat(e *Expr, t types.Type) *Expr {
	t = types.Type{Base: t.Base, Scale: types.AnyScale}
	return b.nullOnNull("cast as "+t.Name(), t, []*Expr{b.AsFloat(e)}, func(c *Context, e *Expr) (types.Value, error) {
		v, err := e.Args[0].Eval(c)
		switch {
		case err != nil || v.IsNull() || e.Type.Base == types.Double:
			return v, err
		case math.Abs(v.Float()) > math.MaxFloat32:
			return types.Null, c.OutOfRange(e)
		default:
			return types.NewFloat(float64(float32(v.Float()))), nil
		}
	}).Total()
}

func (b *Builder) castTemporal(e *Expr, t types.Type) *Expr {
	convert := types.Converter(e.Type, t)
	return b.Unary("cast as "+t.String(), t, e, func(c *Context, v types.Value) (types.Value, error) {
		v, err := convert(c.Env, v)
		if err != nil || v.IsNull() {
			return types.Null, err
		}
		return types.RoundFraction(c.Env, v, int(t.Scale)), nil
	})
}

func (b *Builder) castString(e *Expr, t types.Type) *Expr {
	if t.Collation == 0 {
		t.Collation = b.Collation
	}
	text := b.InCollation(e, t.Collation)
	kind, charset := "char", " charset "+t.Collation.Charset().Name()
	if t.IsBinary() {
		kind, charset = "binary", ""
	}
	if t.Length == AnyLength {
		result := StringOf(text.Type.DisplayLength(), t.Collation, types.Implicit)
		return b.Unary("cast as "+kind+charset, result, text, itself).Total()
	}
	length := int(t.Length)
	name := fmt.Sprintf("%s(%d)", kind, length)
	return b.Unary("cast as "+name+charset, StringOf(length, t.Collation, types.Implicit), text, func(c *Context, v types.Value) (types.Value, error) {
		kept := v.Bytes()[:CharactersOf(t).Offset(v.Bytes(), length)]
		if len(kept) < v.Size() {
			c.Doubt(types.TruncatedValue(strings.ToUpper(name), v.Bytes()))
		}
		if !t.IsBinary() || len(kept) == length {
			return types.NewBytes(kept), nil
		}
		if ok, err := c.AdmitResult("cast_as_binary", length); !ok {
			return types.Null, err
		}
		padded := make([]byte, length)
		copy(padded, kept)
		return types.NewBytes(padded), nil
	})
}

func itself(_ *Context, v types.Value) (types.Value, error) { return v, nil }

// parseJSON reads text as a document. Unlike MySQL it takes a binary string too, as UTF-8.
func (b *Builder) parseJSON(e *Expr) *Expr {
	return b.Unary("cast as json", types.JSONType, e, func(c *Context, v types.Value) (types.Value, error) {
		document, err := json.Normalize(c.Budget, v.Bytes())
		if err != nil {
			return types.Null, json.InArgument(err, 1, "cast_as_json")
		}
		return types.NewBytes(document), nil
	}).Total()
}

// castGeometry passes on a geometry that already has the shape.
func (b *Builder) castGeometry(e *Expr, t types.Type) (*Expr, error) {
	return b.Unary("cast as "+t.Shape(), t, b.AsBinary(e), func(_ *Context, v types.Value) (types.Value, error) {
		if err := geometry.Check(v.Bytes(), ""); err != nil {
			return types.Null, sqlerr.New(sqlerr.InvalidGeometry, "Invalid GIS data provided to function cast_as_%s.", t.Shape())
		}
		if geometry.Check(v.Bytes(), t.Shape()) != nil {
			return types.Null, sqlerr.Unsupported("CAST of a geometry to another shape")
		}
		return v, nil
	}), nil
}

// convertUsing binds CONVERT(e USING charset).
func convertUsing(b *Builder, args []*Expr) (*Expr, error) {
	set, err := CharsetNamed(args[1])
	if err != nil {
		return nil, err
	}
	return b.castString(args[0], types.Type{Base: types.Varchar, Length: AnyLength, Collation: set.Default()}), nil
}

// CharsetNamed returns the character set that a keyword names.
func CharsetNamed(keyword *Expr) (collation.Charset, error) {
	set, known := collation.LookupCharset(keyword.Name)
	switch {
	case keyword.Op != OpKeyword || !known:
		return set, sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%s'", keyword.Name)
	case !set.Supported() && set != collation.BinaryCharset:
		return set, sqlerr.Unsupported("the character set " + set.Name())
	default:
		return set, nil
	}
}

// Collate returns e COLLATE id. The collation must be one of the text's own character set.
func (b *Builder) Collate(e *Expr, id collation.ID) (*Expr, error) {
	text := b.TextType(e.Type)
	free := text.Derivation == types.Numeric || text.Derivation == types.Ignorable
	if text.Collation.Charset() != id.Charset() && !free {
		return nil, sqlerr.New(sqlerr.CollationMismatch, "COLLATION '%s' is not valid for CHARACTER SET '%s'", id.Name(), text.Collation.Charset().Name())
	}
	text.Collation, text.Derivation, text.BitLiteral = id, types.Explicit, false
	return b.Unary("collate "+id.Name(), text, b.InCollation(e, id), itself).Total(), nil
}

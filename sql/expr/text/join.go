package text

import (
	"bytes"

	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// joining has the functions that put strings together.
var joining = []expr.Function{
	define("concat", 1, expr.Unbounded, bindConcat),
	define("concat_ws", 2, expr.Unbounded, bindConcatWith),
	define("elt", 2, expr.Unbounded, bindElement),
	define("make_set", 2, expr.Unbounded, bindMakeSet),
	define("export_set", 3, 5, bindExportSet),
	define("insert", 4, 4, editing(insert, insertedLength, integer, integer, sameText)),
	define("replace", 3, 3, editing(replace, replacedLength, sameText, sameText)),
	define("repeat", 2, 2, editing(repeat, repeatedLength, integer)),
	define("space", 1, 1, bindSpace),
	define("lpad", 3, 3, editing(pad("lpad"), paddedLength, integer, sameText)),
	define("rpad", 3, 3, editing(pad("rpad"), paddedLength, integer, sameText)),
	define("quote", 1, 1, bindQuote),
}

func totalLength(args []*expr.Expr) (sum int) {
	for _, arg := range args {
		sum += arg.Type.DisplayLength()
	}
	return sum
}

// join returns the parts that are not NULL, with a separator between each two.
func join(c *expr.Context, function string, parts []types.Value, separator []byte) (types.Value, error) {
	size := 0
	for _, part := range parts {
		if !part.IsNull() {
			size += part.Size() + len(separator)
		}
	}
	return build(c, function, max(size-len(separator), 0), func(dst []byte) []byte {
		var before []byte
		for _, part := range parts {
			if !part.IsNull() {
				dst, before = append(append(dst, before...), part.Bytes()...), separator
			}
		}
		return dst
	})
}

func bindConcat(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t, err := b.AsTexts(name, args...)
	if err != nil {
		return nil, err
	}
	return b.Variadic(name, expr.Resized(t, totalLength(args)), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		return join(c, name, args, nil)
	}), nil
}

func bindConcatWith(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t, err := b.AsTexts(name, args...)
	if err != nil {
		return nil, err
	}
	length := totalLength(args[1:]) + (len(args)-2)*firstLength(args)
	return b.VariadicWithNulls(name, expr.Resized(t, length), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.Null, nil
		}
		return join(c, name, args[1:], args[0].Bytes())
	}), nil
}

func bindElement(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t, err := b.AsTexts(name, args[1:]...)
	if err != nil {
		return nil, err
	}
	longest := 0
	for _, arg := range args[1:] {
		longest = max(longest, arg.Type.DisplayLength())
	}
	args[0] = b.AsInt(args[0])
	return b.Call(name, expr.Resized(t, longest), func(c *expr.Context, e *expr.Expr) (types.Value, error) {
		n, err := e.Args[0].Eval(c)
		if err != nil || n.Int() < 1 || n.Int() >= int64(len(e.Args)) {
			return types.Null, err
		}
		return e.Args[n.Int()].Eval(c)
	}, args...), nil
}

func bindMakeSet(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t, err := b.AsTexts(name, args[1:]...)
	if err != nil {
		return nil, err
	}
	args[0] = b.AsBits(args[0])
	length := totalLength(args[1:]) + len(args) - 2
	return b.VariadicWithNulls(name, expr.Resized(t, length), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.Null, nil
		}
		members := args[1:]
		for i := range members {
			if args[0].Uint()>>i&1 == 0 {
				members[i] = types.Null
			}
		}
		return join(c, name, members, []byte(","))
	}), nil
}

// bindExportSet binds EXPORT_SET(bits, on, off [, separator [, count]]).
func bindExportSet(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	const allBits = 64
	texts := args[1:min(len(args), 4)]
	t, err := b.AsTexts(name, texts...)
	if err != nil {
		return nil, err
	}
	args[0] = b.AsBits(args[0])
	if len(args) > 4 {
		args[4] = b.AsBits(args[4])
	}
	return b.Variadic(name, expr.Resized(t, allBits*(totalLength(texts)+1)), args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		separator, shown := []byte(","), uint64(allBits)
		if len(args) > 3 {
			separator = args[3].Bytes()
		}
		if len(args) > 4 {
			shown = min(args[4].Uint(), allBits)
		}
		var parts [allBits]types.Value
		for i := range shown {
			parts[i] = args[2-args[0].Uint()>>i&1]
		}
		return join(c, name, parts[:shown], separator)
	}), nil
}

func insertedLength(args []*expr.Expr) int { return firstLength(args) + args[3].Type.DisplayLength() }

func insert(c *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
	text, at, dropped := args[0].Bytes(), count(args[1]), count(args[2])
	start := in.Offset(text, at-1)
	if at < 1 || start == len(text) {
		return args[0], nil
	}
	if dropped < 0 {
		dropped = len(text)
	}
	rest := text[start+in.Offset(text[start:], dropped):]
	return join(c, "insert", []types.Value{types.NewBytes(text[:start]), args[3], types.NewBytes(rest)}, nil)
}

func replacedLength(args []*expr.Expr) int {
	return min(firstLength(args), unknownLength) * min(max(args[2].Type.DisplayLength(), 1), unknownLength)
}

func replace(c *expr.Context, _ expr.Characters, args []types.Value) (types.Value, error) {
	text, old, with := args[0].Bytes(), args[1].Bytes(), args[2].Bytes()
	found := 0
	if len(old) > 0 {
		found = bytes.Count(text, old)
	}
	if found == 0 {
		return args[0], nil
	}
	if ok, err := c.AdmitResult("replace", len(text)+found*(len(with)-len(old))); !ok {
		return types.Null, err
	}
	return result(bytes.Replace(text, old, with, found))
}

func repeatedLength(args []*expr.Expr) int {
	return min(firstLength(args), unknownLength) * hint(args[1], unknownLength)
}

func repeat(c *expr.Context, _ expr.Characters, args []types.Value) (types.Value, error) {
	size := args[0].Size() * max(count(args[1]), 0)
	return build(c, "repeat", size, func(dst []byte) []byte { return appendCycle(dst, args[0].Bytes(), size) })
}

// appendCycle appends a text again and again, until it has appended size bytes.
func appendCycle(dst, text []byte, size int) []byte {
	start := len(dst)
	dst = append(dst, text[:min(size, len(text))]...)
	for done := len(dst) - start; done < size; done = len(dst) - start {
		dst = append(dst, dst[start:start+min(done, size-done)]...)
	}
	return dst
}

func bindSpace(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	n := b.AsInt(args[0])
	return b.Unary(name, b.ConnectionText(hint(n, unknownLength)), n, func(c *expr.Context, n types.Value) (types.Value, error) {
		size := max(count(n), 0)
		return build(c, name, size, func(dst []byte) []byte { return appendCycle(dst, []byte(" "), size) })
	}), nil
}

func paddedLength(args []*expr.Expr) int { return hint(args[1], unknownLength) }

func pad(name string) edit {
	before := name == "lpad"
	return func(c *expr.Context, in expr.Characters, args []types.Value) (types.Value, error) {
		text, length, filler := args[0].Bytes(), count(args[1]), args[2].Bytes()
		missing, each := length-in.Count(text), in.Count(filler)
		switch {
		case length < 0:
			return types.Null, nil
		case missing <= 0:
			return result(text[:in.Offset(text, length)])
		case each == 0:
			return result(nil)
		}
		size := missing/each*len(filler) + in.Offset(filler, missing%each)
		return build(c, name, len(text)+size, func(dst []byte) []byte {
			if before {
				return append(appendCycle(dst, filler, size), text...)
			}
			return appendCycle(append(dst, text...), filler, size)
		})
	}
}

// quoteEscapes has what follows the backslash, for each byte that QUOTE escapes.
var quoteEscapes = [256]byte{'\\': '\\', '\'': '\'', 0: '0', 0x1a: 'Z'}

func bindQuote(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	text := b.AsText(args[0])
	t := expr.Resized(text.Type, max(2*text.Type.DisplayLength()+2, len("NULL")))
	if args[0].Type.Base == types.Untyped {
		t.Collation = b.Collation
	}
	return b.VariadicWithNulls(name, t, []*expr.Expr{text}, func(c *expr.Context, args []types.Value) (types.Value, error) {
		if args[0].IsNull() {
			return types.NewString("NULL"), nil
		}
		size := args[0].Size() + 2
		for _, each := range args[0].Bytes() {
			if quoteEscapes[each] != 0 {
				size++
			}
		}
		return build(c, name, size, func(dst []byte) []byte {
			dst = append(dst, '\'')
			for _, each := range args[0].Bytes() {
				if escape := quoteEscapes[each]; escape != 0 {
					dst, each = append(dst, '\\'), escape
				}
				dst = append(dst, each)
			}
			return append(dst, '\'')
		})
	}), nil
}

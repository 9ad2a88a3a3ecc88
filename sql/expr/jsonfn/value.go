package jsonfn

import (
	"fmt"
	"strconv"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/json"
)

// A Fallback says what a path yields ON EMPTY or ON ERROR. The zero value is NULL.
type Fallback struct {
	Error   bool
	Default *expr.Expr
}

// An outcome is a Fallback whose default has been converted.
type outcome struct {
	fails bool
	value types.Value
}

// of returns the outcome of a failure.
func (o outcome) of(failure error) (types.Value, error) {
	if o.fails {
		return types.Null, failure
	}
	return o.value, nil
}

// A target is the type to which JSON_VALUE, or a column of JSON_TABLE, converts what it finds.
type target struct {
	name             string
	typ              types.Type
	onEmpty, onError outcome
}

// fit converts a value to the target's type, and fails if more is lost than some last digits of a fraction.
func (t *target) fit(env *types.Env, v types.Value, from types.Type) (types.Value, error) {
	strict := types.Env{Mode: env.Mode | sqlmode.StrictAllTables, Zone: env.Zone, Now: env.Now, Budget: env.Budget, Strict: true}
	v, err := types.Assign(&strict, v, from, t.typ, types.Place{Column: t.name, Row: 1})
	if err == nil {
		err = strict.TakeFailure()
	}
	return v, err
}

// fromJSON converts a part of a document. A null is NULL, unless the target is JSON itself.
func (t *target) fromJSON(env *types.Env, part []byte) (types.Value, error) {
	switch kind := json.KindOf(part); {
	case t.typ.Base == types.JSON:
		return types.NewBytes(part), nil
	case kind == json.KindNull:
		return types.Null, nil
	case kind == json.KindBoolean && t.typ.IsNumber():
		return t.fit(env, types.NewBool(part[0] == 't'), types.Int64Type)
	case kind == json.KindNumber && !isString(t.typ):
		number := sqlNumber(part)
		return t.fit(env, number.Value, number.Type)
	default:
		return t.fit(env, types.NewBytes(json.Unquote(part)), textType)
	}
}

// sqlNumber returns a number of a document as a value of SQL.
func sqlNumber(number []byte) types.Typed {
	switch json.NumberKindOf(number) {
	case json.Integer:
		n, _ := strconv.ParseInt(string(number), 10, 64)
		return types.Typed{Value: types.NewInt(n), Type: types.Int64Type}
	case json.Unsigned, json.Decimal:
		if v, ok := types.ParseDecimal(number); ok {
			return types.Typed{Value: v, Type: types.DecimalType(types.MaxDecimalDigits, v.Scale())}
		}
	case json.Double:
	}
	f, _ := strconv.ParseFloat(string(number), 64)
	return types.Typed{Value: types.NewFloat(f), Type: types.DoubleType}
}

// settle converts the default of a fallback, which is a literal. If isDocument, a string is the text of a JSON value.
func (t *target) settle(b *expr.Builder, f Fallback, isDocument bool) (outcome, error) {
	if f.Default == nil {
		return outcome{fails: f.Error}, nil
	}
	v, constant, err := b.ValueOf(f.Default)
	if err != nil {
		return outcome{}, err
	}
	var doc []byte
	if isDocument && f.Default.Type.IsString() {
		doc, _ = json.Normalize(b.Env.Budget, v.Bytes()) // What is no JSON stands for itself.
	}
	if doc != nil {
		v, err = t.fromJSON(b.Env, doc)
	} else {
		v, err = t.fit(b.Env, v, f.Default.Type)
	}
	if err != nil || !constant || t.typ.Base != types.JSON && !json.KindOf(doc).IsScalar() {
		return outcome{}, sqlerr.New(sqlerr.InvalidDefault, "Invalid default value for '%s'", t.name)
	}
	return outcome{value: v.Clone()}, nil
}

func (t *target) settleBoth(b *expr.Builder, onEmpty, onError Fallback, isDocument bool) (err error) {
	if t.onEmpty, err = t.settle(b, onEmpty, isDocument); err != nil {
		return err
	}
	t.onError, err = t.settle(b, onError, isDocument)
	return err
}

// only returns the first match of a path, or nil, and whether there is another.
func only(c *expr.Context, path *json.Path, doc []byte) (match []byte, more bool, err error) {
	if !path.MatchesSeveral() {
		match, err = path.First(c.Budget, doc)
		return match, false, err
	}
	matches := path.Find(c.Budget, doc)
	defer matches.Close()
	if match, err = matches.Next(); match == nil {
		return nil, false, err
	}
	second, err := matches.Next()
	return match, second != nil, err
}

// Value returns a call of JSON_VALUE. Without a type after RETURNING it gives text of any length, where MySQL stops at 512 characters.
func Value(b *expr.Builder, doc, path *expr.Expr, returning *types.Type, onEmpty, onError Fallback) (*expr.Expr, error) {
	const name = "json_value"
	t := &target{name: name, typ: types.LongTextType(collation.Utf8mb4Bin)}
	if returning != nil {
		t.typ = *returning
	}
	if t.typ.Base == types.Char || t.typ.Base == types.Varchar {
		t.typ = expr.Resized(t.typ, int(t.typ.Length))
	}
	if err := t.settleBoth(b, onEmpty, onError, false); err != nil {
		return nil, err
	}
	// Text is parsed by the call itself, since ON ERROR also covers text that is no JSON.
	isText := isString(doc.Type)
	if isText {
		doc = b.AsText(doc)
	} else {
		doc = Document(b, doc, 1, name)
	}
	bound := newBinding(b, name)
	e := b.Variadic(name, t.typ, []*expr.Expr{doc, b.AsText(path)}, func(c *expr.Context, args []types.Value) (types.Value, error) {
		return t.valueAt(call{c, bound, args}, isText)
	})
	e.Name += t.onEmpty.clause(b.Env, t.typ, "empty") + t.onError.clause(b.Env, t.typ, "error")
	return e, nil
}

// clause spells an outcome, so that calls which differ in it have different names.
func (o outcome) clause(env *types.Env, t types.Type, when string) string {
	switch {
	case o.fails:
		return " error on " + when
	case o.value.IsNull():
		return ""
	default:
		return fmt.Sprintf(" default %q on %s", types.AppendText(env, nil, o.value, t), when)
	}
}

func (t *target) valueAt(c call, isText bool) (types.Value, error) {
	path, err := c.path(1)
	doc := c.bytes(0)
	if err == nil && isText {
		doc, err = json.Normalize(c.Budget, doc)
	}
	if sqlerr.Is(err, sqlerr.InvalidJSON) {
		err = json.InArgument(err, 1, c.name)
		if !t.onError.fails {
			c.Warn(err)
		}
		return t.onError.of(err)
	}
	if err != nil {
		return types.Null, err
	}
	match, more, err := only(c.Context, path, doc)
	switch {
	case err != nil:
		return types.Null, err
	case match == nil:
		return t.onEmpty.of(errValueMissing)
	case more:
		return t.onError.of(errValueNotSingle)
	}
	v, err := t.fromJSON(c.Env, match)
	if err != nil {
		return t.onError.of(sqlerr.New(sqlerr.ValueOutOfRange, "%s value is out of range in '%s'", t.typ.Name(), c.name))
	}
	return v, nil
}

var (
	errValueMissing   = sqlerr.New(sqlerr.JSONValueMissing, "No value was found by 'json_value' on the specified path.")
	errValueNotSingle = sqlerr.New(sqlerr.JSONValueNotSingle, "More than one value was found by 'json_value' on the specified path.")
)

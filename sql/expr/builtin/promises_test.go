package builtin

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"redoubt/engine/enginetest"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/sql/types/geometry"
)

// awkwardOperands has values of every type, at the edges of their ranges.
func awkwardOperands() []types.Typed {
	text := types.VarcharType(30, collation.Default)
	latin1, _ := collation.Lookup("latin1_swedish_ci")
	utf16, _ := collation.Lookup("utf16_general_ci")
	members := &types.Details{Members: []string{"a", "é"}}
	var all []types.Typed
	add := func(t types.Type, values ...types.Value) {
		for _, v := range values {
			all = append(all, types.Typed{Value: v, Type: t})
		}
	}
	s := types.NewString
	add(types.Type{}, types.Null)
	add(types.Int64Type, types.Null, types.NewInt(0), types.NewInt(1), types.NewInt(-2), types.NewInt(16), types.NewInt(math.MinInt64))
	add(types.Uint64Type, types.NewUint(math.MaxUint64))
	add(types.DecimalType(65, 30), types.LargestDecimal(65, 30), types.NewDecimal(-5, 30))
	add(types.DoubleType, types.NewFloat(-math.MaxFloat64), types.NewFloat(2.5))
	add(text, types.Null, s(""), s("ä€ 1"), s("$[0]"), s(`[1, {"a": 2}]`), s("2024-02-29 10:11:12.5"), s("%Y(a)"), s("POINT(1 2)"))
	add(types.VarcharType(3, latin1), s("é"))
	add(types.VarcharType(3, utf16), s("😀"))
	add(types.VarbinaryType(20), s("\xff\x00"), s("0123456789abcdef"))
	add(types.Type{Base: types.Enum, Collation: collation.Default, Details: members}, types.NewUint(0), types.NewUint(2))
	add(types.Type{Base: types.Set, Collation: collation.Default, Details: members}, types.NewUint(3))
	add(types.Type{Base: types.Bit, Length: 9}, types.NewUint(257))
	add(types.YearType, types.NewUint(0))
	add(types.DateType, types.ZeroDate)
	add(types.DatetimeType(6), types.NewDatetime(types.Calendar{Year: 9999, Month: 12, Day: 31, Hour: 23, Minute: 59, Second: 59, Microsecond: 999999}))
	add(types.Type{Base: types.Timestamp}, types.FromUnixMicro(types.Day))
	add(types.TimeType(0), types.NewTime(-types.MaxTime))
	add(types.JSONType, s(`{"a": [1, null]}`), s(`"x"`))
	add(types.GeometryType("geometry"), types.NewBytes(geometry.Encode(0, geometry.NewPoint(1, 2))))
	return all
}

// waiting are the functions that take as long as they are told to, or need a running server.
var waiting = []string{
	"sleep", "benchmark", "get_lock", "release_lock", "release_all_locks", "is_free_lock", "is_used_lock", "load_file", "current_user", "current_role",
}

// The planner relies on what a node says of itself, whatever the operands.
func TestEveryFunctionKeepsThePromisesOfItsNode(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	shared, err := session.NewShared(session.Config{Variables: map[string]string{"max_allowed_packet": "4096"}})
	if err != nil {
		t.Fatal(err)
	}
	s := session.New(shared, session.Client{})
	s.Env().Now, s.Env().Diagnostics = time.Unix(1e9, 0), nil
	operands := awkwardOperands()
	for _, name := range Names() {
		if slices.Contains(waiting, name) {
			continue
		}
		f, _ := Lookup(name)
		most := f.MaxArgs
		if most == expr.Unbounded {
			most = f.MinArgs + 2
		}
		for range 1 + 60*most {
			chosen := make([]types.Typed, f.MinArgs+r.IntN(most-f.MinArgs+1))
			for i := range chosen {
				chosen[i] = operands[r.IntN(len(operands))]
			}
			if broken := brokenPromise(s, f, chosen, r.Uint32()); broken != "" {
				t.Errorf("%s(%s) %s", name, describe(chosen), broken)
				break
			}
		}
	}
}

func describe(operands []types.Typed) (text string) {
	for _, operand := range operands {
		text += fmt.Sprintf(" %v %v", operand.Type, expr.NewLiteral(operand.Value, operand.Type))
	}
	return text
}

// brokenPromise calls a function. An operand is a column if its bit in columns is set, and otherwise a literal.
func brokenPromise(s *session.Session, f expr.Function, operands []types.Typed, columns uint32) (broken string) {
	defer func() {
		if cause := recover(); cause != nil {
			broken = fmt.Sprint("panics: ", cause)
		}
	}()
	b := &expr.Builder{Env: s.Env(), Session: s, Collation: collation.Default, DivPrecision: 4}
	first := b.NewSlots(len(operands))
	args := make([]*expr.Expr, len(operands))
	for i, operand := range operands {
		args[i] = expr.NewLiteral(operand.Value, operand.Type)
		if columns>>i&1 != 0 {
			args[i] = expr.NewColumn(first+expr.Slot(i), "c", operand.Type, operand.Value.IsNull())
		}
	}
	e, err := f.Bind(b, args)
	c := &expr.Context{Env: b.Env, Session: s}
	c.Reset(b.Frame())
	for i, operand := range operands {
		c.Slots[int(first)+i] = operand.Value
	}
	var v types.Value
	if err == nil {
		v, err = e.Eval(c)
	}
	switch {
	case sqlerr.Is(err, sqlerr.Unknown) || sqlerr.Is(err, sqlerr.Internal):
		return "ends in an internal error: " + err.Error()
	case err != nil:
		return ""
	case v.IsNull() && !e.Nullable:
		return "is NULL, but is not Nullable"
	case v.IsNull():
		return ""
	case v.Kind() != e.Type.Kind():
		return "has a value of the wrong kind for " + e.Type.String()
	case v.Kind() == types.KindDecimal && v.Scale() != int(e.Type.Scale):
		return "has a value of the wrong scale for " + e.Type.String()
	case v.Kind() == types.KindFloat && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		return "is not finite"
	case e.Type.Base == types.Varchar && expr.CharactersOf(e.Type).Count(v.Bytes()) > int(e.Type.Length):
		return "is too long for " + e.Type.String()
	}
	for _, arg := range e.Args {
		if !e.NullOnNull || arg.Op == expr.OpKeyword || arg.Op == expr.OpInterval {
			continue
		}
		if operand, err := arg.Eval(c); err == nil && operand.IsNull() {
			return "is not NULL, but is NullOnNull"
		}
	}
	return ""
}

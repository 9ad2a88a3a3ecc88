package sysvar

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// Convert returns what the variable becomes when SET gives it a value. The result owns its bytes.
func (v *Variable) Convert(env *types.Env, given types.Typed) (types.Value, error) {
	given = v.loosened(env, given)
	value, kind := given.Value, v.Domain.Kind
	integer := (value.Kind() == types.KindInt || value.Kind() == types.KindUint) && given.Type.Base != types.Enum && given.Type.Base != types.Set
	number := integer || value.Kind() == types.KindFloat || value.Kind() == types.KindDecimal
	switch {
	case value.IsNull() && (v.Name == "character_set_results" || v.Domain.Nullable):
		return value, nil
	case value.IsNull() && (kind < Signed || kind > Fraction):
		return value, v.wrongValue("NULL")
	case kind == Fraction && number:
		return v.fromFloat(env, types.ToFloat(env, value, given.Type))
	case integer && kind != Text && kind != Zone:
		return v.fromInteger(env, value)
	case number || kind == Signed || kind == Unsigned || kind == Fraction:
		return value, sqlerr.New(sqlerr.WrongTypeForVariable, "Incorrect argument type to variable '%s'", v.Name)
	default:
		return v.fromText(string(types.AppendText(env, nil, value, given.Type)))
	}
}

// loosened takes a numeral in quotes as its number, and a whole number of any type as an integer.
// MySQL refuses both, but programs that quote every setting depend on them here.
func (v *Variable) loosened(env *types.Env, given types.Typed) types.Typed {
	kind := v.Domain.Kind
	numeric := kind == Signed || kind == Unsigned || kind == Fraction
	inexact := given.Value.Kind() == types.KindFloat || given.Value.Kind() == types.KindDecimal
	if loose := numeric && given.Type.IsString() || (numeric || kind == Flag) && inexact; !loose || given.Value.IsNull() {
		return given
	}
	text := string(types.AppendText(env, nil, given.Value, given.Type))
	whole, fraction, _ := strings.Cut(text, ".")
	if strings.Trim(fraction, "0") == "" {
		if n, err := strconv.ParseInt(whole, 10, 64); err == nil {
			return types.Typed{Value: types.NewInt(n), Type: types.Int64Type}
		}
		if n, err := strconv.ParseUint(whole, 10, 64); err == nil {
			return types.Typed{Value: types.NewUint(n), Type: types.Uint64Type}
		}
	}
	if f, err := strconv.ParseFloat(text, 64); err == nil && !math.IsNaN(f) && !math.IsInf(f, 0) {
		return types.Typed{Value: types.NewFloat(f), Type: types.DoubleType}
	}
	return given
}

// Parse reads a value that was stored, or given as the node started.
func (v *Variable) Parse(text string) (types.Value, error) {
	env := &types.Env{Mode: sqlmode.StrictAllTables} // so that a number out of bounds is an error
	switch kind := v.Domain.Kind; {
	case kind == Fraction:
		if f, err := strconv.ParseFloat(text, 64); err == nil {
			return v.fromFloat(env, min(f, float64(v.Domain.Max)))
		}
	case kind < Fraction:
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return v.fromInteger(env, types.NewInt(n))
		}
		if n, err := strconv.ParseUint(text, 10, 64); err == nil {
			return v.fromInteger(env, types.NewUint(n))
		}
	case v.Name == "character_set_results" && (text == "" || text == "<nil>"), v.Domain.Nullable && text == "":
		return types.Null, nil
	}
	return v.fromText(text)
}

func (v *Variable) wrongValue(text string) error {
	return sqlerr.New(sqlerr.WrongValueForVariable, "Variable '%s' can't be set to the value of '%.200s'", v.Name, text)
}

// outOfBounds reports a number that has been brought within the bounds.
func (v *Variable) outOfBounds(env *types.Env, given types.Value) error {
	if v.Domain.Exact || env.Mode.Has(sqlmode.StrictAllTables) {
		return v.wrongValue(Stored(given))
	}
	env.Warn(sqlerr.New(sqlerr.WrongValue, "Truncated incorrect %s value: '%s'", v.Name, Stored(given)))
	return nil
}

func (v *Variable) fromFloat(env *types.Env, f float64) (types.Value, error) {
	within := min(max(f, 0), float64(v.Domain.Max))
	if within != f {
		return types.NewFloat(within), v.outOfBounds(env, types.NewFloat(f))
	}
	return types.NewFloat(f), nil
}

// modeBits are those of MySQL's number for sql_mode that stand for a flag. They are in the order of sqlmode's, with two gaps.
const modeBits = 0x1_fffc_00ef

// fromInteger takes a number as itself, or as the place of a word, or as the bits of several.
func (v *Variable) fromInteger(env *types.Env, given types.Value) (types.Value, error) {
	d, n := &v.Domain, given.Uint()
	switch {
	case d.Kind == Signed || d.Kind == Unsigned:
		return v.clamp(env, given)
	case (d.Kind == Flag || d.Kind == Choice) && n < uint64(len(d.Words)):
		return v.fromText(d.Words[n])
	case d.Kind == Choices && n < 1<<len(d.Words):
		return types.NewString(wordsOf(d.Words, n)), nil
	case d.Kind == Mode && n&^modeBits == 0:
		return v.fromText(sqlmode.Mode(n&0xf | n>>5&7<<4 | n>>18<<7).String())
	case d.Kind == Locale && n == 0:
		return v.fromText(v.Default)
	case d.Kind == Charset || d.Kind == Collation:
		name := Stored(given)
		if id := collation.ID(n); uint64(id) == n && slices.Contains(collation.All(), id) {
			name = id.Name()
			if d.Kind == Charset {
				name = id.Charset().Name()
			}
		}
		return v.fromText(name)
	default:
		return given, v.wrongValue(Stored(given))
	}
}

func (v *Variable) clamp(env *types.Env, given types.Value) (_ types.Value, err error) {
	d, n := &v.Domain, given.Uint()
	switch negative := given.Kind() == types.KindInt && given.Int() < 0; {
	case negative && given.Int() < d.Min, !negative && d.Min > 0 && n < uint64(d.Min):
		n, err = uint64(d.Min), v.outOfBounds(env, given)
	case !negative && n > d.Max:
		n, err = d.Max, v.outOfBounds(env, given)
	}
	if d.Kind == Signed {
		return types.NewInt(int64(n)), err
	}
	return types.NewUint(n), err
}

func (v *Variable) fromText(text string) (types.Value, error) {
	switch d := &v.Domain; d.Kind {
	case Text:
		return types.NewString(text), nil
	case Flag:
		if i := indexOf([]string{"OFF", "ON", "FALSE", "TRUE"}, text); i >= 0 {
			return types.NewInt(int64(i % 2)), nil
		}
	case Choice:
		if i := indexOf(d.Words, text); i >= 0 {
			return types.NewString(d.Words[i]), nil
		}
	case Choices:
		return v.fromList(text)
	case Charset:
		set, err := ParseCharset(text)
		return types.NewString(set.Name()), err
	case Collation:
		id, err := ParseCollation(text)
		return types.NewString(id.Name()), err
	case Mode:
		mode, unknown := sqlmode.Parse(text)
		if unknown == "" {
			return types.NewString(mode.String()), nil
		}
		text = unknown
	case Zone:
		if _, known := types.ParseZone(text); !known {
			return types.Null, sqlerr.New(sqlerr.UnknownTimeZone, "Unknown or incorrect time zone: '%.200s'", text)
		}
		return types.NewString(canonicalZone(text)), nil
	case Locale:
		language, country, _ := strings.Cut(text, "_")
		if len(language) != 2 || len(country) != 2 {
			return types.Null, sqlerr.New(sqlerr.UnknownLocale, "Unknown locale: '%.64s'", text)
		}
		return types.NewString(strings.ToLower(language) + "_" + strings.ToUpper(country)), nil
	case Signed, Unsigned, Fraction:
	}
	return types.Null, v.wrongValue(text)
}

// canonicalZone spells SYSTEM in capitals, and an offset with two digits for the hour.
func canonicalZone(text string) string {
	switch {
	case strings.EqualFold(text, "SYSTEM"):
		return "SYSTEM"
	case len(text) == len("+0:00") && text[2] == ':':
		return text[:1] + "0" + text[1:]
	default:
		return text
	}
}

func (v *Variable) fromList(text string) (types.Value, error) {
	var bits uint64
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' }) {
		i := indexOf(v.Domain.Words, word)
		if i < 0 {
			return types.Null, v.wrongValue(word)
		}
		bits |= 1 << i
	}
	return types.NewString(wordsOf(v.Domain.Words, bits)), nil
}

func wordsOf(words []string, bits uint64) string {
	var chosen []string
	for i, word := range words {
		if bits&(1<<i) != 0 {
			chosen = append(chosen, word)
		}
	}
	return strings.Join(chosen, ",")
}

func indexOf(words []string, text string) int {
	return slices.IndexFunc(words, func(word string) bool { return strings.EqualFold(word, text) })
}

// ParseCharset returns a character set that can be used, or MySQL's error.
func ParseCharset(name string) (collation.Charset, error) {
	set, known := collation.LookupCharset(name)
	switch {
	case !known:
		return collation.Utf8mb4, sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%.64s'", name)
	case !set.Supported():
		return set, sqlerr.Unsupported("the character set " + set.Name())
	default:
		return set, nil
	}
}

// ParseCollation returns a collation that can be used, or MySQL's error.
func ParseCollation(name string) (collation.ID, error) {
	id, known := collation.Lookup(name)
	switch {
	case !known:
		return collation.Default, sqlerr.New(sqlerr.UnknownCollation, "Unknown collation: '%.64s'", name)
	case !id.Supported():
		return id, sqlerr.Unsupported("the collation " + id.Name())
	default:
		return id, nil
	}
}

package compute

import (
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/sqlerr"
)

// leadingNumber matches as much of a text as MySQL reads as a number.
var leadingNumber = regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)

// number converts a value for an integer, decimal or floating column.
func (a *Assigner) number(ctx *sql.Context, c *catalog.Column, v any, from sql.Type) (codec.Value, error) {
	f := &c.Field
	switch v.(type) {
	case int8, uint8, int16, uint16, int32, uint32, int64, uint64:
		if value, err := f.FromSQL(ctx, v); err == nil && f.Style == (codec.Style{}) {
			return value, nil
		}
	}
	text, err := a.numeral(ctx, c, v, from)
	if err != nil {
		return codec.Value{}, err
	}
	var value codec.Value
	var fits bool
	if f.Kind == codec.KindFloat {
		value, fits = nearestFloat(f, text)
	} else {
		value, fits = nearestExact(f, text)
	}
	if !fits {
		return value, a.outOfRange(ctx, c)
	}
	return value, nil
}

// numeral returns a value as the text of a number.
func (a *Assigner) numeral(ctx *sql.Context, c *catalog.Column, v any, from sql.Type) (string, error) {
	switch v := v.(type) {
	case float32:
		return a.numeral(ctx, c, float64(v), from)
	case float64:
		if c.Field.Kind == codec.KindInt || c.Field.Kind == codec.KindUint {
			return strconv.FormatFloat(math.RoundToEven(v), 'f', 0, 64), nil
		}
		return strconv.FormatFloat(v, 'e', -1, 64), nil
	case time.Time:
		return strings.NewReplacer("-", "", " ", "", ":", "").Replace(shownAs(ctx, v, from)), nil
	case types.Timespan:
		return strings.ReplaceAll(v.String(), ":", ""), nil
	case sql.JSONWrapper:
		return a.numeral(ctx, c, strings.NewReplacer(`"`, "", "true", "1", "false", "0").Replace(textOf(ctx, v)), nil)
	case []byte:
		if from == nil && len(v) > 0 && len(v) <= 8 { // a hexadecimal literal
			return strconv.FormatUint(new(big.Int).SetBytes(v).Uint64(), 10), nil
		}
	}
	whole := strings.TrimSpace(textOf(ctx, v))
	switch text := leadingNumber.FindString(whole); {
	case text == "":
		return "0", a.Forgive(ctx, a.incorrect(sqlerr.WrongValueForField, c, v))
	case text != whole:
		return text, a.truncated(ctx, c)
	default:
		return text, nil
	}
}

func nearestFloat(f *codec.Field, text string) (_ codec.Value, fits bool) {
	n, _ := strconv.ParseFloat(text, 64) // too large a number comes back as an infinity
	single, largest := f.Type == types.Float32, math.MaxFloat64
	if single {
		largest = math.MaxFloat32
	}
	if f.Style.Digits > 0 && !math.IsInf(n, 0) {
		scale, whole := math.Pow10(f.Style.Decimals), math.Floor(n)
		n = whole + math.RoundToEven((n-whole)*scale)/scale
		largest = min(largest, math.Pow10(f.Style.Digits-f.Style.Decimals)-1/scale)
	}
	smallest := -largest
	if f.Style.Unsigned {
		smallest = 0
	}
	nearest := min(max(n, smallest), largest)
	if fits = nearest == n || single && f.Style == (codec.Style{}) && !math.IsInf(float64(float32(n)), 0); single {
		nearest = float64(float32(nearest))
	}
	return codec.Float(nearest), fits
}

// rounding has room for every digit of a column, and rounds halves away from zero.
var rounding = apd.BaseContext.WithPrecision(2 * types.DecimalTypeMaxPrecision)

func nearestExact(f *codec.Field, text string) (_ codec.Value, fits bool) {
	low, high := f.Bounds()
	n := new(apd.Decimal)
	if size, _ := strconv.ParseFloat(text, 64); math.Abs(size) > 1e70 {
		n = apd.New(int64(math.Copysign(1, size)), 70)
	} else if math.Abs(size) > 1e-40 {
		if _, _, err := n.SetString(text); err != nil { // it has thousands of digits
			n, _, _ = apd.NewFromString(strconv.FormatFloat(size, 'e', -1, 64))
		}
	}
	_, _ = rounding.Quantize(n, n, high.Exponent) // the checks above leave it room
	switch {
	case n.Cmp(low) < 0:
		n = low
	case n.Cmp(high) > 0:
		n = high
	default:
		fits = true
	}
	n.Negative = n.Negative && !n.IsZero()
	switch {
	case f.Kind == codec.KindDecimal:
		return codec.Bytes(n.Append(nil, 'f')), fits
	case n.Negative:
		return codec.Uint(-n.Coeff.Uint64()), fits
	default:
		return codec.Uint(n.Coeff.Uint64()), fits
	}
}

package scalar

import (
	"cmp"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/cockroachdb/apd/v3"
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/sqlerr"
)

func numbers() definitions {
	return definitions{
		"abs":          {1, 1, sameNumber, absolute, plain},
		"sign":         {1, 1, asBigint, func(in *evaluation) any { return int64(cmp.Compare(in.float(0), 0)) }, plain},
		"round":        {1, 2, roundedType, rounding(apd.RoundHalfUp, math.RoundToEven), plain},
		"truncate":     {2, 2, roundedType, rounding(apd.RoundDown, math.Trunc), plain},
		"floor":        {1, 1, wholeType, rounding(apd.RoundFloor, math.Floor), plain},
		"ceil,ceiling": {1, 1, wholeType, rounding(apd.RoundCeiling, math.Ceil), plain},
		"pow,power":    {2, 2, asDouble, func(in *evaluation) any { return in.finite(math.Pow(in.float(0), in.float(1))) }, plain},
		"exp":          {1, 1, asDouble, func(in *evaluation) any { return in.finite(math.Exp(in.float(0))) }, plain},
		"rand":         {0, 1, asDouble, random, lazy | changing},
		"format":       {2, 3, asText, formatNumber, lazy},
	}
}

func sameNumber(_ *sql.Context, c *Call) sql.Type { return numberType(c.operands[0].number()) }

func absolute(in *evaluation) any {
	switch in.kind {
	case floatKind:
		return math.Abs(in.float(0))
	case decimalKind:
		return new(apd.Decimal).Abs(in.decimal(0))
	default:
		var n apd.BigInt
		return in.integer(n.Abs(in.whole(0, &n)))
	}
}

func roundedType(_ *sql.Context, c *Call) sql.Type {
	k, whole, scale := c.operands[0].number()
	if len(c.operands) == 1 {
		scale = 0
	} else if places, known := c.operands[1].constant(); known {
		scale = min(max(places, 0), scale)
	}
	return numberType(k, whole+1, scale)
}

func wholeType(_ *sql.Context, c *Call) sql.Type {
	k, whole, _ := c.operands[0].number()
	if k == decimalKind && whole <= integerDigits(types.Int64) {
		k = signedKind
	}
	return numberType(k, whole+1, 0)
}

func rounding(exact apd.Rounder, approximate func(float64) float64) func(*evaluation) any {
	return func(in *evaluation) any {
		places := 0
		if in.has(1) {
			places = in.count(1)
		}
		if in.kind == floatKind {
			return roundFloat(in.float(0), places, approximate)
		}
		result := rounded(in.decimal(0), min(max(places, -2*types.DecimalTypeMaxPrecision), types.DecimalTypeMaxScale), exact)
		if in.kind == decimalKind {
			return rounded(result, scaleOf(in.typ), exact)
		}
		return in.integer(wholeOf(result, exact))
	}
}

func roundFloat(n float64, places int, round func(float64) float64) float64 {
	switch unit := math.Pow10(max(places, -places)); {
	case places < 0 && math.IsInf(unit, 0):
		return 0
	case places < 0:
		return round(n/unit) * unit
	case math.IsInf(unit, 0) || math.IsInf(n*unit, 0):
		return n
	default:
		return round(n*unit) / unit
	}
}

// A generator gives the numbers that MySQL does for a seed.
type generator struct{ a, b uint64 }

func random(in *evaluation) any {
	const modulus = 1<<30 - 1
	if !in.has(0) {
		return rand.Float64()
	}
	if in.random == nil || in.operands[0].literal == nil {
		var seed uint32
		if in.load(0) {
			seed = uint32(in.bits(0))
		}
		in.random = &generator{uint64(seed*0x10001+55555555) % modulus, uint64(seed*0x10000001) % modulus}
	}
	g := in.random
	g.a = (3*g.a + g.b) % modulus
	g.b = (g.a + g.b + 33) % modulus
	return float64(g.a) / modulus
}

// separators holds the mark between thousands, if any, and the decimal point of some locales.
var separators = map[string][2]string{
	"en_us": {",", "."}, "en_gb": {",", "."}, "en_au": {",", "."}, "en_ca": {",", "."}, "ja_jp": {",", "."}, "ko_kr": {",", "."}, "zh_cn": {",", "."},
	"de_de": {".", ","}, "da_dk": {".", ","}, "id_id": {".", ","}, "nb_no": {".", ","}, "tr_tr": {".", ","}, "de_ch": {"'", "."},
	"es_es": {"", ","}, "fr_fr": {"", ","}, "it_it": {"", ","}, "nl_nl": {"", ","}, "pl_pl": {"", ","}, "pt_br": {"", ","}, "pt_pt": {"", ","},
	"ru_ru": {" ", ","}, "sv_se": {" ", ","},
}

func formatNumber(in *evaluation) any {
	if !in.load(0) || !in.load(1) {
		return nil
	}
	marks := separators["en_us"]
	if in.has(2) && in.load(2) {
		if local, known := separators[strings.ToLower(in.text(2))]; known {
			marks = local
		} else {
			in.ctx.Warn(int(sqlerr.UnknownLocale), "Unknown locale: '%s'", in.text(2))
		}
	}
	places := min(max(in.count(1), 0), types.DecimalTypeMaxScale)
	var text string
	if k, _, _ := in.operands[0].number(); k == floatKind {
		text = rounded(parseDecimal(strconv.FormatFloat(roundFloat(in.float(0), places, math.RoundToEven), 'g', -1, 64)), places, apd.RoundHalfUp).Text('f')
	} else {
		text = rounded(in.decimal(0), places, apd.RoundHalfUp).Text('f')
	}
	whole, fraction, _ := strings.Cut(text, ".")
	for at := len(whole) - 3; at > strings.Count(whole, "-"); at -= 3 {
		whole = whole[:at] + marks[0] + whole[at:]
	}
	return in.string(strings.TrimSuffix(whole+marks[1]+fraction, marks[1]))
}

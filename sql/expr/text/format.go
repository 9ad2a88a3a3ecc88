package text

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// formatting has the functions that spell numbers for people.
var formatting = []expr.Function{
	define("format", 2, 3, bindFormat),
	define("format_bytes", 1, 1, inUnits("%4d bytes", []unit{{1 << 10, "KiB"}, {1 << 20, "MiB"}, {1 << 30, "GiB"}, {1 << 40, "TiB"}, {1 << 50, "PiB"}, {1 << 60, "EiB"}})),
	define("format_pico_time", 1, 1, inUnits("%3d ps", []unit{{1e3, "ns"}, {1e6, "us"}, {1e9, "ms"}, {1e12, "s"}, {60e12, "min"}, {3600e12, "h"}, {86400e12, "d"}})),
}

// A notation is how a locale writes numbers.
type notation struct {
	separator, point string
	// group is the digits in each group but the last, which has three.
	group int
}

var english = notation{",", ".", 3}

// notations has the notation of each locale, by its name in lower case.
var notations = func() map[string]notation {
	all := map[string]notation{}
	for n, locales := range map[notation]string{
		english: `ar_AE ar_BH ar_DZ ar_EG ar_IN ar_IQ ar_JO ar_KW ar_LB ar_LY ar_MA ar_OM ar_QA ar_SD ar_SY ar_TN ar_YE en_AU en_CA en_GB en_NZ en_PH
			en_US en_ZA en_ZW es_DO es_GT es_HN es_MX es_NI es_PA es_PE es_PR es_SV es_US gu_IN he_IL hi_IN ja_JP ko_KR ms_MY th_TH ur_PK zh_CN zh_HK zh_TW`,
		{".", ",", 3}: `be_BY da_DK de_BE de_DE de_LU es_AR es_BO es_CL es_CO es_EC es_PY es_UY es_VE fo_FO hu_HU id_ID is_IS lt_LT mn_MN nb_NO no_NO
			ro_RO ru_UA sq_AL tr_TR uk_UA vi_VN`,
		{"", ",", 3}:  "ca_ES de_AT el_GR es_ES eu_ES fr_BE fr_CA fr_CH fr_FR fr_LU gl_ES hr_HR it_IT nl_BE nl_NL pl_PL pt_BR pt_PT sl_SI",
		{" ", ",", 3}: "bg_BG cs_CZ es_CR et_EE fi_FI lv_LV mk_MK ru_RU sk_SK sv_FI sv_SE",
		{",", ".", 2}: "en_IN ta_IN te_IN",
		{"'", ",", 3}: "it_CH rm_CH",
		{"'", ".", 3}: "de_CH",
		{"", ".", 3}:  "ar_SA sr_RS",
	} {
		for locale := range strings.FieldsSeq(strings.ToLower(locales)) {
			all[locale] = n
		}
	}
	return all
}()

// bindFormat binds FORMAT(number, digits [, locale]).
func bindFormat(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	args[0], args[1] = b.AsNumber(expr.Unrounded(args[0])), b.AsInt(args[1])
	if len(args) > 2 {
		args[2] = b.AsText(args[2])
	}
	whole := firstLength(args)
	if args[0].Type.Kind() == types.KindFloat {
		whole = expr.MaxFloatDigits + len("-")
	}
	t := b.ConnectionText(whole*3/2 + 1 + types.MaxDecimalScale)
	return b.VariadicWithNulls(name, t, args, func(c *expr.Context, args []types.Value) (types.Value, error) {
		if args[0].IsNull() || args[1].IsNull() {
			return types.Null, nil
		}
		n := english
		if len(args) > 2 {
			n = notationOf(c, args[2])
		}
		digits := min(max(count(args[1]), 0), types.MaxDecimalScale)
		if args[0].Kind() == types.KindFloat {
			return result(n.spell(types.AppendFixed(nil, expr.RoundFloat(args[0].Float(), digits, math.RoundToEven), digits)))
		}
		return result(n.spell(types.AppendDecimal(nil, types.RoundDecimal(args[0], digits, types.RoundHalfUp))))
	}), nil
}

func notationOf(c *expr.Context, locale types.Value) notation {
	name := "NULL"
	if !locale.IsNull() {
		name = locale.Text()
	}
	n, known := notations[strings.ToLower(name)]
	if !known {
		c.Doubt(sqlerr.New(sqlerr.UnknownLocale, "Unknown locale: '%.64s'", name))
		return english
	}
	return n
}

// spell rewrites a plain numeral.
func (n notation) spell(numeral []byte) []byte {
	numeral, negative := bytes.CutPrefix(numeral, []byte("-"))
	whole, fraction, hasPoint := bytes.Cut(numeral, []byte("."))
	var spelled []byte
	if negative {
		spelled = append(spelled, '-')
	}
	for i, digit := range whole {
		spelled = append(spelled, digit)
		if after := len(whole) - 1 - i; after >= 3 && (after-3)%n.group == 0 {
			spelled = append(spelled, n.separator...)
		}
	}
	if hasPoint {
		spelled = append(append(spelled, n.point...), fraction...)
	}
	return spelled
}

// A unit is a multiple of a quantity.
type unit struct {
	size float64
	name string
}

// inUnits binds a function that spells a quantity in the greatest of some rising units that it reaches, or else plainly.
func inUnits(plain string, units []unit) binder {
	return func(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
		return b.Unary(name, b.ConnectionText(16), b.AsFloat(args[0]), func(_ *expr.Context, v types.Value) (types.Value, error) {
			for _, u := range slices.Backward(units) {
				switch quantity := v.Float() / u.size; {
				case math.Abs(quantity) >= 1e5:
					return result(fmt.Appendf(nil, "%4.2e %s", quantity, u.name))
				case math.Abs(quantity) >= 1:
					return result(fmt.Appendf(nil, "%4.2f %s", quantity, u.name))
				}
			}
			return result(fmt.Appendf(nil, plain, int(v.Float())))
		}), nil
	}
}

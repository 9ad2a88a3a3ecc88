package sysvar

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

func TestTheTableIsInOrderAndEveryDefaultSurvivesStorage(t *testing.T) {
	if !slices.IsSortedFunc(table, func(a, b Variable) int { return strings.Compare(a.Name, b.Name) }) || len(ids) != len(table)+len(synonyms) {
		t.Error("the table is out of order, or has a name twice")
	}
	for name, id := range All() {
		want := Defaults()[id]
		if got, err := id.Variable().Parse(Stored(want)); err != nil || !got.Identical(want) || want.Kind() != id.Variable().Type().Kind() && !id.Variable().Domain.Nullable {
			t.Errorf("%s: %s came back as %s, %v", name, Stored(want), Stored(got), err)
		}
	}
}

type warnings []sqlerr.Code

func (w *warnings) Raise(_ sqlerr.Level, condition error) {
	*w = append(*w, sqlerr.From(condition).Code)
}

func TestValuesAreCheckedAndSpelledOneWay(t *testing.T) {
	text := func(s string) types.Typed {
		return types.Typed{Value: types.NewString(s), Type: types.LongTextType(collation.Default)}
	}
	integer := func(n int64) types.Typed { return types.Typed{Value: types.NewInt(n), Type: types.Int64Type} }
	half := types.Typed{Value: types.NewDecimal(5, 1), Type: types.DecimalType(2, 1)}
	for _, c := range []struct {
		name  string
		given types.Typed
		want  string
	}{
		{"autocommit", text("off"), "OFF"}, {"autocommit", integer(1), "ON"}, {"autocommit", integer(2), "error 1231"},
		{"autocommit", types.Typed{}, "error 1231"}, {"autocommit", half, "error 1232"},
		{"wait_timeout", integer(-5), "1 [1292]"}, {"wait_timeout", integer(1 << 40), "31536000 [1292]"},
		{"wait_timeout", text("5"), "5"}, {"wait_timeout", text("5.0"), "5"}, {"wait_timeout", text("5.5"), "error 1232"},
		{"long_query_time", text("NaN"), "error 1232"}, {"long_query_time", text("1.5"), "1.500000"},
		{"wait_timeout", text("5x"), "error 1232"}, {"wait_timeout", types.Typed{}, "error 1232"},
		{"group_concat_max_len", integer(-1), "4 [1292]"}, {"innodb_flush_log_at_trx_commit", integer(3), "error 1231"},
		{"long_query_time", half, "0.500000"}, {"tx_isolation", integer(1), "READ-COMMITTED"}, {"completion_type", text("chain"), "CHAIN"},
		{"log_output", text("table,file"), "FILE,TABLE"}, {"sql_mode", text("no_zero_date,ansi_quotes"), "ANSI_QUOTES,NO_ZERO_DATE"},
		{"sql_mode", text("lenient"), "error 1231"}, {"time_zone", text("+1:30"), "+01:30"}, {"time_zone", text("Mars"), "error 1298"},
		{"sql_mode", integer(1<<32 | 1<<21 | 1<<5 | 2), "PIPES_AS_CONCAT,ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,TIME_TRUNCATE_FRACTIONAL"},
		{"lc_time_names", text("DE_de"), "de_DE"}, {"lc_time_names", text("x"), "error 1649"},
		{"character_set_results", types.Typed{}, ""}, {"character_set_client", text("UTF8"), "utf8mb3"}, {"character_set_client", text("x"), "error 1115"},
		{"collation_connection", integer(8), "latin1_swedish_ci"}, {"collation_connection", text("x"), "error 1273"},
	} {
		var raised warnings
		v := Named(c.name).Variable()
		value, err := v.Convert(&types.Env{Diagnostics: &raised}, c.given)
		var got string
		if err != nil {
			got = fmt.Sprint("error ", int(sqlerr.From(err).Code))
		} else if got = v.Show(value); raised != nil {
			got += fmt.Sprintf(" %d", raised)
		}
		if got != c.want {
			t.Errorf("%s = %s: got %s, want %s", c.name, Stored(c.given.Value), got, c.want)
		}
	}
}

func TestStoredValuesAreTakenAsFarAsTheyAreKnown(t *testing.T) {
	values, err := Defaults().With(map[string]string{"character_set_server": "latin1", "autocommit": "0", "of_a_later_release": "1"})
	if err == nil || values[Named("collation_server")].Text() != "latin1_swedish_ci" || values[Named("autocommit")].Int() != 0 {
		t.Errorf("got %s, %v", values[Named("collation_server")].Text(), err)
	}
}

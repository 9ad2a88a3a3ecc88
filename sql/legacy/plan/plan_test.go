package plan

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"
	"pgregory.net/rapid"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// testTable is t (id INT PRIMARY KEY, a INT, s VARCHAR(4), v INT, KEY k (a DESC, s(1)), UNIQUE KEY u (s)).
func testTable(t testing.TB) *catalog.Table {
	t.Helper()
	column := func(name string, kind sql.Type) catalog.Column {
		field, err := codec.NewField(kind)
		if err != nil {
			t.Fatal(err)
		}
		return catalog.Column{Name: name, Field: field, Nullable: name != "id"}
	}
	text := types.MustCreateString(sqltypes.VarChar, 4, catalog.DefaultCollation)
	def := &catalog.Table{
		Database: "d", Name: "t",
		Columns: []catalog.Column{column("id", types.Int32), column("a", types.Int32), column("s", text), column("v", types.Int32)},
		Indexes: []*catalog.Index{
			{Name: "PRIMARY", Primary: true, Unique: true, Columns: []int{0}, Parts: []codec.KeyPart{{}}},
			{Name: "k", Columns: []int{1, 2}, Parts: []codec.KeyPart{{Descending: true}, {Prefix: 1}}},
			{Name: "u", Unique: true, Columns: []int{2}, Parts: []codec.KeyPart{{}}},
		},
	}
	if err := def.Derive(); err != nil {
		t.Fatal(err)
	}
	return def
}

func readShape(text string) (*shape, bool) {
	s, scanner := &shape{}, token.NewScanner(text, 0)
	first := scanner.Next()
	return s, startsTableStatement(first) && s.read(text, first, scanner, 0)
}

// compile returns nil for a statement that is declined whatever its values.
func compile(def *catalog.Table, text string) (program, *Planner) {
	s, ok := readShape(text)
	if !ok {
		return nil, nil
	}
	parsed := parse(string(s.text), 0)
	if parsed == nil {
		return nil, nil
	}
	return bind(sql.NewEmptyContext(), parsed, def), &Planner{ctx: sql.NewEmptyContext(), arguments: s.arguments}
}

func TestAShapeIsTheTextLessItsLiterals(t *testing.T) {
	s, ok := readShape(`/* a */ SELECT 1, COUNT(2) FROM t1 WHERE a = -3 AND s IN ('x''y', ?, 0x41, 1.50) -- b`)
	if want := "SELECT 1, COUNT(2) FROM t1 WHERE a = -? AND s IN (?, ?, ?, ?)"; !ok || string(s.text) != want {
		t.Fatalf("got %s", s.text)
	}
	got := fmt.Sprintf("%d %s %v %s %s", s.arguments[0].Number, s.arguments[1].Text, s.parameters, s.arguments[3].Text, s.arguments[4].Text)
	if want := "3 x'y [2] A 1.50"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestWhatIsNotUnderstoodIsDeclined(t *testing.T) {
	def := testTable(t)
	for _, text := range []string{
		"SELECT a FROM t GROUP BY a", "SELECT a FROM t, t AS b", "SELECT a FROM t JOIN u", "SELECT a FROM t UNION SELECT 1",
		"SELECT a, COUNT(*) FROM t", "SELECT a FROM t ORDER BY 2", "SELECT a INTO x FROM t", "SELECT missing FROM t", "SELECT u.a FROM t",
		"SELECT a FROM t WHERE id = 1 OR 1 = 0", "SELECT a FROM t WHERE (id, a) < (1, 2)", "SELECT a FROM t WHERE s = 'a' 'b'",
		"SELECT a FROM t WHERE s = 'a' COLLATE utf8mb4_bin", "SELECT a FROM t WHERE v = RAND()", "SELECT a FROM t WHERE v = @x",
		"SELECT a FROM t USE INDEX (missing)", "SELECT a FROM t FOR UPDATE OF u", "SELECT DISTINCT a FROM t ORDER BY v",
		"SELECT a FROM t; DELETE FROM t", "SELECT a FROM t WHERE " + strings.Repeat("(", 1000) + "v = 1" + strings.Repeat(")", 1000),
		"UPDATE t SET v = 1" + strings.Repeat(" + 1", 1000), "DELETE FROM t WHERE a <> 0" + strings.Repeat(" AND a <> 0", maxTerms),
		"UPDATE IGNORE t SET v = 1", "DELETE FROM t LIMIT 1, 2",
		"INSERT INTO t VALUES (1)", "INSERT INTO t (a) VALUES (1)", "INSERT INTO t (id, id) VALUES (1, 1)",
		"INSERT INTO t (id, a) VALUES (1, id)", "INSERT INTO t SELECT * FROM t", "UPDATE t SET v = VALUES(v)",
	} {
		if bound, _ := compile(def, text); bound != nil {
			t.Errorf("%.80s was taken", text)
		}
	}
}

func TestAnyTokensAreDeclinedOrBound(t *testing.T) {
	def := testTable(t)
	words := strings.Fields("t a s id * . , ( ) = - + 1 'x' FROM WHERE SET VALUES NOT IN AND BETWEEN NULL COUNT NOW ORDER BY LIMIT FOR UPDATE AS")
	starts := []string{"SELECT", "SELECT * FROM t WHERE", "UPDATE t SET a =", "INSERT t", "INSERT t SET id =", "DELETE FROM t"}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom(starts).Draw(t, "start") + " " + strings.Join(rapid.SliceOfN(rapid.SampledFrom(words), 0, 9).Draw(t, "words"), " ")
		if bound, _ := compile(def, text); bound != nil && strings.Count(text, "(") != strings.Count(text, ")") {
			t.Fatalf("%s was taken", text)
		}
	})
}

func TestIndexesAreChosenAsInnoDBWould(t *testing.T) {
	def := testTable(t)
	for text, want := range map[string]string{
		"* FROM t WHERE id = 1 AND s = 'a' AND a = 1":                             "PRIMARY 1",
		"* FROM t WHERE id > 1 AND s = 'a'":                                       "u 1",
		"* FROM t WHERE id IN (3, 1, 3) OR id BETWEEN 2 AND 5":                    "PRIMARY 2",
		"* FROM t WHERE id > 2 AND id < 2":                                        "PRIMARY 0",
		"* FROM t WHERE id = NULL":                                                "PRIMARY 0",
		"* FROM t IGNORE INDEX (u) WHERE s = 'a'":                                 "PRIMARY 1",
		"* FROM t FORCE INDEX (k) WHERE a IN (1, 2) AND s IN ('ab', 'AC', 'b')":   "k 4",
		"* FROM t FORCE INDEX (k) WHERE a = 1 AND s = 'a' AND id > 1 ORDER BY id": "k 1 ordered",
		"* FROM t FORCE INDEX (k) WHERE a > 1 ORDER BY a":                         "k 1 ordered reverse",
		"* FROM t FORCE INDEX (k) WHERE a > 1 ORDER BY a DESC, s":                 "k 1",
		"* FROM t ORDER BY s DESC, id DESC LIMIT 1":                               "u 1 ordered reverse",
		"* FROM t FORCE INDEX (k) WHERE (a, s) IN ((1, 'a'), (2, 'b'))":           "k 2",
		"* FROM t ORDER BY s":                                                     "PRIMARY 1",
		"COUNT(*) FROM t":                                                         "u 1 covering",
		"id FROM t ORDER BY id":                                                   "PRIMARY 1 ordered",
	} {
		bound, p := compile(def, "SELECT "+text)
		s := bound.(*query).search
		w, err := s.prepare(p)
		if err != nil {
			t.Fatal(err)
		}
		r, err := p.scan.router.choose(nil, s, w.end())
		got := fmt.Sprint(r.index.Name, " ", len(r.ranges))
		for i, set := range []bool{r.ordered && len(s.order) > 0, r.reverse, r.covering} {
			if set {
				got += []string{" ordered", " reverse", " covering"}[i]
			}
		}
		if err != nil || got != want {
			t.Errorf("%s: got %s, %v; want %s", text, got, err, want)
		}
	}
}

func drawCondition(t *rapid.T, depth int) string {
	column, literals := "a", []string{"0", "1", "2", "3", "NULL"}
	switch rapid.IntRange(0, 4).Draw(t, "column") {
	case 0:
		column = "id"
	case 1, 2:
		column, literals = "s", []string{"''", "'a'", "'Ab'", "'ac'", "'b'", "NULL"}
	}
	of := func(choices ...string) string { return rapid.SampledFrom(choices).Draw(t, "choice") }
	switch kind := rapid.IntRange(0, 5).Draw(t, "kind"); {
	case kind < 3 && depth > 0:
		return of("", "NOT") + "(" + drawCondition(t, depth-1) + of(" AND ", " OR ") + drawCondition(t, depth-1) + ")"
	case kind == 3:
		return column + of(" IN (", " NOT IN (") + of(literals...) + "," + of(literals...) + ")"
	case kind == 4:
		return column + of(" IS NULL", " IS NOT NULL")
	default:
		return column + of("=", "<", "<=", ">", ">=", "<>") + of(literals...)
	}
}

func inRange(r table.Range, key []byte) bool {
	within := func(b txn.Bound, direction int) bool {
		order := direction * bytes.Compare(key[:min(len(key), len(b.Key))], b.Key)
		return b.Key == nil || order > 0 || order == 0 && !b.Exclusive
	}
	return within(r.Low, 1) && within(r.High, -1)
}

func TestRangesHoldEachMatchingRowOnceAndInKeyOrder(t *testing.T) {
	def := testTable(t)
	var rows []table.Row
	for i := range 4 * 5 * 6 {
		row := table.Row{codec.Int(int64(i % 4)), codec.Int(int64(i / 4 % 5)), codec.Bytes([]byte([]string{"", "a", "ab", "AC", "b", "-"}[i/20])), codec.Null}
		if row[1].Int() == 4 {
			row[1] = codec.Null
		}
		if i/20 == 5 {
			row[2] = codec.Null
		}
		rows = append(rows, row)
	}
	rapid.Check(t, func(t *rapid.T) {
		text := "SELECT * FROM t WHERE " + drawCondition(t, 3) + " AND " + drawCondition(t, 2)
		bound, p := compile(def, text)
		s := bound.(*query).search
		if _, err := s.prepare(p); err != nil {
			t.Fatal(err)
		}
		for _, path := range s.paths {
			ranges := p.scan.router.route(s, path).ranges
			keys := make([][]byte, len(ranges))
			for _, row := range rows {
				key, found := table.AppendKey(nil, path.key, row), 0
				for i, r := range ranges {
					if inRange(r, key) {
						keys[i], found = key, found+1
					}
				}
				if matches, _ := s.where.holds(p.ctx, row); found > 1 || matches && found == 0 {
					t.Fatalf("%s: %v is in %d ranges of %s", text, row, found, path.index.Name)
				}
			}
			var last []byte
			for _, key := range keys {
				if key != nil && bytes.Compare(last, key) >= 0 {
					t.Fatalf("%s: the ranges of %s are out of order", text, path.index.Name)
				} else if key != nil {
					last = key
				}
			}
		}
	})
}

func TestOnlyExactValuesAreStored(t *testing.T) {
	text := func(s string) Argument { return Argument{Kind: StringArgument, Text: []byte(s)} }
	decimal := func(s string) Argument { return Argument{Kind: DecimalArgument, Text: []byte(s)} }
	minus := func(n uint64) Argument { return Argument{Kind: IntegerArgument, Number: -n} }
	char, money := types.MustCreateString(sqltypes.Char, 2, catalog.DefaultCollation), types.MustCreateColumnDecimalType(4, 2)
	const declined = "declined"
	ctx := sql.NewEmptyContext()
	for _, c := range []struct {
		kind     sql.Type
		argument Argument
		want     string
	}{
		{types.Int8, minus(128), "-128"}, {types.Int8, minus(129), declined}, {types.Int8, Unsigned(128), declined},
		{types.Uint64, Unsigned(1<<64 - 1), "18446744073709551615"}, {types.Uint64, minus(1), declined},
		{types.Int64, Unsigned(1 << 63), declined}, {types.Int32, text("12"), "12"}, {types.Int32, text("12a"), declined},
		{types.Int32, decimal("1.5"), declined}, {char, text("é "), "é"}, {char, text("abc"), declined}, {char, text("\xff"), declined},
		{money, decimal("1.500"), "1.50"}, {money, decimal("1.555"), declined}, {money, Unsigned(100), declined}, {money, decimal("1e1"), declined},
		{types.Date, text("2023-02-29"), declined}, {types.Date, text("2024-02-29 10:00:00"), declined},
		{types.Datetime, text("2024-02-29"), "2024-02-29 00:00:00"}, {types.Datetime, text("2024-02-29 00:00:00.5"), declined},
		{types.Timestamp, text("1969-01-01"), declined},
	} {
		field, err := codec.NewField(c.kind)
		got := []byte(declined)
		if v, ok := storable(ctx, &field, c.argument); ok && err == nil {
			got, err = field.AppendText(ctx, nil, v)
		}
		if err != nil || string(got) != c.want {
			t.Errorf("%v into %s: got %s, %v; want %s", c.argument, c.kind, got, err, c.want)
		}
	}
}

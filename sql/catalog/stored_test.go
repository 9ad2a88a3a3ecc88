package catalog

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"

	"redoubt/engine/enginetest"
	"redoubt/engine/format"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// recordedRows returns what the first release stored. The file must never be recorded again.
func recordedRows(t testing.TB) (rows []row) {
	recorded, err := os.ReadFile("testdata/rows.txt")
	enginetest.Must(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(recorded)), "\n")[1:] {
		parts := strings.SplitN(line, "\t", 4)
		rows = append(rows, row{key: string(kind(line[0]).key(parts[1], parts[2])), value: append([]byte{rowVersion}, parts[3]...)})
	}
	return rows
}

func TestDefinitionsOfTheFirstReleaseAreWrittenBackByteForByte(t *testing.T) {
	s, err := new(Snapshot).apply(1, recordedRows(t))
	enginetest.Must(t, err)
	for _, r := range recordedRows(t) {
		k, name := r.split()
		d := s.Database(name.Database)
		var body []byte
		switch k {
		case kindDatabase:
			body, err = json.Marshal(storedDatabase{d.Name, d.Collation.Name()})
		case kindTable:
			body, err = json.Marshal(storeTable(d.Table(name.Table)))
		default:
			body, err = json.Marshal(storeProgram(d.Program(ProgramKind(k), name.Table)))
		}
		enginetest.Must(t, err)
		// A view's TIME of unknown digits is taken to have six.
		if want := strings.ReplaceAll(string(r.value[1:]), `"decimals":-1`, `"decimals":6`); string(body) != want {
			t.Errorf("got\n%s\nwant\n%s", body, want)
		}
	}
}

func TestColumnsOfTheFirstReleaseKeepTheirMeaning(t *testing.T) {
	s, err := new(Snapshot).apply(1, recordedRows(t))
	enginetest.Must(t, err)
	for name, want := range map[string]string{
		"integers": "tinyint; tinyint(1) = 1; tinyint unsigned; smallint(4) unsigned zerofill; mediumint = -5; int; int(10) unsigned zerofill; " +
			"bigint unsigned; smallint; mediumint unsigned; bigint; bit(9) = \x00\x05; year = 2020; tinyint(1) unsigned zerofill",
		"reals": "decimal(10,0); decimal(65,30) = 1.500000000000000000000000000000; decimal(6,2) unsigned = 0.00; decimal(6,2) unsigned zerofill; " +
			"float = 0.1; float(7,3) unsigned; double = -2.5; double(9,0) unsigned zerofill; double unsigned; float unsigned zerofill",
		"times": "int; date = 0000-00-00; datetime = 2020-01-02 03:04:05; datetime(6); timestamp = 2001-01-01 00:00:00; timestamp(3); " +
			"time = -01:00:00; time(3); date",
		"texts": "char(0); char(5) = é; varchar(191) = ; binary(2) = a\x00; varbinary(300); tinytext; text; mediumtext; longtext; " +
			"tinyblob; blob; mediumblob; longblob; enum('it''s','') = ; set('é','b') = b; int",
		"documents": "json; geometry; point; linestring; polygon; multipoint; multilinestring; multipolygon; geomcollection; vector(3)",
	} {
		var got []string
		for _, c := range s.Table("Shop", name).Columns {
			text := c.Type.String()
			if c.Default != nil && c.Default.Constant != nil && !c.Default.Constant.IsNull() {
				text = fmt.Sprintf("%s = %s", text, types.AppendText(new(types.Env), nil, *c.Default.Constant, c.Type))
			}
			got = append(got, text)
		}
		if got := strings.Join(got, "; "); got != want {
			t.Errorf("got  %q\nwant %q", got, want)
		}
	}
}

func TestTheTypeOfAnExpressionIsStoredAsOneThatAColumnCanHave(t *testing.T) {
	for want, given := range map[string]types.Type{
		`{"base":"BINARY","collation":"binary"}`:                    {},
		`{"base":"INT64"}`:                                          {Base: types.BigInt, Length: 1, Boolean: true},
		`{"base":"FLOAT64"}`:                                        {Base: types.Double, Length: 22, Scale: types.AnyScale},
		`{"base":"DECIMAL","length":65,"scale":30}`:                 {Base: types.Decimal, Length: 81, Scale: 38},
		`{"base":"BLOB","length":255,"collation":"binary"}`:         {Base: types.Text, Length: 9, Collation: collation.Binary},
		`{"base":"TEXT","length":16777215,"collation":"ascii_bin"}`: types.VarcharType(70000, collation.ASCII.Bin()),
	} {
		got, err := json.Marshal(Columns{{Type: given}})
		enginetest.Must(t, err)
		if string(got) != `[{"name":"","type":`+want+`}]` {
			t.Errorf("got %s, want the type %s", got, want)
		}
	}
}

func TestBackslashesThatAreNoEscapesAreStoredDoubled(t *testing.T) {
	const typed = "SELECT 'a\\', `b\\`, '\\\\' -- c\\"
	for mode, want := range map[string]string{"": typed, "NO_BACKSLASH_ESCAPES": "SELECT 'a\\\\', `b\\`, '\\\\\\\\' -- c\\"} {
		stored := storeProgram(&Program{SQLMode: mode, Body: []byte(typed)})
		body, err := json.Marshal(stored)
		enginetest.Must(t, err)
		read, err := decodeProgram(View, body)
		enginetest.Must(t, err)
		if string(stored.Body) != want || string(read.Body) != typed {
			t.Errorf("under %q the text is stored as %s, and read as %s", mode, stored.Body, read.Body)
		}
	}
}

func TestWhatALaterReleaseStoredIsNeitherSkippedNorTakenForDamage(t *testing.T) {
	for old, later := range map[string]string{
		`"nullable"`: `"encrypted"`, `"INT8"`: `"INT128"`, `utf8mb4_general_ci`: `utf8mb4_1400_ai_ci`, `"CASCADE"`: `"ARCHIVE"`,
		`"FULLTEXT"`: `"BLOOM"`, `"multipoint"`: `"curve"`, `"BEFORE"`: `"INSTEAD"`, "\x01{": "\x02{",
	} {
		rows := recordedRows(t)
		for i := range rows {
			rows[i].value = []byte(strings.ReplaceAll(string(rows[i].value), old, later))
		}
		if _, err := new(Snapshot).apply(1, rows); !errors.Is(err, format.ErrTooOld) || errors.Is(err, ErrMalformed) {
			t.Errorf("%q gives %v", later, err)
		}
	}
}

func FuzzCatalogRow(f *testing.F) {
	rows := recordedRows(f)
	for _, r := range rows {
		f.Add(r.key, r.value)
	}
	database, err := new(Snapshot).apply(1, rows[:1])
	enginetest.Must(f, err)
	f.Fuzz(func(t *testing.T, key string, value []byte) {
		s, err := database.apply(2, []row{{key: key, value: value}})
		if err != nil {
			return
		}
		for _, table := range s.Tables() {
			body, err := json.Marshal(storeTable(table))
			if err != nil {
				continue
			}
			if _, err := decodeTable(body, false); err != nil {
				t.Fatalf("a table that was read cannot be written and read again: %v", err)
			}
		}
	})
}

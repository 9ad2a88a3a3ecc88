package catalog

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	"github.com/dolthub/vitess/go/sqltypes"

	"redoubt/engine/enginetest"
	"redoubt/sql/legacy/codec"
	"redoubt/txn"
)

func columnTypes() []sql.Type {
	latin1 := sql.Collation_latin1_swedish_ci
	vector, _ := types.CreateVectorType(3)
	return []sql.Type{
		types.Boolean, types.Int8, types.Uint16, types.Int24, types.Uint64, types.Float32, types.Float64, types.MustCreateColumnDecimalType(65, 30),
		types.Date, types.Datetime3, types.TimestampMaxPrecision, types.Time, types.Year, types.MustCreateBitType(9),
		types.MustCreateString(sqltypes.Char, 0, latin1), types.MustCreateString(sqltypes.VarChar, 191, DefaultCollation),
		types.MustCreateBinary(sqltypes.Binary, 16), types.MustCreateBinary(sqltypes.VarBinary, 300), types.TinyBlob, types.LongBlob,
		types.CreateTinyText(DefaultCollation), types.CreateMediumText(latin1), types.CreateLongText(DefaultCollation),
		types.MustCreateEnumType([]string{"it's", ""}, latin1), types.MustCreateSetType([]string{"é", "b"}, DefaultCollation),
		types.JSON, types.GeometryType{}, types.PointType{}.SetSRID(4326), types.GeomCollType{}, vector,
	}
}

func drawTable(t testing.TB, r *rand.Rand) *Table {
	flip := func() bool { return r.IntN(2) == 0 }
	table := &Table{Database: "Shop", Name: "Ördér`s", Collation: DefaultCollation, Comment: "a \"comment\"", Indexes: []*Index{RowIDIndex()}}
	for i, typ := range columnTypes() {
		if i > 0 && flip() {
			continue
		}
		field, err := codec.NewField(typ)
		enginetest.Must(t, err)
		field.Style = codec.Style{Unsigned: flip(), Zerofill: flip(), Digits: r.IntN(9), Decimals: r.IntN(3)}
		value := codec.Value{Null: flip(), Num: r.Uint64(), Bytes: []byte{0xff, byte(i)}}
		c := Column{Name: fmt.Sprint("c", i), Field: field, Nullable: flip(), AutoIncrement: i == 0 && flip(), Virtual: flip()}
		if flip() {
			c.Default, c.OnUpdate, c.Generated = &Expression{"'x'", &value}, &Expression{SQL: "now()"}, &Expression{SQL: "(1)"}
			c.Absent, c.Comment = &value, "<&>"
		}
		if table.Columns = append(table.Columns, c); field.Kind.Ordered() && flip() {
			ix := &Index{Name: c.Name, Unique: flip(), Implicit: flip(), Columns: []int{len(table.Columns) - 1}, Parts: []codec.KeyPart{{Prefix: r.IntN(2), Descending: flip()}}}
			ix.Store = txn.Index{ID: txn.IndexID(r.Uint32()), Root: 7, Creator: txn.ID(r.Uint32()), Unique: ix.Unique}
			table.Indexes = append(table.Indexes, ix)
		}
	}
	table.Indexes[0].Store.Unique = true
	if flip() {
		table.Checks, table.Inert = []Check{{"positive", "c0 > 0", flip()}}, []InertIndex{{"words", "FULLTEXT", []int{0}, "why"}}
		table.ForeignKeys = []ForeignKey{{Name: "fk", Columns: []string{"c0"}, Parent: Name{"shop", "p"}, ParentColumns: []string{"id"}, OnDelete: "CASCADE"}}
	}
	enginetest.Must(t, table.Derive())
	return table
}

func TestDefinitionsRoundTrip(t *testing.T) {
	r := rand.New(rand.NewPCG(enginetest.Seed(t), 0))
	for range 200 {
		want := drawTable(t, r)
		body, err := json.Marshal(storeTable(want))
		enginetest.Must(t, err)
		got, err := decodeTable(body, false)
		enginetest.Must(t, err)
		if !reflect.DeepEqual(got, want) || !reflect.DeepEqual(want.Clone(), want) {
			t.Fatalf("%s came back as\n%+v\nwant\n%+v", body, got, want)
		}
	}
}

func FuzzCatalogRow(f *testing.F) {
	table, err := json.Marshal(storeTable(drawTable(f, rand.New(rand.NewPCG(1, 0)))))
	enginetest.Must(f, err)
	for k, body := range map[kind]string{
		kindTable: string(table), kindTemporary: string(table), kindDatabase: `{"name":"Shop","collation":"utf8mb4_bin"}`, kindSetting: "1",
		kindView: `{"name":"v","body":"U0VMRUNUIDE=","columns":[{"name":"a","type":{"base":"INT32"}}]}`, kindTrigger: `{"name":"g","table":"t"}`,
	} {
		f.Add(string(k.key("shop", "t")), append([]byte{rowVersion}, body...))
	}
	f.Fuzz(func(t *testing.T, key string, row []byte) {
		s := newSnapshot(nil)
		enginetest.Must(t, s.add(string(kindDatabase.key("shop", "")), []byte("\x01{\"name\":\"shop\"}"), &Snapshot{}))
		if s.add(key, row, &Snapshot{}) != nil || s.link() != nil {
			return
		}
		for _, table := range s.Tables() {
			body, err := json.Marshal(storeTable(table))
			enginetest.Must(t, err)
			if _, err := decodeTable(body, false); err != nil {
				t.Fatalf("a table that was read cannot be written and read again: %v", err)
			}
		}
	})
}

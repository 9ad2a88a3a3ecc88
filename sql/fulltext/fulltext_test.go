package fulltext

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"strings"
	"testing"
	"unicode"

	"redoubt/sql/sqlerr"
	"redoubt/sql/types/collation"
)

var (
	wordSettings  = Settings{MinLength: 3, MaxLength: 10, StopWords: DefaultStopWords()}
	ngramSettings = Settings{Ngram: 2, StopWords: DefaultStopWords()}
)

// Stored indexes depend on these answers. If a new release of Go changes its Unicode tables, keep the old ones here.
func TestTheCharactersOfWordsAndTheirLowerCaseNeverChange(t *testing.T) {
	sum := crc32.NewIEEE()
	for r := range rune(unicode.MaxRune + 1) {
		if lower := unicode.ToLower(r); isWordCharacter(r) || lower != r {
			fmt.Fprint(sum, r, isWordCharacter(r), lower, ";")
		}
	}
	if got := sum.Sum32(); got != 0x8effc12 {
		t.Errorf("the checksum is %#x", got)
	}
}

func TestThePostingsOfATextNeverChange(t *testing.T) {
	for _, c := range []struct {
		settings   Settings
		collation  collation.ID
		text, want string
	}{
		{wordSettings, collation.Default, "The Plum, the PLUM's plum_jam; Crème creme ox 1999 marmalade🍊unbelievably", "1999 creme×2 marmalade plum×2 plum_jam"},
		{wordSettings, collation.Utf8mb4Bin, "The Plum plum", "Plum plum"},
		{wordSettings, collation.Default, "\u0301\u0301\u0301 \xff\xfe fig\x00fig", "fig×2"},
		{ngramSettings, collation.Utf8mb4Bin, "数据库，x-yz cab", "yz 库， 据库 数据 ，x"},
	} {
		var p Postings
		p.Reset(NewParser(c.settings, c.collation))
		p.Add([]byte(c.text))
		var got []string
		for key, count := range p.All() {
			got = append(got, strings.TrimSuffix(fmt.Sprintf("%s×%d", c.collation.AppendKeyText(nil, key, 0), Count(AppendCount(nil, count))), "×1"))
		}
		// The first is the row's own, which has no text.
		if strings.Join(got, " ") != " "+c.want {
			t.Errorf("%q has %q, want %s", c.text, got, c.want)
		}
	}
}

// oneRow is an index of one row.
type oneRow struct {
	Postings
	text []byte
}

func (*oneRow) Estimate([]byte) (uint64, error)  { return 1, nil }
func (*oneRow) Rows() (uint64, error)            { return 1, nil }
func (r *oneRow) Texts([]byte) ([][]byte, error) { return [][]byte{r.text}, nil }

func (r *oneRow) Scan(stem []byte, visit func(key, row []byte, count int) error) (err error) {
	for key, count := range r.All() {
		if bytes.HasPrefix(key, stem) && err == nil {
			err = visit(key, nil, count)
		}
	}
	return err
}

func FuzzARowsPostingsAndItsTextHaveOneRelevance(f *testing.F) {
	for i, query := range []string{`+pl* -(fig ~"a b") >"plum jam" @3`, `"jam`, `+(`, `**é* "" @1`, "a\x00b %", `"plum of" <jam`} {
		for variant := range 12 {
			f.Add(query, "Plum of the plums: jam, été", uint8(variant+12*i))
		}
	}
	accented, _ := collation.Lookup("utf8mb4_0900_as_cs")
	f.Fuzz(func(t *testing.T, text, document string, variant uint8) {
		parser := NewParser([]Settings{wordSettings, ngramSettings}[variant%2], []collation.ID{collation.Utf8mb4General, accented}[variant/2%2])
		query, err := parser.Parse([]byte(text), Mode(variant/4%3), nil)
		if sqlerr.Is(err, sqlerr.Syntax) && query.mode == Boolean {
			return
		}
		row := &oneRow{text: []byte(document)}
		row.Reset(parser)
		row.Add(row.text)
		search, runErr := query.Run(row)
		if err != nil || runErr != nil {
			t.Fatal(err, runErr)
		}
		stored, storedErr := search.Relevance(nil, [][]byte{row.text})
		if computed, err := search.RelevanceOfTexts([][]byte{row.text}); stored != computed || err != nil || storedErr != nil {
			t.Errorf("the postings give %v (%v), and the text %v (%v)", stored, storedErr, computed, err)
		}
	})
}

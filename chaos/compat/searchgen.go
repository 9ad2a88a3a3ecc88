package compat

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// searchWords are drawn with the first ones most often. Some share a start, and some differ only in case or accents.
// There are stop words, and words too short for an index.
var searchWords = strings.Fields(`
	river stone the mill of willow bridge a ferry Stone stones in weir meadow ox heron millpond café barge to cafe lock_gate
	reed otter 1947 MILL towpath über eel uber marsh sluice osier brook kingfisher with wharf eddy мост`)

// A searchCase is a table with a FULLTEXT index, changes to its rows, and searches.
//
// It keeps clear of what MariaDB 10.11 answers against its own manual:
//
//   - A group after a clause with + or - can bring back rows which that clause rules out.
//   - A phrase is missed after an empty column, and found where the text ends in the middle of it.
//   - A phrase is matched wrongly around a single letter with an apostrophe.
//   - A prefix after a phrase finds too few rows.
//   - In a _bin collation, phrases and an index that is built on existing rows ignore case.
//   - The rows of a word are counted again for each time that a query names it.
type searchCase struct {
	rng            *rand.Rand
	columns        string
	setup, changes []string
	searches       []string
	// binary is set for a _bin collation. quotes says whether the present search may have phrases, or else prefixes.
	binary, quotes bool
}

func newSearchCase(seed uint64) *searchCase {
	c := &searchCase{rng: rand.New(rand.NewPCG(seed, 0))}
	c.columns = c.oneOf("body", "title, body")
	index := "FULLTEXT (" + c.columns + ")"
	rows := make([]string, 5+c.rng.IntN(120))
	for id := range rows {
		rows[id] = fmt.Sprintf("(%d, %s, %s)", id, c.text(4), c.text(25))
	}
	collation := c.oneOf("utf8mb4_general_ci", "utf8mb4_unicode_ci", "utf8mb4_bin")
	c.binary = collation == "utf8mb4_bin"
	create := "CREATE TABLE doc (id INT PRIMARY KEY, title VARCHAR(200), body TEXT) COLLATE " + collation
	fill, add := "INSERT INTO doc VALUES "+strings.Join(rows, ", "), "ALTER TABLE doc ADD "+index
	if c.rng.IntN(2) == 0 || c.binary {
		fill, add = add, fill
	}
	c.setup = []string{"DROP DATABASE IF EXISTS search", "CREATE DATABASE search", "USE search", "SET NAMES utf8mb4", create, fill, add, "ANALYZE TABLE doc"}
	for i := range 8 {
		id := c.rng.IntN(len(rows))
		c.changes = append(c.changes, c.oneOf(
			fmt.Sprintf("UPDATE doc SET body = %s WHERE id = %d", c.text(25), id),
			fmt.Sprintf("UPDATE doc SET id = %d WHERE id = %d", 1000+i, id),
			fmt.Sprintf("REPLACE INTO doc VALUES (%d, %s, %s)", id, c.text(4), c.text(25)),
			fmt.Sprintf("DELETE FROM doc WHERE MATCH (%s) AGAINST ('+heron +%s' IN BOOLEAN MODE)", c.columns, c.word()),
		))
	}
	for range 40 {
		c.searches = append(c.searches, c.search())
	}
	return c
}

func (c *searchCase) oneOf(choices ...string) string { return choices[c.rng.IntN(len(choices))] }

func (c *searchCase) word() string { return searchWords[c.rng.IntN(1+c.rng.IntN(len(searchWords)))] }

func (c *searchCase) text(most int) string {
	if c.rng.IntN(15) == 0 {
		return "NULL"
	}
	var text strings.Builder
	for range c.rng.IntN(most + 1) {
		text.WriteString(c.word() + c.oneOf(" ", " ", " ", " ", ", ", ". ", "-", " (", "! "))
	}
	return "'" + text.String() + "zz'"
}

// several joins from least to most items with spaces.
func (c *searchCase) several(least, most int, item func() string) string {
	return strings.Join(c.items(least, most, item), " ")
}

func (c *searchCase) items(least, most int, item func() string) []string {
	items := make([]string, least+c.rng.IntN(most-least+1))
	for i := range items {
		items[i] = item()
	}
	return items
}

// search returns what follows AGAINST.
func (c *searchCase) search() string {
	used := map[string]bool{}
	word := func() string {
		for range 20 {
			word := c.word()
			if start := strings.ToLower(string([]rune(strings.ReplaceAll(word, "ü", "u") + "  ")[:3])); !used[start] {
				used[start] = true
				return word
			}
		}
		return "absent"
	}
	c.quotes = !c.binary && c.rng.IntN(2) == 0
	switch kind := c.rng.IntN(10); {
	case kind < 2:
		return "'" + c.several(1, 4, word) + "'"
	case kind == 2 && c.quotes:
		return `'"` + c.several(2, 2, word) + `" ` + word() + "'"
	case kind == 3:
		return "'" + word() + "' WITH QUERY EXPANSION"
	default:
		return "'" + c.group(word, 2) + "' IN BOOLEAN MODE"
	}
}

func (c *searchCase) group(word func() string, depth int) string {
	clauses := c.items(1, 3, func() string {
		operator := c.oneOf("", "", "", "+", "+", "+", "-", "-", ">", "<", "~")
		switch kind := c.rng.IntN(12); {
		case kind < 2 && c.quotes:
			return operator + `"` + c.several(1, 3, word) + `"`
		case kind == 2 && c.quotes:
			return fmt.Sprintf(`%s"%s" @%d`, operator, c.several(2, 3, word), 1+c.rng.IntN(9))
		case kind < 3:
			letters := []rune(word())
			return operator + string(letters[:min(len(letters), 3+c.rng.IntN(3))]) + "*"
		case kind < 5 && depth > 0:
			return operator + "(" + c.group(word, depth-1) + ")"
		default:
			return operator + word()
		}
	})
	if slices.ContainsFunc(clauses, func(clause string) bool { return strings.HasSuffix(clause, ")") }) {
		slices.SortStableFunc(clauses, func(a, b string) int { return strings.IndexByte("+-", a[0]) - strings.IndexByte("+-", b[0]) })
	}
	return strings.Join(clauses, " ")
}

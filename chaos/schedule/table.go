package schedule

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

const (
	null = "NULL"
	// plain is the column that every table has and no index holds.
	plain = "v"
	// plainValues is how many values it starts with.
	plainValues = 4
	// padBytes makes a row so wide that about ten fill a page.
	padBytes = 1500
)

// A column takes the values of rank 0 to values-1, which sort in the order of their ranks.
type column struct {
	name     string
	text     bool
	nullable bool
	values   int
}

// An index is named after its columns, except for the primary key.
type index struct {
	columns []column
	primary bool
	unique  bool
}

// A table is the shape of the one table, t, that a schedule works on.
type table struct {
	shape string
	// columns does not have the plain column, which follows them.
	columns []column
	indexes []index
	rows    int
	// padded tables end in a wide column that is never read.
	padded bool
}

func primary(columns ...column) index { return index{columns: columns, primary: true, unique: true} }
func unique(columns ...column) index  { return index{columns: columns, unique: true} }
func key(columns ...column) index     { return index{columns: columns} }

// tables returns every shape. The domains are small, so that statements often meet.
func tables() []table {
	var (
		id     = column{name: "id", values: 14}
		a      = column{name: "a", values: 4}
		b      = column{name: "b", values: 5}
		k      = column{name: "k", values: 7}
		maybeK = column{name: "k", values: 6, nullable: true}
		u      = column{name: "u", values: 14, nullable: true}
		name   = column{name: "name", values: 14, text: true}
		tag    = column{name: "tag", values: 7, text: true, nullable: true}
		wideID = column{name: "id", values: 160}
		wideK  = column{name: "k", values: 60}
	)
	return []table{
		{shape: "secondary key", columns: []column{id, k}, indexes: []index{primary(id), key(k)}, rows: 6},
		{shape: "NULLs", columns: []column{id, maybeK}, indexes: []index{primary(id), key(maybeK)}, rows: 7},
		{shape: "composite primary key", columns: []column{a, b, k}, indexes: []index{primary(a, b), key(k)}, rows: 8},
		{shape: "composite secondary key", columns: []column{id, a, maybeK}, indexes: []index{primary(id), key(a, maybeK)}, rows: 8},
		{shape: "text keys", columns: []column{name, tag}, indexes: []index{primary(name), key(tag)}, rows: 6},
		{shape: "unique key", columns: []column{id, u, k}, indexes: []index{primary(id), unique(u), key(k)}, rows: 6},
		{shape: "unique text key", columns: []column{id, name}, indexes: []index{primary(id), unique(name)}, rows: 6},
		{shape: "composite unique key", columns: []column{id, a, tag}, indexes: []index{primary(id), unique(a, tag)}, rows: 7},
		{shape: "no primary key", columns: []column{maybeK, u}, indexes: []index{key(maybeK), unique(u)}, rows: 6},
		{shape: "many pages", columns: []column{wideID, wideK}, indexes: []index{primary(wideID), key(wideK)}, rows: 80, padded: true},
	}
}

// literal writes the value of a rank. Text varies in case, which its collation ignores.
func (c column) literal(rank int, rng *rand.Rand) string {
	if !c.text {
		return strconv.Itoa(rank)
	}
	word := strings.Repeat(string(rune('a'+rank/2)), 1+rank%2)
	if rng.IntN(4) == 0 {
		word = strings.ToUpper(word)
	}
	return "'" + word + "'"
}

func (c column) definition() string {
	definition := c.name + " INT"
	if c.text {
		definition = c.name + " VARCHAR(8)"
	}
	if !c.nullable {
		definition += " NOT NULL"
	}
	return definition
}

func names(columns []column) []string {
	list := make([]string, len(columns))
	for i, c := range columns {
		list[i] = c.name
	}
	return list
}

func (ix index) name() string {
	if ix.primary {
		return "PRIMARY"
	}
	return strings.Join(names(ix.columns), "_")
}

func (ix index) definition() string {
	columns := " (" + strings.Join(names(ix.columns), ", ") + ")"
	switch {
	case ix.primary:
		return "PRIMARY KEY" + columns
	case ix.unique:
		return "UNIQUE KEY " + ix.name() + columns
	default:
		return "KEY " + ix.name() + columns
	}
}

// primaryKey returns the columns of the primary key, if there is one.
func (t table) primaryKey() []column {
	if t.indexes[0].primary {
		return t.indexes[0].columns
	}
	return nil
}

// selectList is every column but the padding.
func (t table) selectList() string {
	if !t.padded {
		return "*"
	}
	return strings.Join(append(names(t.columns), plain), ", ")
}

// tuple writes a row from the literals of t.columns.
func (t table) tuple(literals []string, rng *rand.Rand) string {
	literals = append(slices.Clone(literals), strconv.Itoa(rng.IntN(plainValues)))
	if t.padded {
		literals = append(literals, fmt.Sprintf("REPEAT('x', %d)", padBytes))
	}
	return "(" + strings.Join(literals, ", ") + ")"
}

// setup creates the table and fills it with rows that break no unique key.
func (t table) setup(rng *rand.Rand) []string {
	var definitions []string
	for _, c := range t.columns {
		definitions = append(definitions, c.definition())
	}
	definitions = append(definitions, plain+" INT")
	if t.padded {
		definitions = append(definitions, fmt.Sprintf("pad VARCHAR(%d)", padBytes))
	}
	for _, ix := range t.indexes {
		definitions = append(definitions, ix.definition())
	}
	var tuples []string
	for taken := map[string]bool{}; len(tuples) < t.rows; {
		literals := make([]string, len(t.columns))
		for i, c := range t.columns {
			literals[i] = c.stored(rng.IntN(c.values), rng)
		}
		keys := t.uniqueKeys(literals)
		if slices.ContainsFunc(keys, func(key string) bool { return taken[key] }) {
			continue
		}
		for _, key := range keys {
			taken[key] = true
		}
		tuples = append(tuples, t.tuple(literals, rng))
	}
	return []string{
		"CREATE TABLE t (" + strings.Join(definitions, ", ") + ")",
		"INSERT INTO t VALUES " + strings.Join(tuples, ", "),
	}
}

// stored is literal, or now and then NULL if the column allows it.
func (c column) stored(rank int, rng *rand.Rand) string {
	if c.nullable && rng.IntN(5) == 0 {
		return null
	}
	return c.literal(rank, rng)
}

// uniqueKeys returns a word for each of the row's keys that no other row may have.
func (t table) uniqueKeys(literals []string) []string {
	var keys []string
	for _, ix := range t.indexes {
		parts := []string{ix.name()}
		for _, c := range ix.columns {
			parts = append(parts, literals[slices.Index(t.columns, c)])
		}
		if ix.unique && !slices.Contains(parts, null) {
			keys = append(keys, strings.ToLower(strings.Join(parts, " ")))
		}
	}
	return keys
}

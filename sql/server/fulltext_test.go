package server

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"redoubt/engine/format"
)

var jars = []string{
	"CREATE TABLE jar (id INT PRIMARY KEY, label TEXT, FULLTEXT words (label))",
	"INSERT INTO jar VALUES (1, 'plum jam'), (2, 'plum chutney'), (3, 'quince')",
}

const plums = "SELECT id FROM jar WHERE MATCH (label) AGAINST ('+plum' IN BOOLEAN MODE) ORDER BY id"

func startSearchable(t *testing.T) *testNode {
	n := startNode(t)
	n.level.Store(int64(format.Level2))
	return n
}

func TestWritersOfOneWordDoNotWaitForEachOther(t *testing.T) {
	n := startSearchable(t)
	a := n.writer().run(jars...).run("BEGIN", "INSERT INTO jar VALUES (4, 'plum')", "UPDATE jar SET label = 'plum plum' WHERE MATCH (label) AGAINST ('jam')")
	b := n.writer().run("SET innodb_lock_wait_timeout = 1", "BEGIN", "INSERT INTO jar VALUES (5, 'plum jam')", "DELETE FROM jar WHERE id = 2")
	a.expect("(1) (2) (4)", plums)
	b.expect("(1) (5)", plums)
	n.reader().expect("(1) (2)", plums)
	a.run("COMMIT")
	b.run("ROLLBACK").expect("(1) (2) (4)", plums)
}

func TestALockingSearchSeesWhatIsCommittedAndTestsTheRowThatItWaitedFor(t *testing.T) {
	n := startSearchable(t)
	a, b := n.writer().run(jars...), n.writer()
	a.run("BEGIN").expect("(1) (2)", plums)
	b.run("INSERT INTO jar VALUES (4, 'plum')", "BEGIN", "UPDATE jar SET label = 'fig' WHERE id = 1")
	waiting := a.start(plums + " FOR UPDATE")
	b.awaitRowLockWaits(1)
	b.run("COMMIT")
	expectEnd(t, waiting, "(2) (4)")
	a.expect("(1) (2)", plums)
	b.expect("", plums+" FOR UPDATE SKIP LOCKED")
	b.expect("(3)", "SELECT id FROM jar WHERE MATCH (label) AGAINST ('quince') FOR UPDATE NOWAIT")
}

func TestASerializableSearchKeepsOutRowsThatWouldMatch(t *testing.T) {
	n := startSearchable(t)
	a, b := n.writer().run(jars...), n.writer()
	a.run("SET TRANSACTION ISOLATION LEVEL SERIALIZABLE", "BEGIN").expect("(1) (2)", plums)
	b.run("INSERT INTO jar VALUES (4, 'apple')")
	waiting := b.start("INSERT INTO jar VALUES (5, 'plum')")
	a.awaitRowLockWaits(1)
	a.run("COMMIT")
	expectEnd(t, waiting, "ok 1")
}

func TestASearchIsChargedToTheBudget(t *testing.T) {
	c := startSearchable(t).writer().run(jars[0], "INSERT INTO jar WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 9000) SELECT i, CONCAT('plum no', i) FROM n")
	c.run("SET redoubt_query_memory = 1048576")
	c.expect("error 3170", "SELECT COUNT(*) FROM jar WHERE MATCH (label) AGAINST ('plum')")
	// Only the rows of the rarer word are held.
	c.expect("(77)", "SELECT id FROM jar WHERE MATCH (label) AGAINST ('+plum +no77' IN BOOLEAN MODE)")
}

func TestAFullTextIndexIsBuiltWhileRowsAreWritten(t *testing.T) {
	n := startSearchable(t)
	c, other := n.writer().run(jars...), n.writer()
	var writing sync.WaitGroup
	writing.Go(func() {
		for i := range 150 {
			other.expect("ok 1", "INSERT INTO jar VALUES (?, ?)", 10+i, fmt.Sprint("fig no", i))
			other.expect("ok 1", "UPDATE jar SET label = CONCAT(label, ' fig') WHERE id = ?", 10+i/2)
		}
	})
	for range 5 {
		c.run("ALTER TABLE jar DROP INDEX words, ADD FULLTEXT words (label)")
	}
	writing.Wait()
	c.expect("(150)", "SELECT COUNT(*) FROM jar WHERE MATCH (label) AGAINST ('fig')")
	expectSoundTables(t, n)
}

func TestAFullTextIndexThatWasOnlyRecordedIsBuiltAtTheNextLevel(t *testing.T) {
	n := startNode(t)
	n.level.Store(int64(format.Level1))
	c := n.writer().run(jars...)
	definition := c.try("SHOW CREATE TABLE jar")
	c.expectError("finish the upgrade", plums)
	c.expectError("finish the upgrade", "SET GLOBAL ngram_token_size = 3")
	n.level.Store(int64(format.Level2))
	c.await("(1) (2)", plums)
	c.expect(definition, "SHOW CREATE TABLE jar")
	expectSoundTables(t, n)
}

// A shelf is a model of the table jar: the words of each row.
type shelf map[int][]string

// A modelSearch is the text of a boolean query, and what it means.
type modelSearch struct {
	text    string
	matches func(words []string) bool
}

var shelfWords = strings.Fields("plum plums pear peach fig quince medlar sloe damson")

func (w writer) label() []string {
	return strings.Fields(w.some(7, " ", func() string { return pick(w, shelfWords...) }))
}

func (w writer) searchItem(depth int) modelSearch {
	a, b := pick(w, shelfWords...), pick(w, shelfWords...)
	switch kind := w.IntN(8); {
	case kind == 0:
		return modelSearch{a[:2] + "*", func(words []string) bool { return strings.Contains(" "+strings.Join(words, " "), " "+a[:2]) }}
	case kind == 1:
		return modelSearch{`"` + a + " " + b + `"`, func(words []string) bool { return strings.Contains(" "+strings.Join(words, " ")+" ", " "+a+" "+b+" ") }}
	case kind == 2:
		within := 1 + w.IntN(4)
		return modelSearch{fmt.Sprintf(`"%s %s" @%d`, a, b, within), func(words []string) bool {
			for i := range words {
				if stretch := words[i:min(i+within, len(words))]; slices.Contains(stretch, a) && slices.Contains(stretch, b) {
					return true
				}
			}
			return false
		}}
	case kind == 3 && depth > 0:
		group := w.search(depth - 1)
		return modelSearch{"(" + group.text + ")", group.matches}
	default:
		return modelSearch{strings.ToUpper(a), func(words []string) bool { return slices.Contains(words, a) }}
	}
}

func (w writer) search(depth int) modelSearch {
	items := map[string][]modelSearch{}
	text := w.some(3, " ", func() string {
		operator, item := pick(w, "", "", "+", "-"), w.searchItem(depth)
		items[operator] = append(items[operator], item)
		return operator + item.text
	})
	return modelSearch{text, func(words []string) bool {
		found := func(item modelSearch) bool { return item.matches(words) }
		missing := func(item modelSearch) bool { return !item.matches(words) }
		return !slices.ContainsFunc(items["+"], missing) && !slices.ContainsFunc(items["-"], found) &&
			(items["+"] != nil || slices.ContainsFunc(items[""], found))
	}}
}

// change makes one change to the table and to the model.
func (s shelf) change(w writer, c *client) {
	id, other, label := w.IntN(40), w.IntN(40), w.label()
	switch search := w.search(1); w.IntN(8) {
	case 0:
		c.run(fmt.Sprint("DELETE FROM jar WHERE id = ", id))
		delete(s, id)
	case 1:
		c.run(fmt.Sprintf("UPDATE IGNORE jar SET id = %d WHERE id = %d", other, id))
		if s[id] != nil && s[other] == nil {
			s[other] = s[id]
			delete(s, id)
		}
	case 2:
		c.run(fmt.Sprintf("UPDATE jar SET label = '%s' WHERE id %% 3 = 0 AND MATCH (label) AGAINST ('%s' IN BOOLEAN MODE)", strings.Join(label, ", "), search.text))
		for id, words := range s {
			if id%3 == 0 && search.matches(words) {
				s[id] = label
			}
		}
	default:
		c.run(fmt.Sprintf("INSERT INTO jar VALUES (%d, '%s') ON DUPLICATE KEY UPDATE label = VALUES(label)", id, strings.Join(label, " ")))
		s[id] = label
	}
}

// check asks a boolean search in each way that is computed otherwise, and then for the relevance of a word.
func (s shelf) check(w writer, c *client, lock string) {
	search := w.search(2)
	var want []string
	for _, id := range slices.Sorted(maps.Keys(s)) {
		if search.matches(s[id]) {
			want = append(want, fmt.Sprintf("(%d)", id))
		}
	}
	for _, from := range []string{"jar", "jar IGNORE INDEX (words)", "(SELECT * FROM jar) d"} {
		statement := "SELECT id FROM " + from + " WHERE MATCH (label) AGAINST (? IN BOOLEAN MODE) ORDER BY id" + lock
		c.expect(strings.Join(want, " "), statement, search.text)
		c.expect(strings.Join(want, " "), strings.Replace(statement, "?", "'"+search.text+"'", 1))
	}

	word, counts := pick(w, shelfWords...), map[int]int{}
	for id, words := range s {
		if count := len(slices.DeleteFunc(slices.Clone(words), func(other string) bool { return other != word })); count > 0 {
			counts[id] = count
		}
	}
	rarity := math.Log10(max(float64(len(s))/float64(len(counts)), 1.0001))
	ids := slices.Sorted(maps.Keys(counts))
	slices.SortStableFunc(ids, func(a, b int) int { return counts[b] - counts[a] })
	got, err := c.query("SELECT id, MATCH (label) AGAINST (?) FROM jar WHERE MATCH (label) AGAINST (?)"+lock, word, word)
	must(c.t, err)
	if len(got.rows) != len(ids) {
		c.t.Fatalf("%s is in the rows %v, and a search gave %v", word, ids, got.rows)
	}
	for i, id := range ids {
		relevance, err := strconv.ParseFloat(strings.TrimSuffix(strings.TrimPrefix(got.rows[i], fmt.Sprintf("(%d, ", id)), ")"), 64)
		if want := float64(counts[id]) * rarity * rarity; err != nil || math.Abs(relevance/want-1) > 1e-6 {
			c.t.Fatalf("a search for %s gave %s, want (%d, %g)", word, got.rows[i], id, want)
		}
	}
}

func TestGeneratedSearchesFindTheRowsOfAModel(t *testing.T) {
	w, n := newWriter(t), startSearchable(t)
	c, old := n.writer().run(jars[0]), n.reader()
	model := shelf{}
	for range 40 {
		before := maps.Clone(model)
		old.run("START TRANSACTION WITH CONSISTENT SNAPSHOT")
		c.run("BEGIN")
		for range 6 {
			model.change(w, c)
			model.check(w, c, pick(w, "", " FOR UPDATE"))
		}
		if w.IntN(4) == 0 {
			c.run("ROLLBACK")
			model = maps.Clone(before)
		}
		c.run("COMMIT")
		before.check(w, old, "")
		old.run("COMMIT")
		if w.IntN(6) == 0 {
			c.run("ALTER TABLE jar " + pick(w, "FORCE", "DROP INDEX words, ADD FULLTEXT words (label)", "MODIFY id BIGINT", "MODIFY id INT"))
		}
		model.check(w, c, "")
	}
	expectSoundTables(t, n)
}

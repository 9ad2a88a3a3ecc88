package fulltext

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"
)

// An Estimator guesses how many postings have keys that begin with a stem.
type Estimator func(stem []byte) (uint64, error)

// An Index reads the stored postings. A row is named by its primary key.
type Index interface {
	Estimate(stem []byte) (uint64, error)
	// Rows returns how many rows there are, or an estimate if they are many.
	Rows() (uint64, error)
	// Scan visits, in order, the postings whose keys begin with a stem. The bytes are valid during the visit.
	Scan(stem []byte, visit func(key, row []byte, count int) error) error
	// Texts returns the row's indexed columns, which are valid until the next call.
	Texts(row []byte) ([][]byte, error)
}

// RowKey returns the key of the posting that every row has.
func (p *Parser) RowKey() []byte { return p.emptyKey }

// Stems returns the stems of some postings among which every matching row has one. They are as few as it can find.
func (q *Query) Stems(estimate Estimator) (stems [][]byte, _ error) {
	drivers, err := q.drivers(estimate)
	for n, drives := range drivers {
		if drives {
			stems = append(stems, q.stem(n))
		}
	}
	return stems, err
}

// drivers marks terms of which every matching row has at least one.
func (q *Query) drivers(estimate Estimator) ([]bool, error) {
	w := weigher{query: q, estimate: estimate}
	drivers := make([]bool, len(q.terms))
	for n := range q.terms {
		drivers[n] = q.terms[n].loose
	}
	for _, n := range w.group(q.clauses) {
		drivers[n] = true
	}
	return drivers, w.err
}

// A weigher chooses drivers. It asks for estimates only where there is a choice.
type weigher struct {
	query    *Query
	estimate Estimator
	err      error
}

func (w *weigher) group(clauses []clause) []int {
	var choices [][]int
	var optionals []int
	for i := range clauses {
		switch c := &clauses[i]; c.operator {
		case required:
			choices = append(choices, w.clause(c))
		case optional, raised, lowered:
			optionals = append(optionals, w.clause(c)...)
		case excluded, negated:
		}
	}
	if choices == nil {
		return optionals
	}
	return w.rarest(choices)
}

func (w *weigher) clause(c *clause) []int {
	if c.group != nil {
		return w.group(c.group)
	}
	return w.rarest(slices.Collect(slices.Chunk(c.terms, 1)))
}

func (w *weigher) rarest(choices [][]int) (best []int) {
	if len(choices) == 1 {
		return choices[0]
	}
	least := uint64(math.MaxUint64)
	for _, terms := range choices {
		var postings uint64
		for _, n := range terms {
			some, err := w.estimate(w.query.stem(n))
			postings, w.err = postings+some, cmp.Or(w.err, err, w.query.budget.Check())
			if w.err != nil {
				return nil
			}
		}
		if postings < least {
			best, least = terms, postings
		}
	}
	return best
}

// A Search is a query with what an index holds of its terms. It belongs to one goroutine.
//
// It reads the postings of the drivers first, and makes a candidate of each row that
// they name. Those of the other terms are only counted, and noted for the candidates.
type Search struct {
	*Query
	// rarity has, for each term that has been read, what InnoDB calls its IDF.
	rarity     []float64
	candidates []candidate
	byRow      map[string]int32
	hits       []hit
	judge      judge
}

// A candidate is a row that may match.
type candidate struct {
	row string
	// last is 1 + the place in Search.hits of its latest hit.
	last      int32
	judged    bool
	matches   bool
	relevance float32
}

// A hit is a term that a row has. previous links a row's hits as candidate.last does.
type hit struct{ term, count, previous int32 }

// About what each costs, with the slack of the slice or map that holds it.
const candidateSize, hitSize = 96, 20

// Run reads the postings of the query's terms. A query can be run once.
func (q *Query) Run(ix Index) (*Search, error) {
	s := &Search{Query: q, byRow: map[string]int32{}}
	s.judge.search = s
	if len(q.terms) == 0 {
		return s, nil
	}
	rows, err := ix.Rows()
	if err == nil {
		err = s.gather(ix, rows)
	}
	if err != nil || q.mode != Expansion {
		return s, err
	}
	if err := s.expand(ix); err != nil {
		return nil, err
	}
	return s, s.gather(ix, rows)
}

// gather reads the terms that have not been read yet.
func (s *Search) gather(ix Index, rows uint64) error {
	drivers, err := s.drivers(ix.Estimate)
	if err != nil {
		return err
	}
	first := len(s.rarity)
	s.rarity = append(s.rarity, make([]float64, len(s.terms)-first)...)
	for _, driving := range []bool{true, false} {
		for n := first; n < len(s.terms); n++ {
			if drivers[n] != driving {
				continue
			}
			postings, err := s.read(ix, n, driving)
			if err != nil {
				return err
			}
			s.rarity[n] = rarity(rows, postings)
		}
	}
	return nil
}

// rarity is never 0, so a word that every row has is still found.
func rarity(rows, postings uint64) float64 {
	if postings == 0 || postings == rows || rows == 0 {
		return math.Log10(1.0001)
	}
	return math.Log10(float64(rows) / float64(postings))
}

// read returns how many postings a term has. As in InnoDB, a prefix has those of all its words, and counts in a row as the first of them does.
func (s *Search) read(ix Index, n int, driving bool) (postings uint64, err error) {
	t := &s.terms[n]
	err = ix.Scan(s.stem(n), func(key, row []byte, count int) error {
		if t.prefix && !s.maker.collation.KeyBegins(key, t.key) {
			return s.budget.Check()
		}
		postings++
		at, known := s.byRow[string(row)]
		if !known && !driving || known && s.hits[s.candidates[at].last-1].term == int32(n) {
			return s.budget.Check()
		}
		size := hitSize
		if !known {
			at, size = int32(len(s.candidates)), size+candidateSize+len(row)
			s.candidates = append(s.candidates, candidate{row: string(row)})
			s.byRow[s.candidates[at].row] = at
		}
		c := &s.candidates[at]
		s.hits = append(s.hits, hit{int32(n), int32(count), c.last})
		c.last = int32(len(s.hits))
		return s.hold(size)
	})
	return postings, cmp.Or(err, s.budget.Check())
}

// expand adds the words of every row that matches so far.
func (s *Search) expand(ix Index) error {
	rows, err := s.Ranked(ix)
	if err != nil {
		return err
	}
	for _, row := range rows {
		texts, err := ix.Texts(row)
		if err != nil {
			return err
		}
		for key := range s.judge.postingsOf(texts) {
			if _, known := s.words[string(key)]; known || bytes.Equal(key, s.maker.emptyKey) {
				continue
			}
			if err := s.addLoose(bytes.Clone(key)); err != nil {
				return err
			}
		}
		if err := s.budget.Err(); err != nil {
			return err
		}
	}
	for i := range s.candidates {
		s.candidates[i].judged = false
	}
	return nil
}

// Ranked returns the rows that match, the most relevant first, and equals in the order of their keys.
func (s *Search) Ranked(ix Index) ([][]byte, error) {
	var matching []*candidate
	for i := range s.candidates {
		c := &s.candidates[i]
		if err := s.settle(c, func() ([][]byte, error) { return ix.Texts([]byte(c.row)) }); err != nil {
			return nil, err
		}
		if c.matches {
			matching = append(matching, c)
		}
	}
	slices.SortFunc(matching, func(a, b *candidate) int {
		if a.relevance != b.relevance {
			return cmp.Compare(b.relevance, a.relevance)
		}
		return strings.Compare(a.row, b.row)
	})
	rows := make([][]byte, len(matching))
	for i, c := range matching {
		rows[i] = []byte(c.row)
	}
	return rows, nil
}

// settle judges a candidate, once.
func (s *Search) settle(c *candidate, texts func() ([][]byte, error)) (err error) {
	if c.judged {
		return nil
	}
	s.judge.begin(texts)
	for at := c.last; at != 0; at = s.hits[at-1].previous {
		s.judge.note(int(s.hits[at-1].term), int(s.hits[at-1].count))
	}
	c.relevance, c.matches, err = s.judge.verdict()
	c.judged = err == nil
	return err
}

// Relevance returns that of a row which is as the index showed it. It is 0 if the row does not match.
// The texts are read only for a phrase.
func (s *Search) Relevance(row []byte, texts [][]byte) (float32, error) {
	at, known := s.byRow[string(row)]
	if !known {
		return 0, nil
	}
	err := s.settle(&s.candidates[at], func() ([][]byte, error) { return texts, nil })
	return s.candidates[at].relevance, err
}

// RelevanceOfTexts is Relevance for any row. It is slower, since it splits the texts into words.
func (s *Search) RelevanceOfTexts(texts [][]byte) (float32, error) {
	j := &s.judge
	j.begin(func() ([][]byte, error) { return texts, nil })
	for key, count := range j.postingsOf(texts) {
		if n, found := s.words[string(key)]; found {
			j.note(n, count)
		}
		for _, n := range s.prefixes {
			if j.counts[n] == 0 && s.maker.collation.KeyBegins(key, s.terms[n].key) {
				j.note(n, count)
			}
		}
		if err := s.budget.Check(); err != nil {
			return 0, err
		}
	}
	relevance, _, err := j.verdict()
	return relevance, err
}

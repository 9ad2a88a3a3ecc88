package fulltext

import (
	"bytes"
	"cmp"
	"iter"
	"slices"
)

// A judge decides whether one row matches a search, and how well.
//
// The relevance is InnoDB's: the sum of count × rarity² over the terms of the clauses that
// match, after a bonus from -1 to 1 that the operators > < and ~ give. It has single precision.
type judge struct {
	search *Search
	// counts has an element for each term, and present lists those that are not 0.
	counts, present []int
	// credited lists the terms of the clauses that have matched.
	credited []int
	err      error

	// texts gives the row's columns, and is nil once they have been split into tokens.
	texts func() ([][]byte, error)
	keys  []byte
	// tokens has the place in keys of each token, and ends the number of tokens at the end of each column.
	tokens   []span
	ends     []int
	postings Postings
}

func (j *judge) begin(texts func() ([][]byte, error)) {
	for _, n := range j.present {
		j.counts[n] = 0
	}
	j.counts = append(j.counts, make([]int, len(j.search.terms)-len(j.counts))...)
	j.present, j.credited, j.texts, j.err = j.present[:0], j.credited[:0], texts, nil
}

// note says that the row has a term so often.
func (j *judge) note(term, count int) { j.counts[term], j.present = count, append(j.present, term) }

func (j *judge) postingsOf(texts [][]byte) iter.Seq2[[]byte, int] {
	j.postings.Reset(j.search.maker.Parser)
	for _, text := range texts {
		j.postings.Add(text)
	}
	return j.postings.All()
}

func (j *judge) verdict() (relevance float32, matches bool, _ error) {
	s := j.search
	relevance, matches = j.group(s.clauses)
	for _, n := range j.present {
		if s.terms[n].loose {
			j.credited, matches = append(j.credited, n), true
		}
	}
	slices.Sort(j.credited)
	for _, n := range slices.Compact(j.credited) {
		relevance += float32(float64(j.counts[n]) * s.rarity[n] * s.rarity[n])
	}
	return relevance, matches, cmp.Or(j.err, s.budget.Check())
}

// group takes the clauses in InnoDB's order: all but the required and excluded ones first. So ~ lowers
// a row only if an optional clause before it has matched.
func (j *judge) group(clauses []clause) (bonus float32, matches bool) {
	start := len(j.credited)
	add := func(more float32) { bonus = min(max(bonus+more, -1), 1) }
	for i := range clauses {
		c := &clauses[i]
		if c.operator == required || c.operator == excluded || c.operator == negated && !matches {
			continue
		}
		inner, found := j.clause(c)
		if !found {
			continue
		}
		if !matches {
			bonus, matches = inner, true
		}
		if c.operator == raised {
			add(1)
		} else if c.operator != optional {
			add(-1)
		}
	}
	for i := range clauses {
		c := &clauses[i]
		if c.operator != required && c.operator != excluded {
			continue
		}
		inner, found := j.clause(c)
		if found != (c.operator == required) {
			j.credited = j.credited[:start]
			return 0, false
		}
		add(inner)
		matches = matches || found
	}
	return bonus, matches
}

// clause credits a clause's terms if it matches.
func (j *judge) clause(c *clause) (bonus float32, matches bool) {
	j.err = cmp.Or(j.err, j.search.budget.Check())
	switch {
	case j.err != nil:
		return 0, false
	case c.group != nil:
		return j.group(c.group)
	case len(c.terms) == 0, slices.ContainsFunc(c.terms, func(n int) bool { return j.counts[n] == 0 }):
		return 0, false
	case c.sequence != nil && !j.hasSequence(c.sequence), c.within > 0 && !j.hasWithin(c.terms, c.within):
		return 0, false
	}
	j.credited = append(j.credited, c.terms...)
	return 0, true
}

// split finds the row's tokens, unless that has been done.
func (j *judge) split() {
	if j.texts == nil {
		return
	}
	texts, err := j.texts()
	j.texts, j.keys, j.tokens, j.ends = nil, j.keys[:0], j.tokens[:0], j.ends[:0]
	maker := &j.search.maker
	for _, text := range texts {
		for token := range maker.tokens(text) {
			start := len(j.keys)
			j.keys, _ = maker.appendKey(j.keys, token)
			j.tokens = append(j.tokens, span{start, len(j.keys)})
		}
		j.ends = append(j.ends, len(j.tokens))
	}
	j.err = cmp.Or(j.err, err, j.search.budget.Admit(len(j.keys)+spanSize*len(j.tokens)))
}

func (j *judge) key(token span) []byte { return j.keys[token.start:token.end] }

func (j *judge) hasSequence(sequence [][]byte) bool {
	j.split()
	same := func(token span, key []byte) bool { return bytes.Equal(j.key(token), key) }
	start := 0
	for _, end := range j.ends {
		for at := start; at+len(sequence) <= end && j.err == nil; at++ {
			if slices.EqualFunc(j.tokens[at:at+len(sequence)], sequence, same) {
				return true
			}
			j.err = j.search.budget.Check()
		}
		start = end
	}
	return false
}

// hasWithin reports whether so many tokens in a row, which may span columns, hold all the terms in any order.
func (j *judge) hasWithin(terms []int, within int) bool {
	j.split()
	// latest has the place where each term was last seen, and inside counts those that are in the window.
	latest, inside := make(map[string]int, len(terms)), 0
	for _, n := range terms {
		latest[string(j.search.terms[n].key)] = -within - 1
	}
	for at, token := range j.tokens {
		if left := at - within; left >= 0 {
			if seen, wanted := latest[string(j.key(j.tokens[left]))]; wanted && seen == left {
				inside--
			}
		}
		if seen, wanted := latest[string(j.key(token))]; wanted {
			if seen <= at-within {
				inside++
			}
			latest[string(j.key(token))] = at
		}
		if inside == len(latest) {
			return true
		}
	}
	return false
}

package fulltext

import (
	"bytes"
	"strconv"
	"strings"
	"unicode/utf8"

	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
)

// A Mode says how the text of a query is read.
type Mode uint8

// The modes.
const (
	// Natural takes each word, and each phrase in quotes, as optional.
	Natural Mode = iota
	Boolean
	// Expansion is Natural, and then again with all the words of the rows that were found.
	Expansion
)

// A term is a word, or the start of words, whose postings a query reads.
type term struct {
	key    []byte
	prefix bool
	// loose is set if a row matches just by having it, whatever the clauses say.
	loose bool
}

// An operator is the character before a clause, or optional.
type operator byte

const (
	optional operator = 0
	required operator = '+'
	excluded operator = '-'
	raised   operator = '>'
	lowered  operator = '<'
	negated  operator = '~'
)

// A clause is a group in parentheses, or else a word or a phrase. With neither group nor terms it matches nothing.
type clause struct {
	operator operator
	group    []clause
	// terms must all be in the row.
	terms []int
	// sequence has the keys of a phrase's tokens, which must follow one another in one column.
	sequence [][]byte
	// within, if it is not 0, is how many words the stretch that holds all the terms may have.
	within int
}

// A Query is the meaning of the text after AGAINST.
type Query struct {
	maker  keyMaker
	budget *budget.Budget
	// held is what has been charged to the budget.
	held    int
	mode    Mode
	clauses []clause
	terms   []term
	// words and prefixes find a term's number by its key.
	words, prefixes map[string]int
}

// termSize is about what a term or a clause costs besides its key.
const termSize = 160

// Parse reads a query. A boolean one can have a syntax error.
func (p *Parser) Parse(text []byte, mode Mode, b *budget.Budget) (_ *Query, err error) {
	q := &Query{maker: keyMaker{Parser: p}, budget: b, mode: mode, words: map[string]int{}}
	r := &queryReader{Query: q, rest: text}
	if mode == Boolean {
		q.clauses, err = r.group(0)
	} else {
		err = r.natural()
	}
	return q, err
}

// Release gives back to the budget what the query, and any search by it, has taken.
func (q *Query) Release() {
	q.budget.Free(q.held)
	q.held = 0
}

func (q *Query) hold(size int) error {
	if err := q.budget.Hold(size); err != nil {
		return err
	}
	q.held += size
	return q.budget.Check()
}

// number returns the number of a term, which it adds if it is new.
func (q *Query) number(key []byte, prefix bool) int {
	known := q.words
	if prefix {
		if q.prefixes == nil {
			q.prefixes = map[string]int{}
		}
		known = q.prefixes
	}
	n, found := known[string(key)]
	if !found {
		n = len(q.terms)
		known[string(key)], q.terms = n, append(q.terms, term{key: key, prefix: prefix})
	}
	return n
}

// stem returns what the keys of a term's postings begin with.
func (q *Query) stem(n int) []byte {
	if t := &q.terms[n]; t.prefix {
		return q.maker.collation.KeyStem(t.key)
	}
	return q.terms[n].key
}

// A queryReader parses by InnoDB's grammar:
//
//	group  = { [operator] item }
//	item   = "(" group ")" | quoted ["@" number] | {"*"} word ["*"]
//
// A word runs up to a space or a sign of the grammar, so it may hold several tokens.
// A % and a quote that has no partner on its line count as spaces.
type queryReader struct {
	*Query
	rest []byte
}

const (
	operators = "+-<>~"
	signs     = operators + "*()@"
	spaces    = " \t\n%"
	// maxDepth is InnoDB's bound on nested parentheses.
	maxDepth = 32
	// endOfQuery is what peek returns there. Like any character that is no sign, a zero byte gives wordStart.
	endOfQuery, wordStart = 0, 'w'
)

// peek skips spaces, and returns the next sign or quote, or else wordStart or endOfQuery.
func (r *queryReader) peek() byte {
	for ; len(r.rest) > 0; r.rest = r.rest[1:] {
		switch c := r.rest[0]; {
		case c == '"':
			if end := bytes.IndexAny(r.rest[1:], "\"\n"); end >= 0 && r.rest[1+end] == '"' {
				return c
			}
		case strings.IndexByte(signs, c) >= 0:
			return c
		case strings.IndexByte(spaces, c) < 0:
			return wordStart
		}
	}
	return endOfQuery
}

func (r *queryReader) accept(sign byte) bool {
	found := r.peek() == sign
	if found {
		r.rest = r.rest[1:]
	}
	return found
}

// until takes the text before the first of some characters.
func (r *queryReader) until(stops string) (text []byte) {
	end := bytes.IndexAny(r.rest, stops)
	if end < 0 {
		end = len(r.rest)
	}
	text, r.rest = r.rest[:end], r.rest[end:]
	return text
}

// quoted takes a phrase whose opening quote has been accepted.
func (r *queryReader) quoted() []byte {
	text := r.until(`"`)
	r.rest = r.rest[1:]
	return text
}

func (r *queryReader) unexpected() error {
	what := map[byte]string{endOfQuery: "$end", wordStart: "FTS_TERM", '"': "FTS_TEXT"}[r.peek()]
	if what == "" {
		what = "'" + string(r.peek()) + "'"
	}
	return sqlerr.New(sqlerr.Syntax, "syntax error, unexpected %s in the full-text query", what)
}

func (r *queryReader) natural() error {
	for r.peek() != endOfQuery {
		if r.accept('"') {
			phrase, err := r.phrase(r.quoted())
			if err != nil {
				return err
			}
			r.clauses = append(r.clauses, phrase)
			continue
		}
		for token := range r.maker.tokens(r.until(`"`)) {
			if key, indexed := r.maker.appendKey(nil, token); indexed {
				if err := r.addLoose(key); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (q *Query) addLoose(key []byte) error {
	n := q.number(key, false)
	q.terms[n].loose = true
	return q.hold(termSize + len(key))
}

func (r *queryReader) group(depth int) (clauses []clause, err error) {
	if depth > maxDepth {
		return nil, sqlerr.New(sqlerr.Syntax, "Too many nested sub-expressions in the full-text query; it can have %d", maxDepth)
	}
	for depth > 0 && !r.accept(')') || depth == 0 && r.peek() != endOfQuery {
		op := optional
		if sign := r.peek(); strings.IndexByte(operators, sign) >= 0 {
			op, r.rest = operator(sign), r.rest[1:]
		}
		items, err := r.item(depth)
		if err != nil {
			return nil, err
		}
		for _, item := range items {
			item.operator = op
			clauses = append(clauses, item)
		}
	}
	return clauses, r.hold(termSize)
}

// item returns no clause for an item that is empty, and several for a word of several tokens.
func (r *queryReader) item(depth int) ([]clause, error) {
	switch {
	case r.accept('('):
		group, err := r.group(depth + 1)
		if len(group) == 0 {
			return nil, err
		}
		return []clause{{group: group}}, err
	case r.accept('"'):
		text := r.quoted()
		phrase, err := r.phrase(text)
		if err == nil && r.accept('@') {
			err = r.proximity(&phrase)
		}
		if len(text) == 0 {
			return nil, err
		}
		return []clause{phrase}, err
	}
	for r.accept('*') { // InnoDB ignores a star before a word.
	}
	if r.peek() != wordStart {
		return nil, r.unexpected()
	}
	word := r.until(signs + spaces + `"`)
	return r.word(word, r.accept('*'))
}

func (r *queryReader) proximity(phrase *clause) error {
	if r.peek() != wordStart {
		return r.unexpected()
	}
	before := r.rest
	within, err := strconv.ParseUint(string(r.until(signs+spaces+`"`)), 10, 31)
	if err != nil {
		r.rest = before
		return r.unexpected()
	}
	if within > 0 {
		phrase.sequence, phrase.within = nil, int(within)
	}
	return nil
}

// word returns a clause for each token. As in InnoDB, the first counts even if it is too
// short to be in the index, and a star belongs to the last. Ngrams make one phrase.
func (r *queryReader) word(text []byte, prefix bool) (clauses []clause, err error) {
	settings := &r.maker.settings
	for range r.maker.tokens(text) {
		if settings.Ngram > 0 {
			phrase, err := r.phrase(text)
			return []clause{phrase}, err
		}
		break
	}
	var keys [][]byte
	for run := range r.maker.runs(text) {
		key, _ := r.maker.appendKey(nil, run)
		length := utf8.RuneCount(run)
		if len(keys) > 0 && length < settings.MinLength || settings.Ngram == 0 && length > settings.MaxLength || bytes.Equal(key, r.maker.emptyKey) {
			continue
		}
		if err := r.hold(termSize + len(key)); err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	for i, key := range keys {
		clauses = append(clauses, clause{terms: []int{r.number(key, prefix && i == len(keys)-1)}})
	}
	return clauses, nil
}

// phrase leaves out the tokens before the first that the index holds, as InnoDB does.
func (r *queryReader) phrase(text []byte) (c clause, _ error) {
	for token := range r.maker.tokens(text) {
		key, indexed := r.maker.appendKey(nil, token)
		if err := r.hold(termSize + len(key)); err != nil {
			return c, err
		}
		if indexed {
			c.terms = append(c.terms, r.number(key, false))
		}
		if len(c.terms) > 0 {
			c.sequence = append(c.sequence, key)
		}
	}
	if len(c.sequence) == 1 {
		c.sequence = nil
	}
	return c, r.hold(termSize)
}

package syntax

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// A rewritten text has each run of locking clauses, and each run of index
// hints, replaced by a simple one that names the run's number.
type rewritten struct {
	// text is made from what follows start in original.
	original, text string
	start          int
	edits          []edit
	locks          [][]token.Locking
	hints          [][]Hint
	// bare holds the clauses that end a CREATE TABLE ... SELECT, where the
	// parser takes only FOR UPDATE with nothing after it.
	bare        []token.Locking
	partitioned bool
}

type edit struct {
	// start is where original stood.
	start                 int
	original, replacement string
}

// A rewriter is the state of one pass over a text.
type rewriter struct {
	rewritten
	source   string
	scanner  token.Scanner
	depth    int
	previous token.Token
	// defining is set within CREATE TABLE or ALTER TABLE, up to any SELECT.
	defining, creating bool
	// setting is set within a SET statement, or the SET of an UPDATE.
	setting bool
	// listsRows is set once ROW has followed VALUES.
	listsRows bool
	// altering is set within ALTER TABLE.
	altering bool
	// option is set once its present clause has a table option.
	option bool
	// clauses is where its first clause begins.
	clauses int
	gauge   gauge
}

func rewrite(text string, start int, mode token.Mode) (*rewritten, error) {
	r := rewriter{source: text[start:], scanner: token.NewScanner(text[start:], mode)}
	for {
		before := r.scanner
		next := r.scanner.Next()
		if next.Kind == token.End || next.Kind == token.Invalid {
			break
		}
		if err := cmp.Or(r.gauge.take(next), r.step(before, next)); err != nil {
			return nil, err
		}
		r.previous = next
	}
	for i := range r.edits {
		r.edits[i].start += start
	}
	if r.original, r.start = text, start; start > 0 {
		r.edits = slices.Insert(r.edits, 0, edit{original: text[:start]})
	}
	r.apply()
	return &r.rewritten, nil
}

// step looks at one token. before is the scanner as it stood ahead of it.
func (r *rewriter) step(before token.Scanner, t token.Token) error {
	switch {
	case t.Kind == token.Variable:
		r.assignment(t)
	case t.Kind == token.String && r.previous.Is("N") && r.previous.Start+1 == t.Start && t.Text[0] == '\'':
		r.edits = append(r.edits, edit{start: r.previous.Start, original: r.previous.Text, replacement: " "}) // all text is Unicode
	case t.Kind == token.Bits && t.Text[0] == '0': // the parser takes 0b01 for a name
		r.replace(r.scanner, t.Start, "b'"+t.Text[len("0b"):]+"'"+r.mark())
	case t.Kind == token.Word && !charset.IsASCII(t.Text):
		r.replace(r.scanner, t.Start, token.QuoteName(t.Text))
	case t.Kind != token.Word && t.Kind != token.Symbol, r.previous.Is("."):
	case t.Is("("):
		r.depth++
	case t.Is(")"):
		r.depth--
	case t.Is(";"):
		r.defining, r.creating, r.altering, r.setting, r.listsRows = false, false, false, false, false
	case t.Is("SET"):
		r.setting = r.setting || (r.depth == 0 && !r.previous.Is("CHARACTER"))
	case t.Is("TABLE"):
		r.creating = r.creating || r.previous.Is("CREATE") || r.previous.Is("TEMPORARY")
		r.altering = r.previous.Is("ALTER")
		if r.defining = r.creating || r.altering; r.altering {
			ahead := r.scanner
			ahead.TableName()
			r.option, r.clauses = false, ahead.Offset()
		}
	case t.Is("SELECT"):
		r.defining = false
	case t.Is("INVISIBLE") && r.defining && endsAttribute(r.scanner.Peek()):
		return Unsupported("invisible columns and indexes")
	case r.defining && (r.previous.Is("KEY") || r.previous.Is("INDEX")) && t.Kind == token.Word && t.IsName() && r.scanner.Peek().Is("("):
		r.replace(r.scanner, t.Start, token.QuoteName(t.Text)) // the parser takes few keywords for an index's name
	case r.altering && r.depth == 0 && r.alterOption(t):
	case t.Is("FOR"), t.Is("LOCK"):
		return r.lockingClauses(before, t.Start, "")
	case t.Is("USE"), t.Is("FORCE"), t.Is("IGNORE"):
		r.indexHints(before, t.Start)
	case r.rephrase(t):
	default:
		return r.mend(t)
	}
	return nil
}

// endsAttribute tells an attribute from a column of the same name, which a
// type follows.
func endsAttribute(next token.Token) bool {
	return next.Kind != token.Word || next.Is("NOT") || next.Is("NULL") || next.Is("DEFAULT") || next.Is("COMMENT") ||
		next.Is("AUTO_INCREMENT") || next.Is("PRIMARY") || next.Is("UNIQUE") || next.Is("AFTER") || next.Is("FIRST")
}

// lockingClauses puts suffix after what it replaces them with.
func (r *rewriter) lockingClauses(s token.Scanner, start int, suffix string) error {
	var clauses []token.Locking
	for clause, ok := s.Locking(); ok; clause, ok = s.Locking() {
		clauses = append(clauses, clause)
	}
	switch {
	case clauses == nil:
	case !r.creating || r.depth > 0:
		r.replace(s, start, fmt.Sprintf("FOR UPDATE OF `%d`", len(r.locks))+suffix)
		r.locks = append(r.locks, clauses)
	case r.bare != nil:
		return sqlerr.New(sqlerr.NotSupported, "A stored program can have only one CREATE TABLE ... SELECT with a locking clause")
	default:
		r.replace(s, start, "FOR UPDATE")
		r.bare = clauses
	}
	return nil
}

func (r *rewriter) indexHints(s token.Scanner, start int) {
	var hints []Hint
	for {
		ahead := s
		hint, ok := readHint(&ahead)
		if !ok {
			break
		}
		hints, s = append(hints, hint), ahead
	}
	if hints != nil {
		r.replace(s, start, fmt.Sprintf("USE INDEX (`%d`)", len(r.hints)))
		r.hints = append(r.hints, hints)
	}
}

func readHint(s *token.Scanner) (Hint, bool) {
	hint := Hint{Ignore: s.Accept("IGNORE")}
	if (!hint.Ignore && !s.Accept("USE") && !s.Accept("FORCE")) || (!s.Accept("INDEX") && !s.Accept("KEY")) {
		return Hint{}, false
	}
	hint.ForOrder = !s.Accept("FOR", "JOIN") && (s.Accept("FOR", "ORDER", "BY") || s.Accept("FOR", "GROUP", "BY"))
	if !s.Accept("(") {
		return Hint{}, false
	}
	for more := !s.Peek().Is(")"); more; more = s.Accept(",") {
		name := s.Next()
		if name.Kind != token.Word && name.Kind != token.Name {
			return Hint{}, false
		}
		hint.Indexes = append(hint.Indexes, name.Name())
	}
	return hint, s.Accept(")")
}

// replace puts replacement for what lies from start to where s stands.
func (r *rewriter) replace(s token.Scanner, start int, replacement string) {
	r.edits = append(r.edits, edit{start, r.source[start:s.Offset()], replacement})
	r.scanner = s
}

// apply builds the text.
func (r *rewritten) apply() {
	original := r.original
	if r.text = original; len(r.edits) == 0 {
		return
	}
	slices.SortStableFunc(r.edits, func(a, b edit) int { return a.start - b.start })
	var text strings.Builder
	done := 0
	for _, e := range r.edits {
		text.WriteString(original[done:e.start] + e.replacement)
		done = e.start + len(e.original)
	}
	r.text = text.String() + original[done:]
}

// originalPosition maps a position in the rewritten text to the original.
func (r *rewritten) originalPosition(position int) int {
	for _, e := range r.edits {
		if position >= e.start+len(e.replacement) {
			position += len(e.original) - len(e.replacement)
		}
	}
	return position
}

// originalText undoes the edits in a piece of the rewritten text.
func (r *rewritten) originalText(piece string) string {
	for _, e := range r.edits {
		if strings.Contains(e.replacement, "`") {
			piece = strings.Replace(piece, e.replacement, e.original, 1)
		}
	}
	return piece
}

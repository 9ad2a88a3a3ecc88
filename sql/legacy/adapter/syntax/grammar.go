package syntax

import (
	"slices"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/token"
)

// doMark is the comment of a SELECT that stands for DO.
const doMark = "/*do*/"

// IsDo reports whether a statement was written as DO, and so has no result.
func IsDo(statement ast.Statement) bool {
	query, ok := statement.(*ast.Select)
	return ok && len(query.Comments) > 0 && string(query.Comments[0]) == doMark
}

// beforeStatement lists what can come before a statement of a stored program.
var beforeStatement = strings.Fields("; BEGIN THEN ELSE DO LOOP REPEAT")

// mend rewrites the forms of MySQL's grammar that the library's parser lacks.
func (r *rewriter) mend(t token.Token) error {
	switch s := r.scanner; {
	case t.Is("DO") && (r.previous.Kind == token.End || slices.ContainsFunc(beforeStatement, r.previous.Is)):
		r.replace(s, t.Start, "SELECT "+doMark)
	case t.Is("RETURN"): // the parser takes no comparison after it
		r.insert(s.Offset(), " (")
		for !s.AtEnd() && !s.Peek().Is(";") {
			s.Next()
		}
		r.insert(s.Offset(), ")")
	case t.Is("INTO"): // the parser wants the locking clause first
		for s.Next(); s.Accept(","); {
			s.Next()
		}
		return r.lockingClauses(s, t.Start, " "+r.source[t.Start:s.Offset()])
	case t.Is("BINARY") && r.setting && (r.previous.Is("=") || r.previous.Is("NAMES") || r.previous.Is("SET") || r.previous.Is("CHARSET")) && (s.AtEnd() || s.Peek().Is(",") || s.Peek().Is(";")):
		r.replace(s, t.Start, "'binary'")
	case t.Is("YEAR") && r.defining && s.Accept("(") && s.Next().Text == "4" && s.Accept(")"):
		r.replace(s, t.Start, t.Text)
	case t.Is("PARTITION") && r.creating && r.defining && r.depth == 0 && s.Accept("BY"):
		for !s.AtEnd() && !slices.ContainsFunc([]string{";", "AS", "SELECT"}, s.Peek().Is) {
			s.Next()
		}
		r.replace(s, t.Start, " ")
		r.partitioned = true
	case t.Is("ADD") && r.altering:
		r.addColumns()
	case t.Is("WITH") && s.Accept("PARSER") && s.Next().IsName(): // it belongs to a FULLTEXT index, which is not built
		r.replace(s, t.Start, " ")
	case t.Is("TRANSACTION") && r.previous.Is("START") && s.Peek().Is("WITH"),
		(t.Is("CHAIN") && r.previous.Is("AND")), t.Is("RELEASE") && (r.previous.Is("COMMIT") || r.previous.Is("ROLLBACK")):
		return Unsupported("WITH CONSISTENT SNAPSHOT, AND CHAIN and RELEASE in a stored procedure or PREPARE")
	default:
		return r.restate(t)
	}
	return nil
}

func (r *rewriter) insert(at int, text string) {
	r.edits = append(r.edits, edit{start: at, replacement: text})
}

// addColumns gives each column of ADD (a, b) an ADD of its own.
func (r *rewriter) addColumns() {
	s := r.scanner
	if s.Accept("COLUMN"); !s.Peek().Is("(") {
		return
	}
	for depth := 0; !s.AtEnd(); {
		t := s.Next()
		if t.Is("(") {
			depth++
		}
		if depth == 1 && (t.Is("(") || t.Is(")")) {
			r.edits = append(r.edits, edit{t.Start, t.Text, " "})
		} else if depth == 1 && t.Is(",") {
			r.insert(s.Offset(), " ADD ")
		}
		if t.Is(")") {
			if depth--; depth == 0 {
				return
			}
		}
	}
}

var tableOptions = strings.Fields(`ENGINE AUTO_INCREMENT COMMENT ROW_FORMAT KEY_BLOCK_SIZE AVG_ROW_LENGTH MAX_ROWS MIN_ROWS PACK_KEYS CHECKSUM
	STATS_PERSISTENT STATS_AUTO_RECALC STATS_SAMPLE_PAGES DEFAULT CHARSET CHARACTER`)

// alterOption gives each table option of ALTER TABLE a clause of its own, and
// reports whether t was one.
func (r *rewriter) alterOption(t token.Token) bool {
	switch {
	case t.Is(","):
		r.option = false
		return false
	case t.Is("CHARSET") && !r.scanner.Peek().Is(","):
		r.replace(r.scanner, t.Start, "CHARACTER SET")
	case !slices.ContainsFunc(tableOptions, t.Is):
		return false
	}
	if r.option && !r.previous.Is("DEFAULT") && !r.previous.Is("=") {
		r.edits = slices.Insert(r.edits, 0, edit{start: t.Start, replacement: ", "})
	}
	r.option = r.option || r.previous.Is(",") || r.previous.Start < r.clauses
	return true
}

// asAlter returns CREATE or DROP INDEX as ALTER TABLE if it has ALGORITHM or
// LOCK, which the parser knows only there. Any other text stays as it is.
func (r *reader) asAlter() string {
	var clause string
	switch verb, kind := r.oneOf("CREATE", "DROP"), r.oneOf("UNIQUE", "FULLTEXT", "SPATIAL"); {
	case verb == "" || !r.Accept("INDEX"):
		return r.text
	case verb == "CREATE":
		clause = "ADD " + kind + " INDEX "
	default:
		clause = "DROP INDEX "
	}
	start := r.Offset()
	for !r.AtEnd() && !r.Peek().Is("ON") {
		r.Next()
	}
	clause += r.text[start:r.Offset()]
	r.Next()
	start = r.Offset()
	r.name()
	table, options := r.text[start:r.Offset()], 0
	for start = r.Offset(); !r.AtEnd() && r.err == nil; {
		if next := r.Peek(); next.Is("(") {
			r.parenthesized()
		} else if r.Next(); next.Is("ALGORITHM") || next.Is("LOCK") {
			clause, start, options = clause+r.text[start:next.Start]+",", next.Start, options+1
		}
	}
	if options == 0 {
		return r.text
	}
	return "ALTER TABLE " + table + " " + clause + r.text[start:]
}

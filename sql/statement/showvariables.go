package statement

import (
	"path"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/session"
	"redoubt/sql/sysvar"
)

// freshnessOfVariables makes SHOW VARIABLES ask for no more than a SELECT of the variables
// that it can show. So a router can still ask for read_only when there is no majority.
func (d *Dispatcher) freshnessOfVariables(show *ast.Show) session.Freshness {
	patterns, known := namePatterns(show.Where)
	if show.Like != nil {
		patterns, known = []string{*show.Like}, true
	}
	if !known {
		return session.Latest
	}
	needed := session.Local
	for _, pattern := range patterns {
		glob := likeAsGlob.Replace(strings.ToLower(pattern))
		if strings.Trim(glob, "abcdefghijklmnopqrstuvwxyz0123456789_*?") != "" {
			return session.Latest // what it matches is up to the collation
		}
		for name, id := range sysvar.All() {
			if matches, _ := path.Match(glob, name); matches { // such a glob is never malformed
				needed = max(needed, session.FreshnessOfVariable(id, show.Scope == ast.GlobalScope))
			}
		}
	}
	d.session.LimitFreshness(needed)
	return needed
}

var likeAsGlob = strings.NewReplacer(`\_`, "_", "_", "?", "%", "*")

// namePatterns returns LIKE patterns, one of which every variable that meets a condition
// must match. It knows only conditions that compare Variable_name with strings.
func namePatterns(condition ast.Expr) (patterns []string, known bool) {
	switch e := condition.(type) {
	case *ast.Binary:
		if e.Op == ast.Equal {
			return comparedStrings(e.Left, e.Right)
		}
	case *ast.InList:
		if !e.Not {
			return comparedStrings(e.Operand, e.List...)
		}
	case *ast.Like:
		if !e.Not && e.Escape == nil {
			return comparedStrings(e.Operand, e.Pattern)
		}
	case *ast.Or:
		for _, term := range e.Terms {
			more, known := namePatterns(term)
			if !known {
				return nil, false
			}
			patterns = append(patterns, more...)
		}
		return patterns, true
	}
	return nil, false
}

// comparedStrings returns the texts of values, if they are all strings and operand is Variable_name.
func comparedStrings(operand ast.Expr, values ...ast.Expr) (texts []string, known bool) {
	if column, ok := operand.(*ast.Column); !ok || !strings.EqualFold(column.Name, "Variable_name") {
		return nil, false
	}
	for _, value := range values {
		literal, ok := value.(*ast.Literal)
		if !ok || literal.Kind != ast.StringLiteral {
			return nil, false
		}
		texts = append(texts, literal.Text)
	}
	return texts, true
}

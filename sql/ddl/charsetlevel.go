package ddl

import (
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
	"redoubt/sql/types/collation"
)

// requireLevelForColumns refuses to store columns whose character sets the cluster's older nodes lack.
func (r request) requireLevelForColumns(columns []catalog.Column) error {
	for i := range columns {
		if err := r.session.RequireLevelForCollation(columns[i].Type.Collation); err != nil {
			return err
		}
	}
	return nil
}

// levelTwoCharset names a character set of format level 2 that a text mentions, or returns "".
func levelTwoCharset(text string, mode sqlmode.Mode) string {
	var previous token.Token
	for s := token.NewScanner(text, mode); !s.AtEnd(); {
		t := s.Next()
		name := strings.Trim(t.Text, "`'\"")
		var set collation.Charset
		switch {
		case t.Is("="):
			continue
		case t.Kind == token.Word && name[0] == '_':
			set, _ = collation.LookupCharset(name[1:])
		case previous.Is("COLLATE"):
			id, _ := collation.Lookup(name)
			set = id.Charset()
		case previous.Is("USING"), previous.Is("CHARSET"), previous.Is("SET"), previous.Is("NAMES"):
			set, _ = collation.LookupCharset(name)
		}
		if set.NeedsLevel2() {
			return "the character set " + set.Name()
		}
		previous = t
	}
	return ""
}

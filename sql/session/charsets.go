package session

import (
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/budget"
	"redoubt/sql/sysvar"
	"redoubt/sql/types/collation"
)

// RequireLevelForCollation refuses to store a collation whose character set the cluster's older nodes lack.
func (s *Session) RequireLevelForCollation(id collation.ID) error {
	if set := id.Charset(); set.NeedsLevel2() {
		return s.RequireLevel(format.Level2, "The character set "+set.Name())
	}
	return nil
}

// RequireLevelForGlobal is RequireLevelForCollation for the value of a global variable. It also refuses those of full-text search.
func (s *Session) RequireLevelForGlobal(a Assignment) error {
	if variable := a.ID.Variable().Name; strings.HasPrefix(variable, "innodb_ft_") || variable == "ngram_token_size" {
		return s.RequireLevel(format.Level2, "SET GLOBAL "+variable)
	}
	if a.ID.Variable().Name == budget.DiskVariable {
		return s.RequireLevel(format.Level2, "SET GLOBAL "+budget.DiskVariable)
	}
	name := sysvar.Stored(a.Value)
	switch a.ID.Variable().Domain.Kind {
	case sysvar.Charset:
		set, _ := collation.LookupCharset(name)
		return s.RequireLevelForCollation(set.Default())
	case sysvar.Collation:
		id, _ := collation.Lookup(name)
		return s.RequireLevelForCollation(id)
	default:
		return nil
	}
}

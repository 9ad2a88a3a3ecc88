package bind

import (
	"slices"
	"strings"

	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
)

// isInvisible reports whether only its own name finds a column: *, NATURAL and an INSERT with no list pass over it.
func (c *column) isInvisible() bool {
	return c.relation.table != nil && c.relation.table.Columns[c.position].Invisible
}

// visibleOf returns the columns that are not invisible. It leaves the list as it is.
func visibleOf(columns []*column) []*column {
	if !slices.ContainsFunc(columns, (*column).isInvisible) {
		return columns
	}
	return slices.DeleteFunc(slices.Clone(columns), (*column).isInvisible)
}

// sees reports whether the statement may use an index, or name it in a hint.
func (b *binder) sees(ix *catalog.Index) bool {
	if b.invisibleIndexes != nil {
		return !ix.Invisible || *b.invisibleIndexes
	}
	return !ix.Invisible || b.Session.Settings().InvisibleIndexes
}

// ignoreInvisible adds the indexes that the statement does not see to those that its hints rule out.
func (b *binder) ignoreInvisible(t *Table) {
	for _, ix := range t.Table.Indexes {
		if b.sees(ix) {
			continue
		}
		if t.Ignored == nil {
			t.Ignored = make(IndexSet, len(t.Table.Indexes))
		}
		t.Ignored[ix.Position] = true
	}
}

// takeSwitchHint acts on SET_VAR(optimizer_switch = 'use_invisible_indexes=on'), and reports whether the hint is just that.
func (b *binder) takeSwitchHint(hint ast.Hint) bool {
	name, value, _ := strings.Cut(hint.Argument, "=")
	if hint.Name != "SET_VAR" || !sameName(strings.TrimSpace(name), "optimizer_switch") {
		return false
	}
	flags := session.ParseOptimizerSwitch(strings.Trim(value, ` '"`))
	b.invisibleIndexes = flags.InvisibleIndexes
	return !flags.HasOthers
}

package bind

import (
	"slices"
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/fulltext"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// A Match is the searches of one FULLTEXT index of one table reference, in one mode.
type Match struct {
	// Number is the Index of its OpMatch nodes, and its place in Statement.Matches.
	Number int
	Table  *Table
	Index  *catalog.Index
	Mode   fulltext.Mode
}

var errNoFullTextIndex = sqlerr.New(sqlerr.NoFullTextIndex, "Can't find FULLTEXT index matching the column list")

func (s *scope) match(node *ast.Match) (*expr.Expr, error) {
	if s.storing != nil {
		return nil, s.storing.errFunction("match")
	}
	start := len(s.reads)
	query, err := s.scalar(node.Against)
	if err != nil {
		return nil, err
	}
	if len(s.reads) > start || isVolatile(query) {
		return nil, expr.WrongArguments("AGAINST")
	}
	var table *Table
	var positions []int
	var reads []*expr.Expr
	for _, name := range node.Columns {
		c, read, err := s.matchedColumn(name)
		if err != nil {
			return nil, err
		}
		from, position := storedColumn(c)
		if from == nil {
			return nil, errNoFullTextIndex
		}
		if table != nil && from.First != table.First {
			return nil, expr.WrongArguments("MATCH")
		}
		table, positions, reads = from, append(positions, position), append(reads, read)
	}
	index, err := s.fullTextIndex(table, positions)
	if err != nil {
		return nil, err
	}
	texts := make([]*expr.Expr, len(index.Columns))
	for i, position := range index.Columns {
		texts[i] = reads[slices.Index(positions, position)]
	}
	m := s.matchOf(table, index, searchMode(node.Modifier))
	return s.build.Match(m.Number, matchModifiers[m.Mode], query, texts, keyBeside(table, index, texts)), nil
}

var matchModifiers = [...]string{fulltext.Natural: "", fulltext.Boolean: " in boolean mode", fulltext.Expansion: " with query expansion"}

func searchMode(modifier string) fulltext.Mode {
	switch {
	case strings.HasSuffix(modifier, "BOOLEAN MODE"):
		return fulltext.Boolean
	case strings.HasSuffix(modifier, "EXPANSION"):
		return fulltext.Expansion
	default:
		return fulltext.Natural
	}
}

// matchedColumn resolves a name in MATCH, which can mean only a column of a FROM clause.
func (s *scope) matchedColumn(name *ast.Column) (*column, *expr.Expr, error) {
	for block := s; block != nil; block = block.outer {
		c, err := findColumn(block.visible, name, block.clause)
		if err != nil {
			return nil, nil, err
		}
		if c != nil {
			return c, block.readColumn(c), nil
		}
	}
	if _, err := s.name(name); err != nil {
		return nil, nil, err
	}
	return nil, nil, expr.WrongArguments("MATCH")
}

// storedColumn follows a column through views and derived tables that only join and filter. It returns nil if it leads to no stored table.
func storedColumn(c *column) (_ *Table, position int) {
	if t, position := columnIn(c.relation.source, c.slot); t != nil {
		return t, position
	}
	// Assignments and a view's CHECK OPTION read a row that is about to be written, which no scan gives.
	if base := c.base(); base != nil {
		return &Table{Table: base.relation.table, First: base.slot - expr.Slot(base.position), Locking: ExclusiveLock}, base.position
	}
	return nil, 0
}

func columnIn(source Source, slot expr.Slot) (_ *Table, position int) {
	switch source := source.(type) {
	case *Table:
		if position := int(slot - source.First); position >= 0 && position < len(source.Table.Columns) {
			return source, position
		}
	case *Join:
		if t, position := columnIn(source.Left, slot); t != nil {
			return t, position
		}
		return columnIn(source.Right, slot)
	case *Derived:
		q, position := source.Query, int(slot-source.First)
		block, isBlock := q.Body.(*Select)
		if position < 0 || position >= len(q.Columns) || !isBlock || q.Limit != nil || !block.keepsRows() {
			break
		}
		for _, item := range block.Items {
			if item.Slot == q.Columns[position].Slot && item.Expr.Op == expr.OpColumn {
				return columnIn(block.From, item.Expr.Slot())
			}
		}
	}
	return nil, 0
}

// fullTextIndex returns the index on just these columns, in any order. It prefers one that the hints leave.
func (s *scope) fullTextIndex(t *Table, positions []int) (found *catalog.Index, _ error) {
	sorted := slices.Sorted(slices.Values(positions))
	fits := func(columns []int) bool { return slices.Equal(slices.Sorted(slices.Values(columns)), sorted) }
	for _, ix := range t.Table.Indexes {
		if ix.FullText != nil && fits(ix.Columns) && s.sees(ix) && (found == nil || t.Ignored != nil && t.Ignored[found.Position]) {
			found = ix
		}
	}
	if found != nil {
		return found, nil
	}
	for _, ix := range t.Table.Inert {
		if ix.Kind != catalog.FullTextKind || !fits(ix.Columns) {
			continue
		}
		if err := s.Session.RequireLevel(format.Level2, "MATCH ... AGAINST"); err != nil {
			return nil, err
		}
		return nil, sqlerr.New(sqlerr.NoFullTextIndex, "The FULLTEXT index '%s' is being built after an upgrade; try again later", ix.Name)
	}
	return nil, errNoFullTextIndex
}

func (b *binder) matchOf(t *Table, index *catalog.Index, mode fulltext.Mode) *Match {
	if i := slices.IndexFunc(t.Matches, func(m *Match) bool { return m.Index == index && m.Mode == mode }); i >= 0 {
		return t.Matches[i]
	}
	m := &Match{Number: len(b.statement.Matches), Table: t, Index: index, Mode: mode}
	t.Matches, b.statement.Matches = append(t.Matches, m), append(b.statement.Matches, m)
	return m
}

// keyBeside returns reads of the table's clustered key, if the texts are read from the table's own slots and so from the same row.
func keyBeside(t *Table, index *catalog.Index, texts []*expr.Expr) (key []*expr.Expr) {
	if t.Locking == ExclusiveLock { // Its rows are judged by their texts.
		return nil
	}
	for i, text := range texts {
		if text.Op != expr.OpColumn || text.Slot() != t.First+expr.Slot(index.Columns[i]) {
			return nil
		}
	}
	for _, position := range t.Table.Indexes[0].Columns {
		typ := types.Uint64Type
		if !t.Table.HasRowID {
			typ = t.Table.Columns[position].Type
		}
		key = append(key, expr.NewColumn(t.First+expr.Slot(position), "key", typ, true))
	}
	return key
}

package dml

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"

	"redoubt/sql/legacy/adapter/query"
	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/syntax"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/table"
)

// A target is a table that an UPDATE or DELETE writes.
type target struct {
	*editor
	mention *relation.Table
	// name is the table's alias, or its own name.
	name string
	// start is where its columns begin in the rows that the plan finds.
	start int
}

// A selection is the part of a plan that finds the rows to write.
type selection struct {
	targets []*target
	width   int
	// joined says that a target's row may be found more than once.
	joined, limited bool
}

func (b Builder) newSelection(ctx *sql.Context, node sql.Node, ignore bool) (*selection, error) {
	node = beneathWrites(node)
	schema := node.Schema(ctx)
	s := &selection{width: len(schema)}
	var visit func(sql.Node) error
	visit = func(node sql.Node) (err error) {
		if mention := relation.TableOf(node); mention != nil && mention.Purpose > syntax.Insert {
			name := nameOf(node)
			t := &target{mention: mention, name: name, start: slices.IndexFunc(schema, func(c *sql.Column) bool { return strings.EqualFold(c.Source, name) })}
			t.editor, err = b.newEditor(ctx, mention.Stored, ignore)
			s.targets = append(s.targets, t)
			return err
		}
		switch node.(type) {
		case *query.Join:
			s.joined = true
		case *plan.Limit, *plan.TopN:
			s.limited = true
		case *plan.SubqueryAlias:
			return nil
		}
		for _, child := range node.Children() {
			if err := visit(child); err != nil {
				return err
			}
		}
		return nil
	}
	return s, visit(node)
}

// beneathWrites returns the part of a plan that only reads.
func beneathWrites(node sql.Node) sql.Node {
	if source, ok := node.(*plan.UpdateSource); ok {
		return source.Child
	}
	return node
}

func nameOf(node sql.Node) string {
	if named, ok := node.(sql.Nameable); ok {
		return named.Name()
	}
	return nameOf(node.Children()[0])
}

// entangled reports whether writing a row can change which others are found.
func (s *selection) entangled(ctx *sql.Context) bool {
	return s.joined || slices.ContainsFunc(s.targets, func(t *target) bool { return t.mention.Shared(ctx) })
}

// part returns a target's columns of a row that was found.
func (t *target) part(row sql.Row) sql.Row { return row[t.start:][:len(t.Table.Columns)] }

// locate returns the stored rows that a found row stands for, and the values
// that it was found with. There are none if an outer join made the row up, or
// if the statement has deleted it since.
func (s *selection) locate(ctx *sql.Context, t *target, found sql.Row) (rows []table.Row, seen table.Row, err error) {
	if seen, err = t.unbox(ctx, t.part(found)); err != nil {
		return nil, nil, err
	}
	clustered := t.Table.Indexes[0]
	if t.Table.HasRowID {
		for _, id := range t.mention.RowIDs.Take(seen, s.joined && !s.limited) {
			rows = append(rows, append(slices.Clone(seen[:len(seen)-1]), codec.Uint(id)))
		}
	} else if !seen[clustered.Columns[0]].Null {
		rows = []table.Row{seen}
	}
	// A cascade, of this write or of a trigger's, may have changed a row between its being found and its being written.
	if !s.entangled(ctx) && len(t.Table.ReferencedBy) == 0 && !t.Table.HasTriggers {
		return rows, seen, nil
	}
	for i := range rows {
		if rows[i], err = t.fetch(ctx, table.AppendKey(nil, clustered, rows[i])); err != nil {
			return nil, nil, err
		}
	}
	return slices.DeleteFunc(rows, func(row table.Row) bool { return row == nil }), seen, nil
}

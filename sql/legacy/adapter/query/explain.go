package query

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/view"
)

// A step is one row of EXPLAIN.
type step struct {
	block  int
	kind   string
	table  string
	access string
	key    string
	rows   float64
	way    approach
	// filtered says that a condition is applied to the rows that are read.
	filtered bool
}

// An account lists the steps of a statement as they are planned.
type account struct {
	steps []step
	// block and kind are those of the block being planned, and next is the kind of the one to come.
	block, blocks int
	kind, next    string
}

func (a *account) enterBlock() (leave func()) {
	block, kind := a.block, a.kind
	if a.next != "" || block == 0 {
		a.blocks++
		a.block, a.kind, a.next = a.blocks, a.next, ""
	}
	return func() { a.block, a.kind = block, kind }
}

func (a *account) note(s step) {
	s.block, s.kind = a.block, a.kind
	a.steps = append(a.steps, s)
}

func readStep(read *relation.Read, it *item, way approach, filtered bool) step {
	s := step{table: read.Alias, access: "ALL", rows: it.scanned, way: way, filtered: filtered}
	if s.table == view.Row {
		s.table = read.Table.Name()
	}
	if way.path.Index != nil {
		s.rows = way.each - descentCost
	}
	ix := read.Index()
	switch {
	case ix == nil:
		return s
	case way.path.Unique() && way.inner:
		s.access = "eq_ref"
	case way.path.Unique(), way.path.Index == nil && it.reach.Unique:
		s.access = "const"
	case len(way.path.Bounds) > way.path.Fixed, way.path.Index == nil && !it.reach.Points:
		s.access = "range"
	default:
		s.access = "ref"
	}
	s.key = ix.Name
	return s
}

var explainColumns = []struct {
	name string
	typ  sql.Type
}{
	{"id", types.Uint64}, {"select_type", types.Text}, {"table", types.Text}, {"partitions", types.Text},
	{"type", types.Text}, {"possible_keys", types.Text}, {"key", types.Text}, {"key_len", types.Text},
	{"ref", types.Text}, {"rows", types.Uint64}, {"filtered", types.Float64}, {"Extra", types.Text},
}

// explain gives MySQL's table, or leaves the plan to the library to draw as a tree.
func (p *planning) explain(n *plan.DescribeQuery, planned sql.Node) sql.Node {
	if n.Format.Plan {
		return n.WithQuery(planned)
	}
	steps := p.account.steps
	if len(steps) == 0 {
		steps = []step{{block: 1}}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return a.block - b.block })
	table := &explanation{}
	for _, s := range steps {
		table.rows = append(table.rows, s.row(p.account.blocks == 1))
	}
	for _, c := range explainColumns {
		table.schema = append(table.schema, &sql.Column{Name: c.name, Type: c.typ, Nullable: true})
	}
	return table
}

func (s step) row(alone bool) sql.Row {
	kind := cmp.Or(s.kind, "PRIMARY")
	if alone {
		kind = "SIMPLE"
	}
	if s.table == "" {
		return sql.Row{uint64(s.block), kind, nil, nil, nil, nil, nil, nil, nil, nil, nil, "No tables used"}
	}
	var references, extras []string
	for _, bound := range s.way.path.Bounds[:s.way.path.Fixed] {
		if field, ok := bound.Value.(*expression.GetField); ok {
			references = append(references, field.String())
		} else {
			references = append(references, "const")
		}
	}
	if s.filtered {
		extras = append(extras, "Using where")
	}
	if s.way.keys != nil {
		extras = append(extras, "Using join buffer (hash join)")
	}
	return sql.Row{
		uint64(s.block), kind, s.table, nil, s.access, orNull(s.key), orNull(s.key), nil,
		orNull(strings.Join(references, ",")), uint64(math.Ceil(max(s.rows, 1))), nil, orNull(strings.Join(extras, "; ")),
	}
}

func orNull(text string) any {
	if text == "" {
		return nil
	}
	return text
}

type explanation struct {
	schema sql.Schema
	rows   []sql.Row
}

func (*explanation) String() string                   { return "Explain" }
func (*explanation) Resolved() bool                   { return true }
func (*explanation) IsReadOnly() bool                 { return true }
func (*explanation) Children() []sql.Node             { return nil }
func (e *explanation) Schema(*sql.Context) sql.Schema { return e.schema }

func (e *explanation) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return e, nil }

func (e *explanation) RowIter(*sql.Context, sql.Row) (sql.RowIter, error) {
	return sql.RowsToRowIter(e.rows...), nil
}

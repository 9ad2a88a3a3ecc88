package relation

import (
	"fmt"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// A Read is the node that reads a stored table. It applies its own filter, so
// that a row that fails can be unlocked.
type Read struct {
	Table *Table
	// Alias is the table's name in the statement, and IDs are what the plan knows its columns by.
	Alias string
	IDs   sql.ColSet
	// Path is used if it has an index, and otherwise Lookup, which may have none either.
	Path   Path
	Lookup sql.IndexLookup
	// Filter may be nil. Nothing is read unless each of Gates holds, which read no row.
	Filter sql.Expression
	Gates  []sql.Expression
}

var (
	_ sql.ExecBuilderNode = (*Read)(nil)
	_ sql.Expressioner    = (*Read)(nil)
)

// Name implements sql.Nameable.
func (r *Read) Name() string { return r.Alias }

// Resolved implements sql.Node.
func (*Read) Resolved() bool { return true }

// IsReadOnly implements sql.Node.
func (*Read) IsReadOnly() bool { return true }

// Children implements sql.Node.
func (*Read) Children() []sql.Node { return nil }

// WithChildren implements sql.Node.
func (r *Read) WithChildren(*sql.Context, ...sql.Node) (sql.Node, error) { return r, nil }

func (r *Read) String() string {
	text := "Read " + r.Alias
	if ix := r.Index(); ix != nil {
		text += " by " + ix.Name
	}
	if r.Filter != nil {
		text += fmt.Sprintf(" where %s", r.Filter)
	}
	return text
}

// Schema implements sql.Node.
func (r *Read) Schema(*sql.Context) sql.Schema {
	schema := r.Table.schema.Copy()
	for _, column := range schema {
		column.Source = r.Alias
	}
	return schema
}

// Expressions implements sql.Expressioner.
func (r *Read) Expressions() []sql.Expression {
	all := slices.Clone(r.Gates)
	for _, bound := range r.Path.Bounds {
		all = append(all, bound.Value)
	}
	if r.Filter != nil {
		all = append(all, r.Filter)
	}
	return all
}

// WithExpressions implements sql.Expressioner.
func (r *Read) WithExpressions(_ *sql.Context, all ...sql.Expression) (sql.Node, error) {
	changed := *r
	changed.Gates, all = all[:len(r.Gates)], all[len(r.Gates):]
	changed.Path.Bounds = slices.Clone(r.Path.Bounds)
	for i := range changed.Path.Bounds {
		changed.Path.Bounds[i].Value = all[i]
	}
	if r.Filter != nil {
		changed.Filter = all[len(all)-1]
	}
	return &changed, nil
}

// BuildRowIter implements sql.ExecBuilderNode.
func (r *Read) BuildRowIter(ctx *sql.Context, _ sql.NodeExecBuilder, _ sql.Row) (sql.RowIter, error) {
	return r.start(ctx)
}

func (r *Read) start(ctx *sql.Context) (*scan, error) {
	s, err := r.Table.newScan(ctx, r.Lookup)
	if err != nil {
		return nil, err
	}
	for _, gate := range r.Gates {
		if open, err := sql.EvaluateCondition(ctx, gate, nil); !sql.IsTrue(open) || err != nil {
			s.runs = nil
			return s, err
		}
	}
	if s.filter = r.Filter; r.Path.Index != nil {
		s.index = r.Path.Index
		s.search, err = r.Path.search(ctx)
	}
	return s, err
}

// Index returns the index that is searched, or nil if the whole table is read.
func (r *Read) Index() *catalog.Index {
	if ix, ok := r.Lookup.Index.(*index); ok && r.Path.Index == nil {
		return ix.stored
	}
	return r.Path.Index
}

// Usable returns the indexes that the hints leave.
func (t *Table) Usable() []*catalog.Index { return t.usable }

// Locks reports whether reading the table locks its rows.
func (t *Table) Locks() bool { return t.lock != txn.NoLock }

// A Reach is how much of a table a lookup reads.
type Reach struct {
	// Rows is an estimate.
	Rows float64
	// Points says that the lookup is of single values, and Unique of one whole unique key.
	Points, Unique bool
}

// Measure returns the reach of a lookup, which may have no index.
func (t *Table) Measure(ctx *sql.Context, lookup sql.IndexLookup) (Reach, error) {
	ix, indexed := lookup.Index.(*index)
	if !indexed {
		rows, _, err := t.RowCount(ctx)
		return Reach{Rows: float64(rows)}, err
	}
	sys, err := session.From(ctx).System()
	if err != nil {
		return Reach{}, err
	}
	s, err := newSearch(ctx, ix.stored, lookup)
	reach := Reach{Points: s.fixed > 0 && len(s.runs) == 1, Unique: len(s.runs) == 1 && s.runs[0].Match == txn.MatchUnique}
	// A sample of a long list stands for the rest.
	const mostRuns = 32
	stride := max(len(s.runs)/mostRuns, 1)
	for i := 0; i < len(s.runs) && err == nil; i += stride {
		var rows uint64
		rows, err = table.Estimate(sys, ix.stored, s.runs[i])
		reach.Rows += float64(rows) * float64(stride)
	}
	reach.Rows = max(reach.Rows, 1)
	return reach, err
}

package semantics

import (
	"maps"
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
)

// Retype corrects the types that binding gives to the columns of a UNION or a
// recursive CTE, and of all that is computed from them. It also tells functions
// the digits of a TIME column. clocks returns those of each column of a stored
// table, and nil for another node.
func Retype(ctx *sql.Context, root sql.Node, clocks func(sql.Node) []int) (sql.Node, error) {
	r := retyper{clocks, map[sql.ColumnId]sql.Type{}, map[string][]sql.Type{}}
	root, _, err := r.node(ctx, root)
	return root, err
}

type retyper struct {
	clocks func(sql.Node) []int
	// known holds the types that the library has wrong, or cannot hold.
	known map[sql.ColumnId]sql.Type
	// anchors holds those of each recursive CTE, by its name.
	anchors map[string][]sql.Type
}

// nested returns a retyper for a query whose ids may stand for other columns outside it.
func (r retyper) nested() retyper {
	r.known = maps.Clone(r.known)
	return r
}

// outputsOf returns an expression for each column of a query.
func outputsOf(ctx *sql.Context, node sql.Node) (outputs []sql.Expression) {
	switch n := node.(type) {
	case *plan.Project:
		return n.Projections
	case *plan.Limit, *plan.Offset, *plan.Sort, *plan.TopN, *plan.Distinct, *plan.Having:
		return outputsOf(ctx, n.Children()[0])
	case *plan.SetOp:
		return fieldsOf(ctx, n.Left())
	}
	var ids []sql.ColumnId
	if table, ok := node.(plan.TableIdNode); ok {
		table.Columns().ForEach(func(id sql.ColumnId) { ids = append(ids, id) })
	}
	schema := node.Schema(ctx)
	ids = append(ids, make([]sql.ColumnId, len(schema))...)
	for i, c := range schema {
		outputs = append(outputs, fieldOf(ids[i], c))
	}
	return outputs
}

func fieldOf(id sql.ColumnId, c *sql.Column) sql.Expression {
	return expression.NewGetFieldWithTable(int(id), 0, c.Type, c.DatabaseSource, c.Source, c.Name, c.Nullable)
}

func idOf(e sql.Expression) sql.ColumnId {
	if identified, ok := e.(sql.IdExpression); ok {
		return identified.Id()
	}
	return 0
}

// fieldsOf returns a reference to each column of a query.
func fieldsOf(ctx *sql.Context, node sql.Node) (fields []sql.Expression) {
	schema := node.Schema(ctx)
	for i, e := range outputsOf(ctx, node) {
		fields = append(fields, fieldOf(idOf(e), schema[i]))
	}
	return fields
}

// learn notes the types of a table's columns. One that is nil stays as it is.
func (r retyper) learn(table plan.TableIdNode, columns []sql.Type) {
	table.Columns().ForEach(func(id sql.ColumnId) {
		if len(columns) > 0 && columns[0] != nil {
			r.known[id] = columns[0]
		}
		columns = columns[min(len(columns), 1):]
	})
}

// knownOf returns what is known of the columns of a query.
func (r retyper) knownOf(ctx *sql.Context, node sql.Node) (columns []sql.Type) {
	if len(r.known) == 0 {
		return nil
	}
	for _, e := range outputsOf(ctx, node) {
		if _, bare := e.(*expression.GetField); bare || r.known[idOf(e)] != nil {
			columns = append(columns, r.known[idOf(e)])
		} else {
			columns = append(columns, scalar.TypeOf(ctx, e))
		}
	}
	return columns
}

func (r retyper) node(ctx *sql.Context, node sql.Node) (_ sql.Node, same transform.TreeIdentity, err error) {
	switch n := node.(type) {
	case *plan.SetOp:
		if node, err = r.unite(ctx, n); err == nil {
			node, _, err = transform.OneNodeExpressions(ctx, node, r.expression)
		}
		return node, transform.NewTree, err
	case *plan.SubqueryAlias:
		return r.derived(ctx, n)
	case *plan.RecursiveCte:
		node = r.anchor(ctx, n)
	case *plan.RecursiveTable:
		r.learn(n, r.anchors[n.Name()])
	case *plan.InsertInto:
		source, same, err := r.node(ctx, n.Source)
		if same || err != nil {
			return n, same, err
		}
		return n.WithSource(source), same, nil
	case plan.TableIdNode:
		var columns []sql.Type
		for _, digits := range r.clocks(n) {
			if columns = append(columns, nil); digits > 0 {
				columns[len(columns)-1] = scalar.TimeType(digits)
			}
		}
		r.learn(n, columns)
	}
	children := slices.Clone(node.Children())
	_, recursive := node.(*plan.RecursiveCte)
	same = transform.TreeIdentity(!recursive)
	for i, child := range children {
		var childSame transform.TreeIdentity
		if children[i], childSame, err = r.node(ctx, child); err != nil {
			return nil, same, err
		}
		same = same && childSame
	}
	if !same {
		if node, err = node.WithChildren(ctx, children...); err != nil {
			return nil, same, err
		}
	}
	if alias, ok := node.(*plan.TableAlias); ok {
		r.learn(alias, r.knownOf(ctx, alias.Child))
	}
	node, ownSame, err := transform.OneNodeExpressions(ctx, node, r.expression)
	return node, same && ownSame, err
}

func (r retyper) derived(ctx *sql.Context, n *plan.SubqueryAlias) (sql.Node, transform.TreeIdentity, error) {
	inner := r.nested()
	child, same, err := inner.node(ctx, n.Child)
	if err != nil {
		return nil, same, err
	}
	if r.learn(n, inner.knownOf(ctx, child)); same {
		return n, same, nil
	}
	node, err := n.WithChildren(ctx, child)
	return node, same, err
}

// anchor gives the dates of a recursive CTE the types of its first rows. The library makes each a DATETIME(6).
func (r retyper) anchor(ctx *sql.Context, n *plan.RecursiveCte) sql.Node {
	schema, columns := n.Schema(ctx).Copy(), make([]sql.Type, len(n.Schema(ctx)))
	for i, c := range n.Left().Schema(ctx) {
		if types.IsTime(c.Type) {
			schema[i].Type, columns[i] = c.Type, c.Type
		}
	}
	r.anchors[n.Name()] = columns
	r.learn(n, columns)
	return n.WithSchema(schema)
}

func (r retyper) expression(ctx *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
	switch e := e.(type) {
	case *plan.Subquery:
		query, same, err := r.nested().node(ctx, e.Query)
		if same || err != nil {
			return e, same, err
		}
		return e.WithQuery(query), same, nil
	case *expression.GetField:
		if t := r.known[e.Id()]; t != nil && !scalar.Plain(t).Equals(e.Type(ctx)) {
			field := expression.NewGetFieldWithTable(e.Index(), int(e.TableId()), scalar.Plain(t), e.Database(), e.Table(), e.Name(), e.IsNullable(ctx))
			return field.WithId(e.Id()), transform.NewTree, nil
		}
	case *scalar.Call:
		if len(r.known) > 0 {
			return adapt(ctx, e, r.withDigits)
		}
	case *expression.Alias, sql.Aggregation:
		if id := idOf(e); id != 0 && len(r.known) > 0 {
			r.known[id] = scalar.TypeOf(ctx, r.withDigits(ctx, e))
		}
	}
	return e, transform.SameTree, nil
}

// withDigits returns a TIME column as an expression that knows its digits.
func (r retyper) withDigits(ctx *sql.Context, e sql.Expression) sql.Expression {
	source := e
	if alias, ok := e.(*expression.Alias); ok {
		source = alias.Child
	}
	if field, ok := source.(*expression.GetField); ok && r.known[field.Id()] != nil && types.IsTimespan(e.Type(ctx)) {
		return scalar.Convert(ctx, e, r.known[field.Id()])
	}
	return e
}

package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/relation"
	"redoubt/sql/legacy/adapter/scalar"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
)

// An origin is what a result column shows. The zero value is any expression.
type origin struct {
	// field says how its values are written.
	field *codec.Field
	// table is set if it is the column at position of a table in the query's own FROM.
	table    *catalog.Table
	position int
	alias    string
}

// resultSchema returns the columns of a statement's result, with types that
// write their values as MySQL does. bound is the plan before analysis, in which
// a column can still be followed to its table.
func resultSchema(ctx *sql.Context, bound sql.Node, schema sql.Schema) sql.Schema {
	if !hasRows(schema) {
		return schema
	}
	origins := originsOf(ctx, bound)
	if len(origins) != len(schema) {
		origins = make([]origin, len(schema))
	}
	shown := make(sql.Schema, len(schema))
	for i, column := range schema {
		shown[i] = new(*column)
		from := origins[i]
		if from.table != nil {
			from.table.Describe(shown[i], from.position, from.alias)
		}
		field, err := codec.NewField(column.Type)
		if from.field != nil && from.field.Kind == field.Kind {
			field = *from.field
		} else if err != nil {
			continue
		} else if field.Kind == codec.KindTime {
			field.Style.Decimals = codec.AnyDecimals
		} else if field.Kind == codec.KindGeometry { // the library calls a point what may be any shape
			shown[i].Type = types.GeometryType{}
		}
		if typ := field.ResultType(); codec.FieldOf(typ) != nil {
			shown[i].Type = typ
		}
	}
	return shown
}

// originsOf returns the origin of each column of a query, or nil.
func originsOf(ctx *sql.Context, node sql.Node) []origin {
	switch n := node.(type) {
	case *plan.Limit, *plan.Offset, *plan.Sort, *plan.Distinct, *plan.Having:
		return originsOf(ctx, n.Children()[0])
	case *plan.SubqueryAlias:
		origins := originsOf(ctx, n.Child)
		for i := range origins {
			origins[i].table = nil
		}
		return origins
	case *plan.SetOp:
		left, right := originsOf(ctx, n.Left()), originsOf(ctx, n.Right())
		if len(left) != len(right) {
			return nil
		}
		for i := range left {
			left[i] = origin{field: commonField(left[i].field, right[i].field)}
		}
		return left
	case *plan.Project:
		sources := map[sql.ColumnId]origin{}
		collectSources(ctx, n.Child, sources)
		origins := make([]origin, len(n.Projections))
		for i, e := range n.Projections {
			origins[i] = originOf(ctx, e, sources)
		}
		return origins
	default:
		return nil
	}
}

func commonField(a, b *codec.Field) *codec.Field {
	switch {
	case a == nil || b == nil || !a.Type.Equals(b.Type):
		return nil
	case a.Style == b.Style, a.Kind == codec.KindTime && a.Style.Decimals > b.Style.Decimals:
		return a
	case a.Kind == codec.KindTime:
		return b
	default:
		return nil
	}
}

func originOf(ctx *sql.Context, e sql.Expression, sources map[sql.ColumnId]origin) origin {
	switch e := e.(type) {
	case *expression.GetField:
		return sources[e.Id()]
	case *expression.Alias:
		return originOf(ctx, e.Child, sources)
	case *aggregation.Min, *aggregation.Max:
		return origin{field: originOf(ctx, e.Children()[0], sources).field}
	}
	if !types.IsTimespan(e.Type(ctx)) {
		return origin{}
	}
	field, _ := codec.NewField(types.Time) // a column can have that type
	field.Style.Decimals = scalar.TimeDigits(ctx, e)
	return origin{field: &field}
}

// collectSources notes the columns that a part of a plan passes on unchanged.
func collectSources(ctx *sql.Context, node sql.Node, sources map[sql.ColumnId]origin) {
	if named, ok := node.(plan.TableIdNode); ok {
		origins := originsOf(ctx, node)
		if t := relation.TableOf(node); t != nil {
			alias := t.Stored.Name
			if aliased, ok := node.(*plan.TableAlias); ok {
				alias = aliased.Name()
			}
			for i := range t.Stored.Columns {
				origins = append(origins, origin{&t.Stored.Columns[i].Field, t.Stored, i, alias})
			}
		}
		named.Columns().ForEach(func(id sql.ColumnId) {
			if len(origins) > 0 {
				sources[id], origins = origins[0], origins[1:]
			}
		})
		return
	}
	for _, child := range node.Children() {
		collectSources(ctx, child, sources)
	}
	if projector, ok := node.(sql.Projector); ok {
		for _, e := range projector.ProjectedExprs() {
			if identified, ok := e.(sql.IdExpression); ok {
				sources[identified.Id()] = originOf(ctx, e, sources)
			}
		}
	}
}

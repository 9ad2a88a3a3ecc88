package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/expression/function/aggregation"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/relation"
	"redoubt/sql/codec"
)

// resultSchema returns the columns of a statement's result, with types that
// write their values as MySQL does. bound is the plan before analysis, in which
// a column can still be followed to its table.
func resultSchema(ctx *sql.Context, bound sql.Node, schema sql.Schema) sql.Schema {
	if !hasRows(schema) {
		return schema
	}
	origins := originsOf(ctx, bound)
	shown := make(sql.Schema, len(schema))
	for i, column := range schema {
		shown[i] = new(*column)
		field, err := codec.NewField(column.Type)
		if len(origins) == len(schema) && origins[i] != nil && origins[i].Kind == field.Kind {
			field = *origins[i]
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

// originsOf returns the field of each result column that is a stored table's, or nil for it.
func originsOf(ctx *sql.Context, node sql.Node) []*codec.Field {
	switch n := node.(type) {
	case *plan.Limit, *plan.Offset, *plan.Sort, *plan.Distinct, *plan.Having, *plan.SubqueryAlias:
		return originsOf(ctx, n.Children()[0])
	case *plan.SetOp:
		left, right := originsOf(ctx, n.Left()), originsOf(ctx, n.Right())
		for i := range left {
			if len(left) != len(right) || left[i] == nil || right[i] == nil || left[i].Style != right[i].Style || !left[i].Type.Equals(right[i].Type) {
				left[i] = nil
			}
		}
		return left
	case *plan.Project:
		sources := map[sql.ColumnId]*codec.Field{}
		collectSources(ctx, n.Child, sources)
		origins := make([]*codec.Field, len(n.Projections))
		for i, e := range n.Projections {
			origins[i] = originOf(e, sources)
		}
		return origins
	default:
		return nil
	}
}

func originOf(e sql.Expression, sources map[sql.ColumnId]*codec.Field) *codec.Field {
	switch e := e.(type) {
	case *expression.GetField:
		return sources[e.Id()]
	case *expression.Alias, *aggregation.Min, *aggregation.Max:
		return originOf(e.Children()[0], sources)
	default:
		return nil
	}
}

// collectSources notes the columns that a part of a plan passes on unchanged.
func collectSources(ctx *sql.Context, node sql.Node, sources map[sql.ColumnId]*codec.Field) {
	if named, ok := node.(plan.TableIdNode); ok {
		fields := originsOf(ctx, node)
		if t := relation.TableOf(node); t != nil {
			for i := range t.Stored.Columns {
				fields = append(fields, &t.Stored.Columns[i].Field)
			}
		}
		named.Columns().ForEach(func(id sql.ColumnId) {
			if len(fields) > 0 {
				sources[id], fields = fields[0], fields[1:]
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
				sources[identified.Id()] = originOf(e, sources)
			}
		}
	}
}

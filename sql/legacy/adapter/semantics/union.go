package semantics

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/adapter/scalar"
)

// converts reports whether a node is what the library puts over one side of a
// UNION to convert it. A statement's own casts are package scalar's.
func converts(node sql.Node) bool {
	project, ok := node.(*plan.Project)
	return ok && slices.ContainsFunc(project.Projections, func(e sql.Expression) bool {
		if alias, ok := e.(*expression.Alias); ok {
			e = alias.Child
		}
		_, cast := e.(*expression.Convert)
		return cast
	})
}

// unite gives both sides of a set operation the types that can hold either.
func (r retyper) unite(ctx *sql.Context, union *plan.SetOp) (_ sql.Node, err error) {
	sides, converted := slices.Clone(union.Children()), converts(union.Left()) || converts(union.Right())
	var models, fields [2][]sql.Expression
	for i := range sides {
		if converted {
			sides[i] = sides[i].Children()[0]
		}
		inner := r.nested()
		if sides[i], _, err = inner.node(ctx, sides[i]); err != nil {
			return nil, err
		}
		for _, e := range outputsOf(ctx, sides[i]) {
			models[i] = append(models[i], inner.withDigits(ctx, e))
		}
		fields[i] = fieldsOf(ctx, sides[i])
	}
	var differs [2]bool
	for column, left := range models[0] {
		common := scalar.TypeOf(ctx, left)
		if right := models[1][column]; types.IsTimespan(scalar.Plain(common)) || !common.Equals(right.Type(ctx)) {
			common = scalar.CommonType(ctx, left, right)
		}
		for i := range sides {
			if field := fields[i][column].(*expression.GetField); !field.Type(ctx).Equals(scalar.Plain(common)) {
				fields[i][column] = &widened{scalar.Convert(ctx, field, common), field.Name(), field.Id()}
				differs[i] = true
			}
		}
		if id := idOf(fields[0][column]); id != 0 {
			r.known[id] = common
		}
	}
	for i := range sides {
		if differs[i] {
			sides[i] = plan.NewProject(ctx, fields[i], sides[i])
		}
	}
	return union.WithChildren(ctx, sides...)
}

// A widened column keeps its name and id in a wider type. It is no alias, since
// the library would follow one with its own operand's id for ever.
type widened struct {
	sql.Expression
	name string
	id   sql.ColumnId
}

func (w *widened) Name() string     { return w.name }
func (w *widened) Id() sql.ColumnId { return w.id } //nolint:staticcheck // the library's name

func (w *widened) WithId(id sql.ColumnId) sql.IdExpression { //nolint:staticcheck // the library's name
	return &widened{w.Expression, w.name, id}
}

func (w *widened) WithChildren(ctx *sql.Context, children ...sql.Expression) (sql.Expression, error) {
	inner, err := w.Expression.WithChildren(ctx, children...)
	return &widened{inner, w.name, w.id}, err
}

package adapter

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/adapter/relation"
	"redoubt/sql/adapter/syntax"
)

// adjustRules returns the library's rules without those that would give wrong
// answers or take wrong locks.
func adjustRules(rules []analyzer.Rule) []analyzer.Rule {
	var kept []analyzer.Rule
	for _, rule := range rules {
		switch rule.Id.String() {
		case "replaceAgg": // gives no row for the MAX of an empty table
		case "applyTriggers": // package dml fires them
		case "applyDefaultSelectLimit": // also limits a SELECT whose rows the client never sees
		case "processTruncate": // turns DELETE into TRUNCATE
		case "modifyUpdateExprsForJoin": // refuses tables without a primary key
			kept = append(kept, analyzer.Rule{Id: rule.Id, Apply: nameUpdateTargets})
		case "unnestInSubqueries":
			kept = append(kept, analyzer.Rule{Id: rule.Id, Apply: relation.KeepScalarSubqueries}, rule)
		case "validateGroupBy":
			kept = append(kept, analyzer.Rule{Id: rule.Id, Apply: withoutConstants(rule.Apply)})
		default:
			kept = append(kept, rule)
		}
	}
	return kept
}

// nameUpdateTargets tells the later rules which tables of a join an UPDATE writes.
func nameUpdateTargets(ctx *sql.Context, _ *analyzer.Analyzer, n sql.Node, _ *plan.Scope, _ analyzer.RuleSelector, _ *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
	update, ok := n.(*plan.Update)
	if !ok {
		return n, transform.SameTree, nil
	}
	source, ok := update.Child.(*plan.UpdateSource)
	targets, joined := map[string]sql.Node{}, false
	transform.InspectWithOpaque(ctx, update.Child, func(_ *sql.Context, node sql.Node) bool {
		_, isJoin := node.(*plan.JoinNode)
		joined = joined || isJoin
		t := relation.TableOf(node)
		if named, ok := node.(sql.Nameable); ok && t != nil && t.Purpose == syntax.Update {
			targets[strings.ToLower(named.Name())] = node
		}
		return t == nil
	})
	if !ok || !joined {
		return n, transform.SameTree, nil
	}
	mended, err := update.WithChildren(ctx, plan.NewUpdateJoin(targets, source))
	return mended, transform.NewTree, err
}

// withoutConstants shows a check NULL for each variable and each call without
// arguments, which it would take for columns.
func withoutConstants(check analyzer.RuleFunc) analyzer.RuleFunc {
	return func(ctx *sql.Context, a *analyzer.Analyzer, n sql.Node, scope *plan.Scope, rules analyzer.RuleSelector, flags *sql.QueryFlags) (sql.Node, transform.TreeIdentity, error) {
		if _, _, err := check(ctx, a, n, scope, rules, flags); err == nil {
			return n, transform.SameTree, nil
		}
		shown, _, err := transform.NodeExprsWithOpaque(ctx, n, func(_ *sql.Context, e sql.Expression) (sql.Expression, transform.TreeIdentity, error) {
			switch e.(type) {
			case *expression.GetField, *expression.Literal, *plan.Subquery, sql.Aggregation:
			default:
				if len(e.Children()) == 0 {
					return expression.NewLiteral(nil, types.Null), transform.NewTree, nil
				}
			}
			return e, transform.SameTree, nil
		})
		if err == nil {
			_, _, err = check(ctx, a, shown, scope, rules, flags)
		}
		return n, transform.SameTree, err
	}
}

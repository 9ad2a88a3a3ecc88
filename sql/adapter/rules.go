package adapter

import (
	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/analyzer"
	"github.com/dolthub/go-mysql-server/sql/expression"
	"github.com/dolthub/go-mysql-server/sql/plan"
	"github.com/dolthub/go-mysql-server/sql/transform"
	"github.com/dolthub/go-mysql-server/sql/types"
)

// adjustRules returns the library's rules without those that would give wrong
// answers or take wrong locks.
func adjustRules(rules []analyzer.Rule) []analyzer.Rule {
	var kept []analyzer.Rule
	for _, rule := range rules {
		switch rule.Id.String() {
		case "applyTriggers": // package dml fires them
		case "applyDefaultSelectLimit": // also limits a SELECT whose rows the client never sees
		case "validateGroupBy":
			kept = append(kept, analyzer.Rule{Id: rule.Id, Apply: withoutConstants(rule.Apply)})
		default:
			kept = append(kept, rule)
		}
	}
	return kept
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

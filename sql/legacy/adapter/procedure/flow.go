package procedure

import (
	"context"
	"errors"
	"strings"

	ast "github.com/dolthub/vitess/go/vt/sqlparser"
)

// A jump unwinds statements as an error does, up to the label or block that it names.
type jump struct {
	label   string
	iterate bool
	// exit is the block whose EXIT handler has run.
	exit *block
}

func (j *jump) Error() string { return "no enclosing statement has the label " + j.label }

// run runs statements. It returns a jump, or an error that no handler took.
func (b *block) run(statements ...ast.Statement) error {
	for _, statement := range statements {
		if err := context.Cause(b.ctx); err != nil {
			return err
		}
		if err := b.step(statement); err != nil {
			return err
		}
	}
	return nil
}

func (b *block) step(statement ast.Statement) error {
	switch s := statement.(type) {
	case *ast.BeginEndBlock:
		inner := b.inner()
		err := inner.run(s.Statements...)
		if j, ok := errors.AsType[*jump](err); ok && (j.exit == inner || j.reaches(s.Label)) {
			return nil
		}
		return err
	case *ast.IfStatement:
		return b.choose(s.Conditions, s.Else)
	case *ast.CaseStatement:
		return b.choose(branches(s))
	case *ast.Loop:
		return b.loop(s.Label, nil, s.Statements, nil)
	case *ast.While:
		return b.loop(s.Label, s.Condition, s.Statements, nil)
	case *ast.Repeat:
		return b.loop(s.Label, nil, s.Statements, s.Condition)
	case *ast.Return:
		return b.leave(s)
	case *ast.Leave:
		return &jump{label: s.Label}
	case *ast.Iterate:
		return &jump{label: s.Label, iterate: true}
	default:
		return b.attempt(statement)
	}
}

func (j *jump) reaches(label string) bool { return label != "" && strings.EqualFold(j.label, label) }

func (b *block) choose(branches []ast.IfStatementCondition, otherwise ast.Statements) error {
	for _, branch := range branches {
		taken, err := b.holds(branch.Expr)
		if err != nil {
			return b.raise(err)
		}
		if taken {
			return b.run(branch.Statements...)
		}
	}
	return b.run(otherwise...)
}

// caseNotFound is what a CASE without an ELSE does when nothing matches.
var caseNotFound = ast.Statements{&ast.Signal{SqlStateValue: "20000", Info: []ast.SignalInfo{
	{ConditionItemName: ast.SignalConditionItemName_MysqlErrno, Value: ast.NewIntVal([]byte("1339"))},
	{ConditionItemName: ast.SignalConditionItemName_MessageText, Value: ast.NewStrVal([]byte("Case not found for CASE statement"))},
}}}

// branches writes a CASE as an IF.
func branches(s *ast.CaseStatement) (conditions []ast.IfStatementCondition, otherwise ast.Statements) {
	for _, c := range s.Cases {
		condition := c.Case
		if s.Expr != nil {
			condition = &ast.ComparisonExpr{Operator: ast.EqualStr, Left: s.Expr, Right: c.Case}
		}
		conditions = append(conditions, ast.IfStatementCondition{Expr: condition, Statements: c.Statements})
	}
	if s.Else == nil {
		return conditions, caseNotFound
	}
	return conditions, s.Else
}

// loop runs LOOP, WHILE or REPEAT. Either condition may be nil.
func (b *block) loop(label string, while ast.Expr, body ast.Statements, until ast.Expr) error {
	for {
		if while != nil {
			if again, err := b.holds(while); !again {
				return b.raise(err)
			}
		}
		err := b.run(body...)
		if j, ok := errors.AsType[*jump](err); ok && j.reaches(label) {
			if j.iterate {
				continue
			}
			return nil
		}
		if err != nil {
			return err
		}
		if until != nil {
			if done, err := b.holds(until); done || err != nil {
				return b.raise(err)
			}
		}
	}
}

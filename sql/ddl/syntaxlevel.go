package ddl

import (
	"cmp"
	"slices"
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
)

// tableExpression stands in the place of a program's kind for a default, a check or a generated column.
const tableExpression catalog.ProgramKind = 0

// requireLevelFor refuses to store a text that a node at the cluster's format level could not run.
// While a cluster is being upgraded, a node of the earlier release may become its leader at any time.
func (r request) requireLevelFor(kind catalog.ProgramKind, tree ast.Node, text string) error {
	if r.session.FormatLevel() >= format.Level2 {
		return nil
	}
	feature := levelTwoFeature(tree, text, r.session.Settings().Mode)
	if kind != catalog.View && kind != tableExpression {
		feature = cmp.Or(feature, levelTwoInProgram(kind, tree, text))
	}
	if feature == "" {
		return nil
	}
	return r.session.RequireLevel(format.Level2, "A definition with "+feature)
}

// levelTwoFeature names something in a text, or in its tree, that came with format level 2. It returns "" if there is none.
func levelTwoFeature(tree ast.Node, text string, mode sqlmode.Mode) (feature string) {
	if depthOf(tree) > maxDepth {
		return "nesting this deep"
	}
	ast.Inspect(tree, func(node ast.Node) bool {
		feature = cmp.Or(feature, levelTwoExpression(node), levelTwoStatement(node))
		return feature == ""
	})
	return cmp.Or(feature, levelTwoSpelling(text, mode), levelTwoCharset(text, mode))
}

var levelTwoFunctions = strings.Fields(`
	format_bytes format_pico_time grouping gtid_subset mbrcontains mbrcoveredby mbrcovers mbrdisjoint mbrequals mbrintersects
	mbroverlaps mbrtouches mbrwithin st_collect st_crosses st_difference st_distance_sphere st_equals st_intersection st_isvalid
	st_lineinterpolatepoint st_makeenvelope st_overlaps st_simplify st_symdifference st_touches st_union weight_string`)

func levelTwoExpression(node ast.Node) string {
	switch e := node.(type) {
	case *ast.Call:
		if name := strings.ToLower(e.Name); e.Database == "" && slices.Contains(levelTwoFunctions, name) {
			return "the function " + strings.ToUpper(name)
		}
		return named(e.Limit != nil, "LIMIT in GROUP_CONCAT")
	case *ast.JSONValue:
		return named(e.Returning != nil || e.OnEmpty != ast.Fallback{} || e.OnError != ast.Fallback{}, "the clauses of JSON_VALUE")
	case *ast.Cast:
		isShape := strings.Contains(e.Type.Name, "point") || strings.Contains(e.Type.Name, "line") ||
			strings.Contains(e.Type.Name, "polygon") || strings.Contains(e.Type.Name, "geom")
		return named(isShape || e.Array || e.TimeZone != "", "this form of CAST")
	case *ast.Like:
		escape, isLiteral := e.Escape.(*ast.Literal)
		return named(isLiteral && escape.Text == "", "an empty ESCAPE")
	case *ast.Default:
		return named(e.Column != nil, "the function DEFAULT")
	default:
		return ""
	}
}

func levelTwoStatement(node ast.Node) string {
	switch s := node.(type) {
	case *ast.Select:
		return named(slices.ContainsFunc(s.GroupBy, func(item ast.OrderItem) bool { return item.Descending }), "DESC in GROUP BY")
	case *ast.Query:
		_, nested := s.Body.(*ast.Query)
		return cmp.Or(named(nested, "clauses after a query in parentheses"), named(s.Into != nil && s.Into.Kind != ast.IntoVariables, "INTO a file"))
	case *ast.CreateTable:
		return named(s.OrReplace || s.Ignore || s.Replace || s.Partitioning != "", "this form of CREATE TABLE")
	case *ast.SetOptions, *ast.ConvertCharset, *ast.Force, *ast.OrderRows, *ast.AlterCheck, *ast.AlterIndexVisibility:
		return "this form of ALTER TABLE"
	case *ast.Maintain:
		return named(s.Kind != ast.AnalyzeTable, string(s.Kind)+" TABLE")
	case *ast.Delete:
		table, single := s.From.(*ast.Table)
		return named(single && len(s.Targets) == 0 && table.Alias != "", "an alias in DELETE")
	case *ast.Commit:
		return named(s.Chain == ast.Yes || s.Release == ast.Yes, "AND CHAIN or RELEASE")
	case *ast.Rollback:
		return named(s.Chain == ast.Yes || s.Release == ast.Yes, "AND CHAIN or RELEASE")
	case *ast.Begin:
		return named(s.ConsistentSnapshot, "WITH CONSISTENT SNAPSHOT")
	case *ast.Explain:
		return named(s.Analyze || s.Format == "JSON", "this form of EXPLAIN")
	case *ast.Show:
		return named(s.Kind == ast.ShowOpenTables || s.Kind == ast.ShowProfiles || s.Kind == ast.ShowReplicas, "SHOW "+string(s.Kind))
	case *ast.CreateView, *ast.AlterRoutine, *ast.Kill, *ast.LoadData:
		return "a statement of this kind"
	case ast.Statement:
		return named(account.ChangeOf(s) != nil, "a statement on accounts")
	default:
		return ""
	}
}

// levelTwoPhrases are spellings that leave no trace in a tree.
var levelTwoPhrases = [][]string{
	{"SOUNDS", "LIKE"}, {"NATURAL", "INNER"}, {"EXCLUDE", "NO"}, {"(", "ALL"}, {"{", "OJ"}, {"UNSIGNED", "INT", ")"}, {"SIGNED", "INT", ")"},
	{"EXISTS", "(", "(", "SELECT"}, {";", "("}, {";", "VALUES"}, {"BEGIN", "("}, {"BEGIN", "VALUES"},
}

func levelTwoSpelling(text string, mode sqlmode.Mode) string {
	for s := token.NewScanner(text, mode); !s.AtEnd(); {
		for _, phrase := range levelTwoPhrases {
			if s.Accept(phrase...) {
				return strings.Join(phrase, " ")
			}
		}
		switch t := s.Next(); {
		case t.Is(":") && s.Peek().Start == t.Start+1:
			return "a label that no space follows"
		case t.Kind == token.Word && strings.HasPrefix(strings.ToUpper(t.Text), "SQL_TSI_"):
			return t.Text
		}
	}
	return ""
}

// levelTwoInProgram names what the body of a procedure, function or trigger could not be or hold before level 2.
func levelTwoInProgram(kind catalog.ProgramKind, body ast.Node, text string) (feature string) {
	if _, isQuery := body.(*ast.Query); isQuery && (text[0] == '(' || strings.HasPrefix(strings.ToUpper(text), "VALUES")) {
		return "a body of this form"
	}
	ast.Inspect(body, func(node ast.Node) bool {
		switch node.(type) {
		case *ast.CreateTable, *ast.Savepoint, *ast.RollbackTo, *ast.ReleaseSavepoint:
			feature = named(kind != catalog.Procedure, "a savepoint or a temporary table in a function or trigger")
		}
		return feature == ""
	})
	return feature
}

func named(found bool, feature string) string {
	if found {
		return feature
	}
	return ""
}

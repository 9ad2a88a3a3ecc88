package parser

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"redoubt/sql/ast"
	"redoubt/sql/budget"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
)

func describeError(err error) string {
	told := sqlerr.From(err)
	if _, near, found := strings.Cut(told.Message, "to use near"); found {
		return fmt.Sprintf("error %d near%s", told.Code, near)
	}
	return fmt.Sprintf("error %d %s", told.Code, told.Message)
}

// Each line of a case's input is one text, and gives one line of output. The
// command says what it is: a statement, an expression or a stored body.
func TestTextsPrintAsRecordedAndParseAgain(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		if filepath.Ext(path) != ".txt" {
			return // It belongs to the fuzzer.
		}
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			var options Options
			for _, flag := range d.CmdArgs {
				mode, _ := sqlmode.Parse(flag.Key)
				options.Mode |= mode
			}
			var out strings.Builder
			for text := range strings.SplitSeq(d.Input, "\n") {
				node, statement, err := parseAs(d.Cmd, text, options)
				if err != nil {
					fmt.Fprintln(&out, describeError(err))
					continue
				}
				fmt.Fprintln(&out, ast.Format(node))
				if statement == nil {
					continue
				}
				if err := roundTrip(statement); err != nil {
					t.Errorf("%s\n%v", text, err)
				}
			}
			return out.String()
		})
	})
}

// parseAs returns the node to print, and a client's statement that holds it if there is one.
func parseAs(command, text string, options Options) (ast.Node, ast.Statement, error) {
	switch command {
	case "body":
		body, err := ParseBody(text, options)
		return body, nil, err
	case "expression":
		e, err := ParseExpression(text, options)
		return e, &ast.Do{Exprs: []ast.Expr{e}}, err
	default:
		parsed, err := Parse(text, options)
		return parsed.Statement, parsed.Statement, err
	}
}

func mustParse(t *testing.T, text string) Parsed {
	t.Helper()
	parsed, err := Parse(text, Options{})
	if err != nil {
		t.Fatalf("%.100s: %v", text, err)
	}
	return parsed
}

func TestABatchIsCutAfterItsFirstStatement(t *testing.T) {
	for _, c := range []struct{ text, first, rest string }{
		{"SELECT ';' ; SELECT 2", "SELECT ';'", " SELECT 2"},
		{" SELECT 1;; -- done", " SELECT 1", ""},
		{"CREATE PROCEDURE p() BEGIN DO 1; DO 2; END;CALL p", "CREATE PROCEDURE p() BEGIN DO 1; DO 2; END", "CALL p"},
		{"/*!90000 future */; DO 'unfinished", "/*!90000 future */", " DO 'unfinished"},
	} {
		if got := mustParse(t, c.text); got.Text != c.first || got.Rest != c.rest {
			t.Errorf("%s: got %q and %q", c.text, got.Text, got.Rest)
		}
	}
}

func TestSourceTextIsKeptWithoutVersionMarks(t *testing.T) {
	routine := mustParse(t, "/*!50003 CREATE*/ /*!50003 FUNCTION f( a INT, b TEXT ) RETURNS CHAR(2) CHARSET latin1 RETURN*/ a /* c */ + 1;").Statement.(*ast.CreateRoutine)
	got := []string{routine.ParametersText, routine.ReturnsText, routine.BodyText}
	if want := []string{"a INT, b TEXT", "CHAR(2) CHARSET latin1", "RETURN   a /* c */ + 1"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	view := mustParse(t, "CREATE VIEW v AS (SELECT 1  +  2 three) WITH CHECK OPTION").Statement.(*ast.CreateView)
	if item := view.Query.Body.(*ast.Select).Items[0]; view.Text != "(SELECT 1  +  2 three)" || item.Text != "1  +  2" {
		t.Errorf("got %q and %q", view.Text, item.Text)
	}
}

func TestLiteralsSpanAllTheirTokensAndParametersAreNumbered(t *testing.T) {
	parsed := mustParse(t, "SELECT -1, _latin1 'a' 'b', DATE '2020-01-02', ? FROM t LIMIT ?, ?")
	var got []string
	ast.Inspect(parsed.Statement, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Literal:
			got = append(got, parsed.Text[n.Start:n.End])
		case *ast.Parameter:
			got = append(got, fmt.Sprint("?", n.Index))
		}
		return true
	})
	if want := []string{"1", "_latin1 'a' 'b'", "DATE '2020-01-02'", "?0", "?2", "?1"}; !slices.Equal(got, want) || parsed.Parameters != 3 {
		t.Errorf("got %q and %d parameters", got, parsed.Parameters)
	}
}

// Inspect must reach every node that the tree holds, which dump finds by other means.
func TestInspectVisitsEveryLiteralAndColumn(t *testing.T) {
	for _, text := range recordedTexts(t) {
		parsed, err := Parse(text, Options{})
		if err != nil {
			continue
		}
		visited := 0
		ast.Inspect(parsed.Statement, func(n ast.Node) bool {
			switch n.(type) {
			case *ast.Literal, *ast.Column:
				visited++
			}
			return true
		})
		fields := dump(parsed.Statement)
		held := 0
		for _, before := range []string{":", "[", ","} {
			held += strings.Count(fields, before+"Literal{") + strings.Count(fields, before+"Column{")
		}
		if visited != held {
			t.Errorf("%s: visited %d of %d", text, visited, held)
		}
	}
}

func height(n ast.Node) (levels int) {
	ast.Inspect(n, func(inner ast.Node) bool {
		if inner != n {
			levels = max(levels, height(inner))
		}
		return inner == n
	})
	return levels + 1
}

func TestLongListsStayFlat(t *testing.T) {
	const terms = 20_000
	for _, c := range [][3]string{
		{"SELECT a", " OR a AND b", ""},
		{"SELECT 1", " UNION ALL SELECT 1", ""},
		{"SELECT 1", " UNION ALL SELECT 1 UNION SELECT 2", ""},
		{"SELECT CASE a", " WHEN 1 THEN 2", " END"},
		{"SELECT a IN ((1,2)", ",(1,2)", ")"},
		{"CREATE PROCEDURE p() IF a THEN DO 1;", " ELSEIF a THEN DO 1;", " END IF"},
	} {
		if got := height(mustParse(t, c[0]+strings.Repeat(c[1], terms)+c[2]).Statement); got > 6 {
			t.Errorf("%s%s...: %d levels", c[0], c[1], got)
		}
	}
}

func TestNestingIsBounded(t *testing.T) {
	for _, c := range []struct {
		start, opening, middle, closing string
		allowed                         int
	}{
		{"SELECT 1", "+1", "", "", 990},
		{"SELECT 1", " IS NULL", "", "", 990},
		{"SELECT ", "NOT ", "1", "", 990},
		{"SELECT ", "+", "1", "", 990},
		{"SELECT ", "@a:=", "1", "", 990},
		{"SELECT ", "1 BETWEEN 1 AND ", "1", "", 990},
		{"SELECT ", "CASE WHEN 1 THEN ", "1", " END", 990},
		{"SELECT ", "{x ", "1", "}", 990},
		{"SELECT ", "(", "SELECT 1", ")", 199},
		{"SELECT ", "(SELECT ", "1", ")", 199},
		{"SELECT ", "CONCAT(", "1", ")", 199},
		{"SELECT * FROM ", "(", "t", ")", 199},
		{"SELECT * FROM ", "{ OJ ", "t", "}", 199},
		{"SELECT 1", " UNION SELECT 1 EXCEPT SELECT 1", "", "", 990},
		{"WITH a AS (SELECT 1)", ", a AS (SELECT 1)", " SELECT 1", "", 990},
		{"CREATE PROCEDURE p() ", "BEGIN ", "DO 1", "; END", 990},
		{"", "CREATE PROCEDURE p() ", "DO 1", "", 990},
	} {
		nest := func(n int) string {
			return c.start + strings.Repeat(c.opening, n) + c.middle + strings.Repeat(c.closing, n)
		}
		mustParse(t, nest(c.allowed))
		if _, err := Parse(nest(20_000), Options{}); !sqlerr.Is(err, sqlerr.StackOverrun) {
			t.Errorf("%s%s...: got %v", c.start, c.opening, err)
		}
	}
	// Each chain is short, but they stand one on another.
	stacked := "SELECT " + strings.Repeat("(", 100) + "1" + strings.Repeat(strings.Repeat("+1", 100)+")", 100)
	if _, err := Parse(stacked, Options{}); !sqlerr.Is(err, sqlerr.StackOverrun) {
		t.Errorf("chains in parentheses: got %v", err)
	}
	if err := roundTrip(mustParse(t, "SELECT 1"+strings.Repeat("+1-1", 450)).Statement); err != nil {
		t.Errorf("%.300v", err)
	}
}

var longInsert = "INSERT INTO t VALUES (1,'a',2.5)" + strings.Repeat(",(12345,'some text',NULL)", 20_000)

func TestALongStatementIsChargedAndCanBeStopped(t *testing.T) {
	small := budget.New(t.Context(), 1<<20)
	if _, err := Parse(longInsert, Options{Budget: &small}); !sqlerr.Is(err, sqlerr.CapacityExceeded) {
		t.Errorf("under a small budget: got %v", err)
	}
	ctx, kill := context.WithCancelCause(t.Context())
	kill(sqlerr.ErrInterrupted)
	killed := budget.New(ctx, 1<<30)
	if _, err := Parse(longInsert, Options{Budget: &killed}); !errors.Is(err, sqlerr.ErrInterrupted) {
		t.Errorf("after KILL: got %v", err)
	}
}

func TestRowsAreAllocatedInBatches(t *testing.T) {
	if got := testing.AllocsPerRun(1, func() { mustParse(t, longInsert) }); got > 300 {
		t.Errorf("%v allocations", got)
	}
}

// recordedTexts returns the lines of the test files that can be statements.
func recordedTexts(t testing.TB) (texts []string) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no test files", err)
	}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.SplitSeq(string(content), "\n") {
			texts = append(texts, line, "SELECT "+line)
		}
	}
	return texts
}

func FuzzPrintedTreesParseAgain(f *testing.F) {
	for _, text := range recordedTexts(f) {
		if _, err := Parse(text, Options{}); err == nil {
			f.Add(text)
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := Parse(text, Options{})
		if err != nil {
			return
		}
		if err := roundTrip(parsed.Statement); err != nil && !sqlerr.Is(err, sqlerr.StackOverrun) {
			t.Errorf("%q\n%v", text, err)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	for name, text := range map[string]string{
		"select": "select c, sum(k) from sbtest1 join other using (id) where id between 10 and 110 and pad like 'a%' group by c order by c limit 10",
		"insert": longInsert,
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Parse(text, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

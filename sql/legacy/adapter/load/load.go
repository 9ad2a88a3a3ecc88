package load

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/plan"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/adapter/ddl"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/sqlerr"
	"redoubt/sql/legacy/token"
)

// An Inserter runs an INSERT with a value for each question mark, and returns the rows affected and the insert id.
type Inserter func(ctx *sql.Context, text string, values []ast.Expr) (affected, insertID uint64, err error)

// An Outcome is what a load did.
type Outcome struct {
	Affected, InsertID uint64
	Info               string
}

// Run loads the file as INSERT ... SELECT, so that defaults, checks, triggers and
// privileges are those of any insert. The SELECT has no table: Builder gives it
// one row for each record, and its question marks stand for the record's fields.
func (l *Load) Run(ctx *sql.Context, insert Inserter) (_ Outcome, err error) {
	t, err := l.find(ctx)
	if err != nil {
		return Outcome{}, err
	}
	source := &source{Load: l}
	if err := source.aim(t); err != nil {
		return Outcome{}, err
	}
	text, values := source.statement(t)
	var outcome Outcome
	outcome.Affected, outcome.InsertID, err = insert(ctx.WithContext(context.WithValue(ctx.Context, sourceKey{}, source)), text, values)
	if source.reader == nil {
		return Outcome{}, cmp.Or(err, sqlerr.New(sqlerr.Internal, "Internal error: the file was not read"))
	}
	err = cmp.Or(source.locate(err), source.file.Close())
	ctx.ClearWarnings()
	for _, w := range source.warnings {
		ctx.Session.Warn(w)
	}
	outcome.Info = fmt.Sprintf("Records: %d  Deleted: %d  Skipped: %d  Warnings: %d", source.records,
		max(outcome.Affected, source.records)-source.records, source.records-min(outcome.Affected, source.records), source.warned)
	return outcome, err
}

// find returns the table, which it keeps from changing.
func (l *Load) find(ctx *sql.Context) (*catalog.Table, error) {
	s := session.From(ctx)
	database := cmp.Or(l.database, ctx.GetCurrentDatabase())
	if database == "" {
		return nil, sqlerr.New(sqlerr.NoDatabase, "No database selected")
	}
	if t := ddl.TemporaryTable(s, database, l.table); t != nil {
		return t, nil
	}
	if err := s.Require(account.Definer{}, account.Table(database, l.table), account.Insert); err != nil {
		return nil, err
	}
	if err := s.UseTable(database, l.table, session.Write); err != nil {
		return nil, err
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return nil, err
	}
	if t := snapshot.Table(database, l.table); t != nil {
		return t, nil
	}
	return nil, sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", database, l.table)
}

// aim settles where each field goes.
func (s *source) aim(t *catalog.Table) error {
	s.databaseName = t.Database
	named := s.targets
	if named == nil {
		for _, c := range t.Columns {
			named = append(named, token.Token{Kind: token.Word, Text: c.Name})
		}
	}
	for _, name := range named {
		if name.Kind == token.Variable {
			s.slots = append(s.slots, &slot{name: strings.Trim(name.Text[1:], "`'\""), variable: true})
			continue
		}
		position := t.Column(name.Name())
		if position < 0 {
			return sqlerr.New(sqlerr.BadField, "Unknown column '%s' in 'field list'", name.Name())
		}
		c := &t.Columns[position]
		kind := c.Field.Kind
		s.slots = append(s.slots, &slot{
			name: c.Name, generated: c.Generated != nil,
			binary: kind == codec.KindBinary || kind == codec.KindBit || kind == codec.KindGeometry || kind == codec.KindVector,
		})
		if collated, ok := c.Field.Type.(sql.TypeWithCollation); ok {
			s.slots[len(s.slots)-1].charset = collated.Collation().CharacterSet()
		}
	}
	return nil
}

// statement returns the INSERT, and what its question marks stand for.
func (s *source) statement(t *catalog.Table) (text string, values []ast.Expr) {
	var columns, selected []string
	bind := func(to *slot) string {
		values = append(values, ast.InjectedExpr{Expression: to, Auth: ast.AuthInformation{AuthType: ast.AuthType_IGNORE}})
		return "?"
	}
	for _, to := range s.slots {
		assigned := slices.ContainsFunc(s.assignments, func(a assignment) bool { return strings.EqualFold(a.column, to.name) })
		if !to.variable && !to.generated && !assigned {
			columns, selected = append(columns, token.QuoteName(to.name)), append(selected, bind(to))
		}
	}
	for _, a := range s.assignments {
		if !strings.EqualFold(a.value, "DEFAULT") {
			columns, selected = append(columns, token.QuoteName(a.column)), append(selected, s.withFields(a.value, bind))
		}
	}
	verb := "INSERT"
	if s.replace {
		verb = "REPLACE"
	} else if s.ignore || s.local {
		verb = "INSERT IGNORE" // for LOCAL, source.review lets only duplicates pass
	}
	return fmt.Sprintf("%s INTO %s.%s (%s) SELECT %s", verb, token.QuoteName(t.Database), token.QuoteName(t.Name),
		strings.Join(columns, ", "), strings.Join(selected, ", ")), values
}

// withFields puts a question mark for each column that the file gives, outside subqueries.
func (s *source) withFields(expression string, bind func(*slot) string) string {
	var out strings.Builder
	scanner := token.NewScanner(expression, s.mode)
	done, inSubquery := 0, 0
	for t := scanner.Next(); t.Kind != token.End; t = scanner.Next() {
		i := slices.IndexFunc(s.slots, func(to *slot) bool { return !to.variable && t.IsName() && strings.EqualFold(to.name, t.Name()) })
		switch next := scanner.Peek(); {
		case t.Is("(") && (inSubquery > 0 || next.Is("SELECT") || next.Is("WITH")):
			inSubquery++
		case t.Is(")") && inSubquery > 0:
			inSubquery--
		case i >= 0 && inSubquery == 0 && !next.Is("("):
			out.WriteString(expression[done:t.Start] + bind(s.slots[i]))
			done = scanner.Offset()
		}
	}
	return out.String() + expression[done:]
}

type sourceKey struct{}

// Builder gives a load's SELECT its rows.
type Builder struct{}

// Build returns nil for any other node. The first table of a load to be built is that SELECT's.
func (Builder) Build(ctx *sql.Context, node sql.Node, _ sql.Row) (sql.RowIter, error) {
	table, ok := node.(*plan.ResolvedTable)
	if !ok {
		return nil, nil
	}
	s, loading := ctx.Value(sourceKey{}).(*source)
	if !loading || s.file != nil || !plan.IsDualTable(table.Table) {
		return nil, nil
	}
	return s, s.open(ctx)
}

// open comes once the INSERT has passed its checks, so that a client is not asked for a file in vain.
func (s *source) open(ctx *sql.Context) error {
	connection := session.From(ctx)
	snapshot, err := connection.Catalog()
	if err != nil {
		return err
	}
	var file io.ReadCloser
	if s.local {
		file, err = ctx.LoadInfile(s.Load.file)
	} else {
		file, err = openFile(ctx, s.Load.file)
	}
	if err != nil {
		return err
	}
	fallback := sql.CharacterSet_utf8mb4
	if d := snapshot.Database(s.databaseName); d != nil {
		fallback = d.Collation.CharacterSet()
	}
	if chosen := charset.Named(ctx, "character_set_database"); chosen != sql.CharacterSet_utf8mb4 {
		fallback = chosen
	}
	s.file, s.lenient = file, s.ignore || !connection.Settings().Strict
	if s.reader, err = newReader(file, s.format, fallback, s.slots[len(s.slots)-1].binary, connection.Settings().MaxPacket); err != nil {
		s.reader = nil
		return cmp.Or(err, file.Close())
	}
	return nil
}

package ddl

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	ast "github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/adapter/compute"
	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/codec"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/table"
	"redoubt/sql/legacy/token"
)

// ShowCreate returns the statement that would create a table.
func ShowCreate(ctx *sql.Context, t *catalog.Table) (string, error) {
	s := session.From(ctx)
	snapshot, err := s.Catalog()
	if err != nil {
		return "", err
	}
	var lines []string
	for i := range t.Columns {
		line, err := showColumn(ctx, t, &t.Columns[i])
		if err != nil {
			return "", err
		}
		lines = append(lines, line)
	}
	for _, ix := range t.Declared() {
		lines = append(lines, showIndex(t, ix))
	}
	for _, ix := range t.Inert {
		names := make([]string, len(ix.Columns))
		for i, column := range ix.Columns {
			names[i] = t.Columns[column].Name
		}
		lines = append(lines, fmt.Sprintf("%s KEY %s (%s)%s", ix.Kind, token.QuoteName(ix.Name), quoteEach(names, token.QuoteName), when(ix.Comment != "", " COMMENT "+quote(ix.Comment))))
	}
	for _, fk := range t.ForeignKeys {
		lines = append(lines, showForeignKey(snapshot, fk))
	}
	for _, check := range t.Checks {
		lines = append(lines, fmt.Sprintf("CONSTRAINT %s CHECK (%s)%s", token.QuoteName(check.Name), check.SQL, when(!check.Enforced, " /*!80016 NOT ENFORCED */")))
	}
	var next uint64
	if t.AutoIncrement >= 0 {
		sys, err := s.System()
		if err != nil {
			return "", err
		}
		if next, err = table.PeekAutoIncrement(sys, t); err != nil {
			return "", err
		}
	}
	return fmt.Sprintf("CREATE %sTABLE %s (\n  %s\n) ENGINE=InnoDB%s DEFAULT CHARSET=%s%s",
		when(t.Temporary, "TEMPORARY "), token.QuoteName(t.Name), strings.Join(lines, ",\n  "), when(next > 1, fmt.Sprint(" AUTO_INCREMENT=", next)),
		CharsetName(t.Collation, " COLLATE="), when(t.Comment != "", " COMMENT="+quote(t.Comment))), nil
}

// ShowProgram returns the statement that would create a program, as MySQL writes it.
func ShowProgram(d *catalog.Database, p *catalog.Program) string {
	definer := "DEFINER=" + token.QuoteName(p.Definer.User) + "@" + token.QuoteName(p.Definer.Host)
	name := token.QuoteName(p.Name)
	switch p.Kind {
	case catalog.View:
		return fmt.Sprintf("CREATE ALGORITHM=%s %s SQL SECURITY %s VIEW %s%s AS %s%s", cmp.Or(p.Algorithm, "UNDEFINED"), definer,
			cmp.Or(when(p.Definer.Invoker, "INVOKER"), "DEFINER"), name, when(p.Parameters != "", " ("+p.Parameters+")"), p.Body,
			when(p.Check != "", " WITH "+p.Check+" CHECK OPTION"))
	case catalog.Trigger:
		return fmt.Sprintf("CREATE %s TRIGGER %s %s %s ON %s FOR EACH ROW %s", definer, name, p.Timing, p.Event, token.QuoteName(d.Table(p.Table).Name), p.Body)
	default:
		return fmt.Sprintf("CREATE %s %s %s(%s)%s\n%s%s%s%s%s", definer, p.Kind, name, p.Parameters, when(p.Returns != "", " RETURNS "+p.Returns),
			when(p.Access != "", "    "+p.Access+"\n"), when(p.Deterministic, "    DETERMINISTIC\n"),
			when(p.Definer.Invoker, "    SQL SECURITY INVOKER\n"), when(p.Comment != "", "    COMMENT "+quote(p.Comment)+"\n"), p.Body)
	}
}

// CharsetName writes a collation's character set, and after a separator the
// collation. It leaves out the default one, which MariaDB would not know.
func CharsetName(collation sql.CollationID, separator string) string {
	return collation.CharacterSet().Name() + when(collation != catalog.DefaultCollation, separator+collation.Name())
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

var escapes = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\x00", `\0`, "\n", `\n`, "\r", `\r`)

func quote(text string) string { return "'" + escapes.Replace(text) + "'" }

func quoteEach(items []string, quote func(string) string) string {
	quoted := make([]string, len(items))
	for i, item := range items {
		quoted[i] = quote(item)
	}
	return strings.Join(quoted, ",")
}

// TypeName writes a type without its collation.
func TypeName(f *codec.Field) string {
	style := f.Style
	switch t := f.Type.(type) {
	case types.TimeType:
		return "time" + when(style.Decimals > 0, fmt.Sprintf("(%d)", style.Decimals))
	case sql.EnumType:
		return "enum(" + quoteEach(t.Values(), quote) + ")"
	case sql.SetType:
		return "set(" + quoteEach(t.Values(), quote) + ")"
	case sql.TypeWithCollation:
		return t.StringWithTableCollation(t.Collation())
	}
	name, unsigned := strings.CutSuffix(f.Type.String(), " unsigned")
	if style.Digits > 0 {
		name += fmt.Sprintf("(%d%s)", style.Digits, when(f.Kind == codec.KindFloat, fmt.Sprint(",", style.Decimals)))
	}
	return name + when(unsigned || style.Unsigned, " unsigned") + when(style.Zerofill, " zerofill")
}

func showType(t *catalog.Table, f *codec.Field) string {
	switch details := f.Type.(type) {
	case sql.SpatialColumnType:
		srid, defined := details.GetSpatialTypeSRID()
		return TypeName(f) + when(defined, fmt.Sprintf(" /*!80003 SRID %d */", srid))
	case sql.TypeWithCollation:
		own := details.Collation()
		return TypeName(f) + when(own != t.Collation && own != sql.Collation_binary, " CHARACTER SET "+CharsetName(own, " COLLATE "))
	default:
		return TypeName(f)
	}
}

func showColumn(ctx *sql.Context, t *catalog.Table, c *catalog.Column) (string, error) {
	line := token.QuoteName(c.Name) + " " + showType(t, &c.Field)
	if c.Generated != nil {
		line += " GENERATED ALWAYS AS " + c.Generated.SQL + when(c.Virtual, " VIRTUAL") + when(!c.Virtual, " STORED")
	}
	line += when(!c.Nullable, " NOT NULL") + when(c.Nullable && types.IsTimestampType(c.Field.Type), " NULL")
	if c.Default != nil {
		value, err := showDefault(ctx, c)
		if err != nil {
			return "", err
		}
		line += " DEFAULT " + value
	} else if c.Nullable && c.Generated == nil && !types.IsTextBlob(c.Field.Type) {
		line += " DEFAULT NULL"
	}
	if c.OnUpdate != nil {
		line += " ON UPDATE " + c.OnUpdate.SQL
	}
	return line + when(c.AutoIncrement, " AUTO_INCREMENT") + when(c.Comment != "", " COMMENT "+quote(c.Comment)), nil
}

func showDefault(ctx *sql.Context, c *catalog.Column) (string, error) {
	switch constant := c.Default.Constant; {
	case constant != nil && constant.Null:
		return "NULL", nil
	case constant != nil && c.Field.Kind == codec.KindBit:
		return fmt.Sprintf("b'%b'", constant.Num), nil
	case constant == nil || c.Field.Kind > codec.KindText:
		return c.Default.SQL, nil
	default:
		text, err := compute.Text(ctx, &c.Field, *constant)
		return quote(text), err
	}
}

func showIndex(t *catalog.Table, ix *catalog.Index) string {
	parts := make([]string, len(ix.Parts))
	for i, part := range ix.Parts {
		parts[i] = token.QuoteName(t.Columns[ix.Columns[i]].Name) + when(part.Prefix > 0, fmt.Sprintf("(%d)", part.Prefix)) + when(part.Descending, " DESC")
	}
	head := when(ix.Unique, "UNIQUE ") + "KEY " + token.QuoteName(ix.Name)
	if ix.Primary {
		head = "PRIMARY KEY"
	}
	return head + " (" + strings.Join(parts, ",") + ")" + when(ix.Comment != "", " COMMENT "+quote(ix.Comment))
}

func showForeignKey(snapshot *catalog.Snapshot, fk catalog.ForeignKey) string {
	parent := snapshot.Spelling(fk.Parent)
	unstated := actions[ast.DefaultAction]
	return fmt.Sprintf("CONSTRAINT %s FOREIGN KEY (%s) REFERENCES %s%s (%s)%s%s",
		token.QuoteName(fk.Name), quoteEach(fk.Columns, token.QuoteName),
		when(fk.Parent.Database != fk.Child.Database, token.QuoteName(parent.Database)+"."), token.QuoteName(parent.Table), quoteEach(fk.ParentColumns, token.QuoteName),
		when(fk.OnDelete != unstated, " ON DELETE "+string(fk.OnDelete)), when(fk.OnUpdate != unstated, " ON UPDATE "+string(fk.OnUpdate)))
}

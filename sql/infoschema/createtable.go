package infoschema

import (
	"fmt"
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/sqlmode"
	"redoubt/sql/token"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// createTable returns the statement that would create a table.
func (l *listing) createTable(t *catalog.Table) string {
	var lines []string
	for i := range t.Named() {
		lines = append(lines, l.columnClause(t, &t.Columns[i]))
	}
	for _, ix := range t.Declared() {
		lines = append(lines, l.indexClause(t, ix))
	}
	for _, ix := range t.Inert {
		lines = append(lines, inertIndexClause(t, ix))
	}
	for _, fk := range foreignKeysByName(t) {
		lines = append(lines, l.foreignKeyClause(fk))
	}
	for _, check := range checksByName(t) {
		lines = append(lines, fmt.Sprintf("CONSTRAINT %s CHECK (%s)%s",
			token.QuoteName(check.Name), l.expression(check.SQL), when(!check.Enforced, " /*!80016 NOT ENFORCED */")))
	}
	var next uint64
	if t.AutoIncrement >= 0 {
		_, next = l.measure(t)
	}
	return fmt.Sprintf("CREATE %sTABLE %s (\n  %s\n) ENGINE=InnoDB%s DEFAULT CHARSET=%s%s",
		when(t.Temporary, "TEMPORARY "), token.QuoteName(t.Name), strings.Join(lines, ",\n  "), when(next > 1, fmt.Sprint(" AUTO_INCREMENT=", next)),
		defaultCharset(t.Collation, " COLLATE="), when(t.Comment != "", " COMMENT="+quote(t.Comment)))
}

// defaultCharset writes a character set and, unless it is that set's default, a collation. So it
// leaves out utf8mb4_0900_ai_ci, which MySQL writes, because MariaDB could not load a dump with it.
func defaultCharset(id collation.ID, separator string) string {
	return id.Charset().Name() + when(!id.IsDefault(), separator+id.Name())
}

func commentClause(comment string) string {
	return when(comment != "", " COMMENT "+quote(comment))
}

func nameList(names []string, separator string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = token.QuoteName(name)
	}
	return "(" + strings.Join(quoted, separator) + ")"
}

func (l *listing) columnClause(t *catalog.Table, c *catalog.Column) string {
	line := token.QuoteName(c.Name) + " " + c.Type.String()
	if own := c.Type.Collation; c.Type.HasCollation() && !c.Type.IsBinary() {
		line += when(own != t.Collation, " CHARACTER SET "+own.Charset().Name()) + when(!own.IsDefault(), " COLLATE "+own.Name())
	}
	if c.Generated != nil {
		line += " GENERATED ALWAYS AS (" + l.expression(c.Generated.SQL) + ")" + either(c.Virtual, " VIRTUAL", " STORED")
	}
	line += when(!c.Nullable, " NOT NULL") + when(c.Nullable && c.Type.Base == types.Timestamp, " NULL")
	if srid, restricted := c.Type.SRID(); restricted {
		line += fmt.Sprintf(" /*!80003 SRID %d */", srid)
	}
	line += l.defaultClause(c)
	if c.OnUpdate != nil {
		line += " ON UPDATE " + c.OnUpdate.SQL
	}
	return line + when(c.AutoIncrement, " AUTO_INCREMENT") + when(c.Invisible, " /*!80023 INVISIBLE */") + commentClause(c.Comment)
}

func (l *listing) defaultClause(c *catalog.Column) string {
	switch {
	case c.Default == nil || c.Default.Constant != nil && c.Default.Constant.IsNull():
		return when(c.Nullable && c.Generated == nil && c.Type.Base != types.Text, " DEFAULT NULL")
	case c.Default.Constant != nil:
		value, isLiteral := l.constantDefault(c)
		return " DEFAULT " + either(isLiteral, value, quote(value))
	case isCurrentTimestamp(c.Default):
		return " DEFAULT " + c.Default.SQL
	default:
		return " DEFAULT (" + l.expression(c.Default.SQL) + ")"
	}
}

func (l *listing) indexClause(t *catalog.Table, ix *catalog.Index) string {
	parts := make([]string, len(ix.Parts))
	for i, part := range ix.Parts {
		if c := &t.Columns[ix.Columns[i]]; c.Hidden {
			parts[i] = "(" + l.expression(c.Generated.SQL) + ")"
		} else {
			parts[i] = token.QuoteName(c.Name) + when(part.Prefix > 0, fmt.Sprintf("(%d)", part.Prefix))
		}
		parts[i] += when(part.Descending, " DESC")
	}
	head := either(ix.Primary, "PRIMARY KEY", when(ix.Unique, "UNIQUE ")+when(ix.FullText != nil, "FULLTEXT ")+"KEY "+token.QuoteName(ix.Name))
	parser := when(ix.FullText != nil && ix.FullText.Ngram > 0, " /*!50100 WITH PARSER `ngram` */ ")
	return head + " (" + strings.Join(parts, ",") + ")" + parser + commentClause(ix.Comment) + when(ix.Invisible, invisibleIndex)
}

const invisibleIndex = " /*!80000 INVISIBLE */"

func inertIndexClause(t *catalog.Table, ix catalog.InertIndex) string {
	names := make([]string, len(ix.Columns))
	for i, column := range ix.Columns {
		names[i] = t.Columns[column].Name
	}
	return ix.Kind + " KEY " + token.QuoteName(ix.Name) + " " + nameList(names, ",") + commentClause(ix.Comment) + when(ix.Invisible, invisibleIndex)
}

func (l *listing) foreignKeyClause(fk catalog.ForeignKey) string {
	parent := l.snapshot.Spelling(fk.Parent)
	action := func(event string, a catalog.Action) string {
		return when(rule(a) != catalog.NoAction, " ON "+event+" "+string(a))
	}
	return fmt.Sprintf("CONSTRAINT %s FOREIGN KEY %s REFERENCES %s%s %s%s%s", token.QuoteName(fk.Name), nameList(fk.Columns, ", "),
		when(fk.Parent.Database != fk.Child.Database, token.QuoteName(parent.Database)+"."), token.QuoteName(parent.Table),
		nameList(fk.ParentColumns, ", "), action("DELETE", fk.OnDelete), action("UPDATE", fk.OnUpdate))
}

// requote puts the names of a statement in double quotes if the session is in ANSI_QUOTES mode, where clients look for those.
func (l *listing) requote(statement string) string {
	if !l.session.Settings().Mode.Has(sqlmode.ANSIQuotes) {
		return statement
	}
	var requoted strings.Builder
	copied := 0
	for s := token.NewScanner(statement, 0); !s.AtEnd(); {
		if t := s.Next(); statement[t.Start] == '`' {
			requoted.WriteString(statement[copied:t.Start] + `"` + strings.ReplaceAll(t.Name(), `"`, `""`) + `"`)
			copied = s.Offset()
		}
	}
	return requoted.String() + statement[copied:]
}

// escapes are those of MySQL's definitions, in which a quote is doubled.
var escapes = strings.NewReplacer(`\`, `\\`, `'`, `''`, "\x00", `\0`, "\n", `\n`, "\r", `\r`)

func quote(s string) string { return "'" + escapes.Replace(s) + "'" }

package infoschema

import (
	"slices"

	"redoubt/sql/catalog"
	"redoubt/sql/fulltext"
	"redoubt/sql/types"
)

// constraintColumns begin each table that has rows for constraints.
const constraintColumns = "CONSTRAINT_CATALOG CONSTRAINT_SCHEMA:database CONSTRAINT_NAME "

func keyTables() []*systemTable {
	const statistics = relationColumns + `NON_UNIQUE:int INDEX_SCHEMA:database INDEX_NAME SEQ_IN_INDEX:uint COLUMN_NAME COLLATION
		CARDINALITY:int SUB_PART:int PACKED NULLABLE INDEX_TYPE COMMENT INDEX_COMMENT:text IS_VISIBLE EXPRESSION:text`
	return []*systemTable{
		view("STATISTICS", statistics, forEachTable((*listing).addKeyParts)),
		hiddenView("TEMPORARY_STATISTICS", statistics, func(l *listing) {
			if t := l.session.TemporaryTable(l.database, l.object); t != nil {
				l.addKeyParts(t)
			}
		}),
		view("TABLE_CONSTRAINTS", constraintColumns+"TABLE_SCHEMA:database TABLE_NAME:object CONSTRAINT_TYPE ENFORCED",
			forEachTable((*listing).addConstraints)),
		view("TABLE_CONSTRAINTS_EXTENSIONS", constraintColumns+"TABLE_NAME:object"+attributeColumns, forEachTable(func(l *listing, t *catalog.Table) {
			for _, ix := range t.Declared() {
				l.add(def, text(t.Database), text(ix.Name), text(t.Name), null, null)
			}
		})),
		view("KEY_COLUMN_USAGE", constraintColumns+relationColumns+`COLUMN_NAME ORDINAL_POSITION:uint POSITION_IN_UNIQUE_CONSTRAINT:uint
			REFERENCED_TABLE_SCHEMA REFERENCED_TABLE_NAME REFERENCED_COLUMN_NAME`, forEachTable((*listing).addKeyColumns)),
		view("REFERENTIAL_CONSTRAINTS", constraintColumns+`UNIQUE_CONSTRAINT_CATALOG UNIQUE_CONSTRAINT_SCHEMA UNIQUE_CONSTRAINT_NAME
			MATCH_OPTION UPDATE_RULE DELETE_RULE TABLE_NAME:object REFERENCED_TABLE_NAME`, forEachTable((*listing).addReferences)),
		view("INNODB_FT_DEFAULT_STOPWORD", "VALUE", func(l *listing) {
			for _, word := range fulltext.DefaultStopWords() {
				l.add(text(word))
			}
		}),
		view("CHECK_CONSTRAINTS", constraintColumns+"CHECK_CLAUSE:text", forEachTable(func(l *listing, t *catalog.Table) {
			for _, check := range checksByName(t) {
				l.add(def, text(t.Database), text(check.Name), text(l.expression(check.SQL)))
			}
		})),
	}
}

func forEachTable(add func(*listing, *catalog.Table)) func(*listing) {
	return func(l *listing) {
		for t := range l.tables() {
			add(l, t)
		}
	}
}

func foreignKeysByName(t *catalog.Table) []catalog.ForeignKey {
	return slices.SortedFunc(slices.Values(t.ForeignKeys), func(a, b catalog.ForeignKey) int { return compareNames(a.Name, b.Name) })
}

func checksByName(t *catalog.Table) []catalog.Check {
	return slices.SortedFunc(slices.Values(t.Checks), func(a, b catalog.Check) int { return compareNames(a.Name, b.Name) })
}

// A keyPart is a row of STATISTICS.
type keyPart struct {
	index, kind, comment       string
	unique, invisible          bool
	position, column           int
	order, cardinality, prefix types.Value
}

// addKeyParts knows the cardinality only of a whole unique key, which is the table's estimated rows.
func (l *listing) addKeyParts(t *catalog.Table) {
	rows, _ := l.measure(t)
	for _, ix := range t.Declared() {
		for i, part := range ix.Parts {
			if ix.FullText != nil {
				l.addKeyPart(t, keyPart{index: ix.Name, kind: catalog.FullTextKind, invisible: ix.Invisible, comment: ix.Comment, position: i, column: ix.Columns[i]})
				continue
			}
			l.addKeyPart(t, keyPart{
				index: ix.Name, kind: "BTREE", comment: ix.Comment, unique: ix.Unique, invisible: ix.Invisible, position: i, column: ix.Columns[i],
				order:       text(either(part.Descending, "D", "A")),
				cardinality: onlyIf(ix.Unique && i == len(ix.Parts)-1, number(int(rows))),
				prefix:      onlyIf(part.Prefix > 0, number(part.Prefix)),
			})
		}
	}
	for _, ix := range t.Inert {
		for i, column := range ix.Columns {
			l.addKeyPart(t, keyPart{index: ix.Name, kind: ix.Kind, invisible: ix.Invisible, comment: ix.Comment, position: i, column: column})
		}
	}
}

func (l *listing) addKeyPart(t *catalog.Table, p keyPart) {
	c := &t.Columns[p.column]
	name, expression := text(c.Name), null
	if c.Hidden {
		name, expression, p.prefix = null, text(l.expression(c.Generated.SQL)), null
	}
	l.add(def, text(t.Database), text(t.Name), types.NewBool(!p.unique), text(t.Database), text(p.index), unsigned(p.position+1), name,
		p.order, p.cardinality, p.prefix, null, text(when(c.Nullable, "YES")), text(p.kind), blank, text(p.comment), yesNo(!p.invisible), expression)
}

func (l *listing) addConstraints(t *catalog.Table) {
	add := func(name, kind string, enforced bool) {
		l.add(def, text(t.Database), text(name), text(t.Database), text(t.Name), text(kind), yesNo(enforced))
	}
	for _, ix := range t.Declared() {
		if ix.Unique {
			add(ix.Name, either(ix.Primary, "PRIMARY KEY", "UNIQUE"), true)
		}
	}
	for _, fk := range foreignKeysByName(t) {
		add(fk.Name, "FOREIGN KEY", true)
	}
	for _, check := range checksByName(t) {
		add(check.Name, "CHECK", check.Enforced)
	}
}

func (l *listing) addKeyColumns(t *catalog.Table) {
	database, name := text(t.Database), text(t.Name)
	for _, ix := range t.Declared() {
		for i := 0; i < len(ix.Columns) && ix.Unique; i++ {
			if c := &t.Columns[ix.Columns[i]]; !c.Hidden {
				l.add(def, database, text(ix.Name), def, database, name, text(c.Name), unsigned(i+1), null, null, null, null)
			}
		}
	}
	for _, fk := range foreignKeysByName(t) {
		parent := l.snapshot.Spelling(fk.Parent)
		for i, column := range fk.Columns {
			l.add(def, database, text(fk.Name), def, database, name, text(column), unsigned(i+1), unsigned(i+1),
				text(parent.Database), text(parent.Table), text(fk.ParentColumns[i]))
		}
	}
}

func (l *listing) addReferences(t *catalog.Table) {
	for _, fk := range foreignKeysByName(t) {
		index := null
		if parent := l.snapshot.Table(fk.Parent.Database, fk.Parent.Table); parent != nil {
			if ix := parent.IndexLedBy(parent.Positions(fk.ParentColumns)); ix != nil {
				index = text(ix.Name)
			}
		}
		parent := l.snapshot.Spelling(fk.Parent)
		l.add(def, text(t.Database), text(fk.Name), def, text(parent.Database), index, text("NONE"),
			text(rule(fk.OnUpdate)), text(rule(fk.OnDelete)), text(t.Name), text(parent.Table))
	}
}

// rule returns a foreign key's action, which is NO ACTION if it states none.
func rule(action catalog.Action) catalog.Action {
	if action == "" || action == catalog.Unstated {
		return catalog.NoAction
	}
	return action
}

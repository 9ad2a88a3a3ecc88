package infoschema

import (
	"cmp"
	"errors"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/table"
	"redoubt/sql/types"
	"redoubt/txn"
)

// relationColumns begin each table that has rows for tables and views.
const relationColumns = "TABLE_CATALOG TABLE_SCHEMA:database TABLE_NAME:object "

const sizeColumns = " TABLE_ROWS:uint AVG_ROW_LENGTH:uint DATA_LENGTH:uint MAX_DATA_LENGTH:uint INDEX_LENGTH:uint DATA_FREE:uint "

const attributeColumns = " ENGINE_ATTRIBUTE SECONDARY_ENGINE_ATTRIBUTE"

func schemaTables() []*systemTable {
	return []*systemTable{
		view("SCHEMATA", "CATALOG_NAME SCHEMA_NAME:database DEFAULT_CHARACTER_SET_NAME DEFAULT_COLLATION_NAME SQL_PATH DEFAULT_ENCRYPTION", func(l *listing) {
			for _, d := range l.visibleDatabases() {
				l.add(def, text(d.Name), text(d.Collation.Charset().Name()), text(d.Collation.Name()), null, yesNo(false))
			}
		}),
		view("SCHEMATA_EXTENSIONS", "CATALOG_NAME SCHEMA_NAME:database OPTIONS", func(l *listing) {
			for _, d := range l.visibleDatabases() {
				l.add(def, text(d.Name), blank)
			}
		}),
		view("TABLES", relationColumns+"TABLE_TYPE ENGINE VERSION:int ROW_FORMAT"+sizeColumns+`AUTO_INCREMENT:uint
			CREATE_TIME:time UPDATE_TIME:time CHECK_TIME:time TABLE_COLLATION CHECKSUM:int CREATE_OPTIONS TABLE_COMMENT:text`, listTables),
		view("TABLES_EXTENSIONS", relationColumns+attributeColumns, func(l *listing) {
			for r := range l.relations() {
				l.add(def, text(r.Database), text(r.Name), null, null)
			}
		}),
		// SHOW TABLES reads this one, which touches no table's pages.
		hiddenView("TABLE_NAMES", relationColumns+"TABLE_TYPE", func(l *listing) {
			for r := range l.relations() {
				l.add(def, text(r.Database), text(r.Name), r.tableType())
			}
		}),
		view("PARTITIONS", relationColumns+`PARTITION_NAME SUBPARTITION_NAME PARTITION_ORDINAL_POSITION:uint SUBPARTITION_ORDINAL_POSITION:uint
			PARTITION_METHOD SUBPARTITION_METHOD PARTITION_EXPRESSION SUBPARTITION_EXPRESSION PARTITION_DESCRIPTION`+sizeColumns+`
			CREATE_TIME:time UPDATE_TIME:time CHECK_TIME:time CHECKSUM:int PARTITION_COMMENT NODEGROUP TABLESPACE_NAME`, listPartitions),
	}
}

func (l *listing) visibleDatabases() []*catalog.Database {
	if l.rights.Has(account.Object{}, account.ShowDatabases) {
		return l.databases()
	}
	return slices.DeleteFunc(l.databases(), func(d *catalog.Database) bool { return !l.rights.Sees(account.Database(d.Name)) })
}

// formatVersion is what MySQL 8 gives as every table's VERSION.
const formatVersion = 10

func listTables(l *listing) {
	for r := range l.relations() {
		engine, version, format, next, collation := null, number(formatVersion), null, null, null
		size := make([]types.Value, 6)
		switch r.kind {
		case baseTable:
			rows, counter := l.measure(r.Table)
			engine, format, collation = text("InnoDB"), text("Dynamic"), text(r.Collation.Name())
			size, next = sizeValues(r.Table, rows), onlyIf(r.AutoIncrement >= 0, unsigned(counter))
		case storedView:
			version = null
		case systemView:
			size = sizeValues(r.Table, 0)
		}
		l.add(slices.Concat(
			[]types.Value{def, text(r.Database), text(r.Name), r.tableType(), engine, version, format}, size,
			[]types.Value{next, null, null, null, collation, null, onlyIf(r.kind != storedView, blank), text(either(r.kind == storedView, "VIEW", r.Comment))},
		)...)
	}
}

// listPartitions has one row for each table, as MySQL does for a table that is kept whole.
func listPartitions(l *listing) {
	const partitioningColumns = 9
	for t := range l.tables() {
		rows, _ := l.measure(t)
		l.add(slices.Concat([]types.Value{def, text(t.Database), text(t.Name)}, make([]types.Value, partitioningColumns),
			sizeValues(t, rows), []types.Value{null, null, null, null, blank, blank, null})...)
	}
}

// measure returns about how many rows a stored table has, and its next AUTO_INCREMENT value.
func (l *listing) measure(t *catalog.Table) (rows, next uint64) {
	err := l.session.WithSystem(func(sys *txn.System) error {
		var estimating, counting error
		rows, estimating = table.Estimate(sys, t.Indexes[0], table.Range{})
		next, counting = table.PeekAutoIncrement(sys, t)
		return cmp.Or(estimating, counting)
	})
	// No lock is held, so the table may have been dropped or rebuilt since the snapshot.
	if !errors.Is(err, txn.ErrTableChanged) {
		l.ok(err)
	}
	return rows, next
}

// sizeValues returns those of sizeColumns. The bytes of a row are guessed from its types.
func sizeValues(t *catalog.Table, rows uint64) []types.Value {
	const typicalNumber, typicalString = 6, 32
	var width uint64
	for _, c := range t.Columns {
		width += typicalNumber
		if c.Type.Kind() == types.KindBytes {
			width += typicalString
		}
	}
	return []types.Value{unsigned(rows), unsigned(width), unsigned(rows * width), unsigned(0), unsigned(0), unsigned(0)}
}

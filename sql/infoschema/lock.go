package infoschema

import (
	"fmt"
	"slices"
	"strings"

	"redoubt/lockmgr"
	"redoubt/sql/token"
	"redoubt/txn"
)

// The values of LOCK_TYPE. The last three are met only in deadlocks.
const (
	typeRecord   = "RECORD"
	typeTable    = "TABLE"
	typeMetadata = "METADATA"
	typeUser     = "USER LEVEL LOCK"
	typeGlobal   = "GLOBAL"

	supremum = "supremum pseudo-record"
)

// A lock is a lockmgr.Lock with the names of what it is on. They are empty for the catalog's own
// rows, and for a table that is being made or has been dropped.
type lock struct {
	lockmgr.Lock
	database, table, index string
	// data is the key of a record lock.
	data string
}

func (m monitor) name(l lockmgr.Lock) lock {
	named := lock{Lock: l}
	if named.lockType() == typeTable {
		if t := m.snapshot.TableByID(txn.TableID(l.Name.ID)); t != nil {
			named.database, named.table = t.Database, t.Name
		}
	}
	if !named.onRecord() {
		return named
	}
	t, ix := m.snapshot.IndexByID(txn.IndexID(l.Index.Index))
	if t != nil {
		named.database, named.table, named.index = t.Database, t.Name, ix.Name
	}
	switch {
	case l.Key == nil:
		named.data = supremum
	case t != nil && ix.Position > 0:
		named.data = t.FormatKey(ix, slices.Concat(txn.SplitEntry(l.Key)))
	case t != nil:
		named.data = t.FormatKey(ix, l.Key)
	}
	return named
}

func (l lock) onRecord() bool { return l.Name == lockmgr.Name{} }

func (l lock) lockType() string {
	switch {
	case l.onRecord():
		return typeRecord
	case l.Name.Space == lockmgr.Table:
		return typeTable
	case l.Name.Space == lockmgr.Metadata:
		return typeMetadata
	case l.Name.Space == lockmgr.Server:
		return typeGlobal
	default:
		return typeUser
	}
}

// id is unique among the locks of one moment, and joins the tables.
func (l lock) id() string {
	if l.onRecord() {
		return fmt.Sprintf("%d:%d:%d", l.ID, l.Page, l.Slot)
	}
	return fmt.Sprint(l.ID)
}

// gapOnly leaves out the supremum, where there is nothing but a gap and InnoDB does not say so.
func (l lock) gapOnly() bool {
	return l.Key != nil && (l.Kind == lockmgr.Gap || l.Kind == lockmgr.InsertIntention)
}

// briefMode is the mode as innodb_locks has it.
func (l lock) briefMode() string {
	if l.gapOnly() {
		return l.Mode.String() + ",GAP"
	}
	return l.Mode.String()
}

// mode is the mode as data_locks has it.
func (l lock) mode() string {
	switch {
	case l.Kind == lockmgr.InsertIntention:
		return l.briefMode() + ",INSERT_INTENTION"
	case l.Kind == lockmgr.RecordOnly && l.onRecord():
		return l.briefMode() + ",REC_NOT_GAP"
	default:
		return l.briefMode()
	}
}

func (l lock) status() string {
	if l.Waiting {
		return "WAITING"
	}
	return "GRANTED"
}

func (l lock) qualifiedTable() string {
	if l.table == "" {
		return ""
	}
	return token.QuoteName(l.database) + "." + token.QuoteName(l.table)
}

// String describes the lock in a line, as in "X,GAP on `shop`.`item` index `PRIMARY` at 20".
func (l lock) String() string {
	switch l.lockType() {
	case typeMetadata:
		return fmt.Sprintf("%s on the metadata of %s", l.mode(), strings.TrimSuffix(l.Name.Key, "."))
	case typeGlobal:
		return l.mode() + " on the global read lock"
	case typeUser:
		return fmt.Sprintf("%s on the user lock %s", l.mode(), token.QuoteName(l.Name.Key))
	}
	switch {
	case l.table == "":
		return fmt.Sprintf("%s on table #%d", l.mode(), max(l.Name.ID, l.Index.Table))
	case l.onRecord():
		return fmt.Sprintf("%s on %s index %s at %s", l.mode(), l.qualifiedTable(), token.QuoteName(l.index), l.data)
	default:
		return l.mode() + " on " + l.qualifiedTable()
	}
}

package catalog

import (
	"context"
	"encoding/json"
	"errors"
	"strconv"

	"redoubt/sql/types/collation"
	"redoubt/txn"
)

// The catalog's rows:
//
//	| part  | bytes                                                        |
//	|-------|--------------------------------------------------------------|
//	| key   | the kind, the database, 0, the name, 0; names in lower case  |
//	| value | the version, 1, and then the body that the kind lists below  |
type kind byte

const (
	kindAccounts  kind = 'A' // no names; what package account serializes
	kindDatabase  kind = 'D' // no name; JSON of storedDatabase
	kindFunction  kind = 'F' // JSON of Program
	kindTrigger   kind = 'G' // JSON of Program
	kindProcedure kind = 'P' // JSON of Program
	kindSetting   kind = 'S' // no database; the value's text
	kindTable     kind = 'T' // JSON of storedTable
	kindView      kind = 'V' // JSON of Program
	kindTemporary kind = 'X' // no database, the table's id for a name; JSON of storedTable

	rowVersion = 1
)

func (k kind) key(database, name string) []byte {
	n := NameOf(database, name)
	return []byte(string(k) + n.Database + "\x00" + n.Table + "\x00")
}

func tableKey(t *Table) []byte {
	if t.Temporary {
		return kindTemporary.key("", strconv.FormatUint(uint64(t.Store.ID), 10))
	}
	return kindTable.key(t.Database, t.Name)
}

// A Writer changes the catalog inside a transaction. Snapshots show the changes
// once that has committed. The caller's metadata locks keep definitions that
// depend on one another in step.
type Writer struct {
	System *txn.System
	Txn    *txn.Txn
}

// PutDatabase creates a database or changes its collation.
func (w Writer) PutDatabase(ctx context.Context, name string, id collation.ID) error {
	return putJSON(ctx, w, kindDatabase.key(name, ""), storedDatabase{Name: name, Collation: collationName(id)})
}

// DeleteDatabase removes a database with its programs. The caller deletes its tables.
func (w Writer) DeleteDatabase(ctx context.Context, d *Database) error {
	for _, p := range d.programs.values() {
		if err := w.DeleteProgram(ctx, d.Name, p); err != nil {
			return err
		}
	}
	return w.delete(ctx, kindDatabase.key(d.Name, ""))
}

// PutTable stores a definition, in place of any other of that name.
func (w Writer) PutTable(ctx context.Context, t *Table) error {
	return putJSON(ctx, w, tableKey(t), storeTable(t))
}

// DeleteTable removes a definition. It leaves the indexes alone.
func (w Writer) DeleteTable(ctx context.Context, t *Table) error { return w.delete(ctx, tableKey(t)) }

// PutProgram stores a program, in place of any other of that name.
func (w Writer) PutProgram(ctx context.Context, database string, p *Program) error {
	return putJSON(ctx, w, kind(p.Kind).key(database, p.Name), storeProgram(p))
}

// DeleteProgram removes a program.
func (w Writer) DeleteProgram(ctx context.Context, database string, p *Program) error {
	return w.delete(ctx, kind(p.Kind).key(database, p.Name))
}

// PutAccounts stores all accounts and their grants.
func (w Writer) PutAccounts(ctx context.Context, accounts []byte) error {
	return w.put(ctx, kindAccounts.key("", ""), accounts)
}

// PutSetting stores the global value of a system variable.
func (w Writer) PutSetting(ctx context.Context, name, value string) error {
	return w.put(ctx, kindSetting.key("", name), []byte(value))
}

func putJSON[V storedDatabase | storedTable | *Program](ctx context.Context, w Writer, key []byte, v V) error {
	body, err := json.Marshal(v)
	if err != nil {
		return err
	}
	return w.put(ctx, key, body)
}

// put inserts first and updates on a duplicate, which locks the row and no gap.
func (w Writer) put(ctx context.Context, key, body []byte) error {
	row := txn.Row{Key: key, Value: append([]byte{rowVersion}, body...)}
	err := w.Txn.Insert(ctx, w.System.Catalog(), row, txn.Exclusive)
	if _, exists := errors.AsType[*txn.DuplicateError](err); !exists {
		return err
	}
	if _, err := w.lock(ctx, key); err != nil {
		return err
	}
	return w.Txn.Update(ctx, w.System.Catalog(), txn.Row{Key: key}, row, txn.Exclusive)
}

func (w Writer) delete(ctx context.Context, key []byte) error {
	if found, err := w.lock(ctx, key); !found {
		return err
	}
	return w.Txn.Delete(ctx, w.System.Catalog(), txn.Row{Key: key})
}

func (w Writer) lock(ctx context.Context, key []byte) (found bool, err error) {
	var row txn.Cursor
	at := txn.Bound{Key: key}
	row.Open(w.Txn, txn.Scan{Table: w.System.Catalog(), Low: at, High: at, Match: txn.MatchUnique, Lock: txn.Exclusive})
	return row.Next(ctx)
}

package catalog

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"redoubt/engine/format"
	"redoubt/sql/strictjson"
	"redoubt/txn"
)

// A row is the new state of one row of the catalog.
type row struct {
	key     string
	value   []byte
	deleted bool
}

// split takes apart the key, which has at least two bytes.
func (r *row) split() (kind, Name) {
	database, name, _ := strings.Cut(r.key[1:len(r.key)-1], "\x00")
	return kind(r.key[0]), Name{database, name}
}

// An edit makes the next snapshot, which nobody reads yet, out of a copy of the last.
type edit struct {
	Snapshot
	// unlinked has the tables to which link must give their triggers and references again.
	unlinked map[Name]bool
}

var errNoDatabase = errors.New("its database does not exist")

// apply returns the snapshot that has the given rows in place of s's. All old definitions go
// before any new one comes, since one transaction can move a name or an index between tables.
func (s *Snapshot) apply(version txn.CatalogVersion, rows []row) (*Snapshot, error) {
	rows = slices.DeleteFunc(rows, func(r row) bool {
		old := s.rows.get(r.key)
		return r.deleted && old == nil || old != nil && bytes.Equal(old, r.value)
	})
	// Databases sort before what they hold.
	slices.SortFunc(rows, func(a, b row) int { return strings.Compare(a.key, b.key) })
	e := edit{Snapshot: *s, unlinked: map[Name]bool{}}
	e.Version, e.settings, e.decoded = version, map[string]string{}, 0
	maps.Copy(e.settings, s.settings)
	for _, r := range slices.Backward(rows) {
		if err := e.remove(&r); err != nil {
			return nil, r.explain(err)
		}
	}
	for _, r := range rows {
		if err := e.add(&r); err != nil {
			return nil, r.explain(err)
		}
	}
	for name := range e.unlinked {
		e.link(name)
	}
	return new(e.Snapshot), nil
}

func (r *row) explain(err error) error {
	if errors.Is(err, format.ErrTooOld) {
		return fmt.Errorf("row %q: %w", r.key, err)
	}
	return fmt.Errorf("%w: row %q: %w", ErrMalformed, r.key, err)
}

// database returns a copy of a database that may be changed, or nil.
func (e *edit) database(name string) *Database {
	d := e.databases.get(name)
	if d != nil {
		d = new(*d)
		e.databases = e.databases.with(name, d)
	}
	return d
}

// remove takes out what the row held before, if anything.
func (e *edit) remove(r *row) error {
	if e.rows.get(r.key) == nil {
		return nil
	}
	e.rows = e.rows.without(r.key)
	k, name := r.split()
	switch k {
	case kindAccounts:
		e.accounts = nil
	case kindSetting:
		delete(e.settings, name.Table)
	case kindDatabase:
		if !r.deleted {
			break
		}
		if d := e.databases.get(name.Database); d != nil && (d.tables != nil || d.programs != nil) {
			return errors.New("the database is gone, but not all that it held")
		}
		e.databases = e.databases.without(name.Database)
	case kindTemporary:
		e.unfileIndexes(e.temporaries.get(r.key))
		e.temporaries = e.temporaries.without(r.key)
	case kindTable:
		e.removeTable(name)
	case kindView, kindTrigger, kindProcedure, kindFunction:
		e.removeProgram(ProgramKind(k), name)
	}
	return nil
}

func (e *edit) add(r *row) error {
	if r.deleted {
		return nil
	}
	if len(r.key) < 2 || len(r.value) == 0 || r.value[0] < rowVersion {
		return errors.New("it has no kind or no version")
	}
	if r.value[0] > rowVersion {
		return fmt.Errorf("unknown version %d: %w", r.value[0], format.ErrTooOld)
	}
	e.rows = e.rows.with(r.key, r.value)
	body := r.value[1:]
	k, name := r.split()
	switch k {
	case kindAccounts:
		e.accounts = body
	case kindSetting:
		e.settings[name.Table] = string(body)
	case kindDatabase:
		return e.addDatabase(name.Database, body)
	case kindTemporary:
		t, err := decodeTable(body, true)
		if err != nil {
			return err
		}
		e.temporaries = e.temporaries.with(r.key, t)
		e.fileIndexes(t)
	case kindTable:
		return e.addTable(name, body)
	case kindView, kindTrigger, kindProcedure, kindFunction:
		return e.addProgram(ProgramKind(k), name, body)
	default:
		return strictjson.Unknown("kind of row", r.key[:1])
	}
	return nil
}

func (e *edit) addDatabase(name string, body []byte) error {
	decoded, err := decodeDatabase(body)
	if err != nil {
		return err
	}
	if d := e.database(name); d != nil {
		d.Name, d.Collation = decoded.Name, decoded.Collation
	} else {
		e.databases = e.databases.with(name, decoded)
	}
	return nil
}

func (e *edit) addTable(name Name, body []byte) error {
	t, err := decodeTable(body, false)
	if err != nil {
		return err
	}
	d := e.database(name.Database)
	if d == nil {
		return errNoDatabase
	}
	d.tables = d.tables.with(name.Table, t)
	e.unlinked[name] = true
	e.decoded++
	for _, fk := range t.ForeignKeys {
		d.foreignKeys = d.foreignKeys.with(foreignKeyName(fk.Name, name.Table), name.Table)
		// References are in the order of their tables, so that every node cascades alike.
		keys, child := e.References(fk.Parent), fk.Child.joined()
		at, _ := slices.BinarySearchFunc(keys, child+"\x00", func(other ForeignKey, after string) int {
			return strings.Compare(other.Child.joined(), after)
		})
		e.references = e.references.with(fk.Parent.joined(), slices.Insert(slices.Clip(keys), at, fk))
		e.unlinked[fk.Parent] = true
	}
	return nil
}

func (e *edit) removeTable(name Name) {
	d := e.database(name.Database)
	t := d.tables.get(name.Table)
	d.tables = d.tables.without(name.Table)
	e.unfileIndexes(t)
	for _, fk := range t.ForeignKeys {
		d.foreignKeys = d.foreignKeys.without(foreignKeyName(fk.Name, name.Table))
		others := slices.DeleteFunc(slices.Clone(e.References(fk.Parent)), func(other ForeignKey) bool { return other.Child == fk.Child })
		e.references = withList(e.references, fk.Parent.joined(), others)
		e.unlinked[fk.Parent] = true
	}
}

func (e *edit) addProgram(kind ProgramKind, name Name, body []byte) error {
	p, err := decodeProgram(kind, body)
	if err != nil {
		return err
	}
	d := e.database(name.Database)
	if d == nil {
		return errNoDatabase
	}
	d.programs = d.programs.with(programKey(kind, name.Table), p)
	if kind == Trigger {
		triggers := append(d.Triggers(p.Table), p)
		slices.SortFunc(triggers, compareTriggers)
		e.setTriggers(d, NameOf(name.Database, p.Table), triggers)
	}
	return nil
}

func (e *edit) removeProgram(kind ProgramKind, name Name) {
	d := e.database(name.Database)
	p := d.Program(kind, name.Table)
	d.programs = d.programs.without(programKey(kind, name.Table))
	if kind == Trigger {
		others := slices.DeleteFunc(d.Triggers(p.Table), func(other *Program) bool { return other == p })
		e.setTriggers(d, NameOf(name.Database, p.Table), others)
	}
}

func (e *edit) setTriggers(d *Database, table Name, triggers []*Program) {
	d.triggers = withList(d.triggers, table.Table, triggers)
	e.unlinked[table] = true
}

// withList files a list, unless it is empty.
func withList[V any](t *tree[string, []V], key string, list []V) *tree[string, []V] {
	if len(list) == 0 {
		return t.without(key)
	}
	return t.with(key, list)
}

// link replaces a table, if it exists, by a copy that has what other rows say about it.
func (e *edit) link(name Name) {
	t := e.Table(name.Database, name.Table)
	if t == nil {
		return
	}
	d := e.database(name.Database)
	t = new(*t)
	t.ReferencedBy, t.Triggers = e.References(name), d.triggers.get(name.Table)
	t.HasTriggers = len(t.Triggers) > 0
	d.tables = d.tables.with(name.Table, t)
	e.fileIndexes(t)
}

func (e *edit) fileIndexes(t *Table) {
	for _, ix := range t.Indexes {
		e.byIndex = e.byIndex.with(ix.Store.ID, t)
	}
}

func (e *edit) unfileIndexes(t *Table) {
	for _, ix := range t.Indexes {
		e.byIndex = e.byIndex.without(ix.Store.ID)
	}
}

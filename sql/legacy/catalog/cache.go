package catalog

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"

	"redoubt/engine/format"
	"redoubt/sql/strictjson"
	"redoubt/txn"
)

// ErrMalformed reports a row of the catalog that is damaged. One that a later
// release wrote is reported with format.ErrTooOld.
var ErrMalformed = errors.New("a definition is malformed")

// A Cache holds the newest Snapshot. The zero value is ready, and it is safe
// for concurrent use.
type Cache struct {
	loading sync.Mutex
	newest  atomic.Pointer[Snapshot]
}

// Current returns a snapshot at least as new as sys.CatalogVersion() was at
// the call.
func (c *Cache) Current(sys *txn.System) (*Snapshot, error) {
	version := sys.CatalogVersion()
	if s := c.newest.Load(); s.serves(sys, version) {
		return s, nil
	}
	c.loading.Lock()
	defer c.loading.Unlock()
	previous := c.newest.Load()
	if previous.serves(sys, version) {
		return previous, nil
	}
	s, err := load(sys, previous)
	if err != nil {
		return nil, fmt.Errorf("reading the catalog: %w", err)
	}
	c.newest.Store(s)
	return s, nil
}

func (s *Snapshot) serves(sys *txn.System, version txn.CatalogVersion) bool {
	return s != nil && s.system == sys && s.Version >= version
}

type decodedTable struct {
	row   []byte
	table *Table
}

func newSnapshot(sys *txn.System) *Snapshot {
	return &Snapshot{
		system:     sys,
		databases:  map[string]*Database{},
		references: map[Name][]ForeignKey{},
		byIndex:    map[txn.IndexID]*Table{},
		settings:   map[string]string{},
		decoded:    map[string]decodedTable{},
	}
}

func load(sys *txn.System, previous *Snapshot) (_ *Snapshot, err error) {
	tx := sys.Begin(sys.NewOwner(0), txn.RepeatableRead)
	defer func() { err = errors.Join(err, tx.Rollback()) }()
	s := newSnapshot(sys)
	if s.Version, err = tx.Snapshot(); err != nil {
		return nil, err
	}
	if previous == nil || previous.system != sys {
		previous = &Snapshot{}
	}
	var rows txn.Cursor
	rows.Open(tx, txn.Scan{Table: sys.Catalog()})
	for {
		found, err := rows.Next(context.Background())
		if err != nil {
			return nil, err
		}
		if !found {
			break
		}
		if err := s.add(string(rows.Key()), rows.Value(), previous); errors.Is(err, format.ErrTooOld) {
			return nil, fmt.Errorf("row %q: %w", rows.Key(), err)
		} else if err != nil {
			return nil, fmt.Errorf("%w: row %q: %w", ErrMalformed, rows.Key(), err)
		}
	}
	if err := s.link(); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return s, nil
}

// add takes in one row. Databases sort before what they hold.
func (s *Snapshot) add(key string, row []byte, previous *Snapshot) error {
	if len(key) < 2 || len(row) == 0 || row[0] < rowVersion {
		return errors.New("it has no kind or no version")
	}
	if row[0] > rowVersion {
		return fmt.Errorf("unknown version %d: %w", row[0], format.ErrTooOld)
	}
	body := row[1:]
	database, name, _ := strings.Cut(key[1:len(key)-1], "\x00")
	switch k := kind(key[0]); k {
	case kindAccounts:
		s.accounts = bytes.Clone(body)
	case kindSetting:
		s.settings[name] = string(body)
	case kindDatabase:
		d, err := decodeDatabase(body)
		s.databases[database] = d
		return err
	case kindTable, kindTemporary:
		known := previous.decoded[key]
		if !bytes.Equal(known.row, row) {
			t, err := decodeTable(body, k == kindTemporary)
			if err != nil {
				return err
			}
			known = decodedTable{bytes.Clone(row), t}
		}
		s.decoded[key] = known
		for _, fk := range known.table.ForeignKeys {
			s.references[fk.Parent] = append(s.references[fk.Parent], fk)
		}
	case kindView, kindTrigger, kindProcedure, kindFunction:
		p, err := decodeProgram(ProgramKind(k), body)
		if err != nil {
			return err
		}
		if s.databases[database] == nil {
			return errNoDatabase
		}
		s.databases[database].programs[programName{p.Kind, name}] = p
	default:
		return strictjson.Unknown("kind of row", key[:1])
	}
	return nil
}

var errNoDatabase = errors.New("its database does not exist")

// link gives each table what other rows say about it, and files it.
func (s *Snapshot) link() error {
	triggered := map[Name]bool{}
	for name, d := range s.databases {
		for _, trigger := range d.Programs(Trigger) {
			triggered[Name{name, trigger.Table}] = true
		}
	}
	for key, known := range s.decoded {
		t := known.table
		name := t.Key()
		switch {
		case t.Temporary:
			s.temporaries = append(s.temporaries, t)
		case s.databases[name.Database] == nil:
			return fmt.Errorf("table %s: %w", t.Name, errNoDatabase)
		default:
			if t.HasTriggers != triggered[name] || !reflect.DeepEqual(t.ReferencedBy, s.references[name]) {
				linked := *t
				linked.HasTriggers, linked.ReferencedBy = triggered[name], s.references[name]
				t = &linked
				s.decoded[key] = decodedTable{known.row, t}
			}
			s.databases[name.Database].tables[name.Table] = t
		}
		for _, ix := range t.Indexes {
			s.byIndex[ix.Store.ID] = t
		}
	}
	return nil
}

package bind

import (
	"cmp"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/ast"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/txn"
)

// namedRelation opens a table or view, and records the lock and the privileges that it needs.
func (s *scope) namedRelation(ref *ast.Table) (*relation, error) {
	named := &relation{
		database: cmp.Or(ref.Name.Database, s.text.database), name: ref.Name.Name, alias: cmp.Or(ref.Alias, ref.Name.Name), text: s.text,
	}
	if named.database == "" {
		return nil, errNoDatabase
	}
	if s.defining != nil && s.text.view == nil && ref.Name.Database == "" {
		s.defining.qualify(ref.Start)
	}
	if account.IsSystem(named.database) {
		return s.systemTable(named)
	}
	snapshot, err := s.catalog(session.AsOfView)
	if err != nil {
		return nil, err
	}
	named.table, named.view = lookUp(s.Session, snapshot, named.database, named.name, s.text.view != nil)
	lock := s.lockOf(named)
	s.noteUse(named, lock.locking)
	access := s.access(named, lock.locking)
	postponed := s.writes && s.text.view != nil
	if !postponed && !named.isTemporary() {
		s.require(access)
	}
	s.requireToExplain(named)

	var r *relation
	switch d := snapshot.Database(named.database); {
	case named.table != nil:
		r, err = s.storedTable(named, ref.IndexHints, lock)
	case named.view != nil:
		if len(ref.IndexHints) > 0 && s.text.view == nil {
			s.warn(errNoEffect("An index hint on a view"))
		}
		named.database, named.name = d.Name, named.view.Name
		r, err = s.openView(named, lock, nil)
	case d == nil:
		err = sqlerr.New(sqlerr.BadDatabase, "Unknown database '%s'", named.database)
	default:
		err = errNoTable(named)
	}
	if err != nil {
		return nil, err
	}
	r.text, r.use, r.aliased = s.text, named.use, ref.Alias != ""
	if s.writing != nil && !r.isTemporary() {
		r.unread = new(true)
	}
	if postponed {
		s.postponed = append(s.postponed, postponedAccess{r, access})
	}
	return r, nil
}

func errNoTable(r *relation) error {
	return sqlerr.New(sqlerr.NoSuchTable, "Table '%s.%s' doesn't exist", r.database, r.name)
}

// A useKey tells apart the names that need a Use of their own.
type useKey struct {
	name     session.TableName
	indirect bool
}

// noteUse records a name's metadata lock, and sets r.use.
func (s *scope) noteUse(r *relation, locking Locking) {
	use := session.Read
	switch {
	case s.writing != nil && s.writing.certain:
		use = session.Write
	case locking == ShareLock:
		use = session.ReadShared
	case locking == ExclusiveLock:
		use = session.ReadExclusive
	}
	key := useKey{session.NameTable(r.database, r.name).As(r.alias), s.text.view != nil}
	index, known := s.uses[key]
	if !known {
		if s.uses == nil {
			s.uses = map[useKey]int{}
		}
		index = len(s.statement.Uses)
		s.uses[key] = index
		s.statement.Uses = append(s.statement.Uses, Use{
			Database: r.database, Name: r.name, Lock: key.name, Indirect: key.indirect, Table: r.table, View: r.view,
		})
	}
	r.use = index
	s.statement.Uses[index].Use = max(s.statement.Uses[index].Use, use)
}

// access returns the privileges that naming a table or view takes. They are
// needed even if there is no such table, for that is not for everyone to know.
func (s *scope) access(r *relation, locking Locking) Privilege {
	p := r.privilege(account.Select)
	switch {
	case s.writing != nil && s.writing.certain:
		p.All = s.writing.privileges
	case s.writing != nil:
		p.All, p.Any = 0, account.Select|s.writing.privileges
	case locking == ExclusiveLock:
		p.Any = account.Update | account.Delete | account.LockTables
	}
	return p
}

// requireToExplain records that whoever asks for a plan must be allowed to see what its views are made of.
func (s *scope) requireToExplain(r *relation) {
	object := account.Table(r.database, r.name)
	if s.explaining && r.view != nil {
		s.require(Privilege{Object: object, All: account.Select | account.ShowView, explains: true})
	} else if s.explaining && s.text.view != nil {
		s.require(Privilege{Object: object, All: account.Select, explains: true})
	}
}

const informationSchema = "information_schema"

func (s *scope) systemTable(named *relation) (*relation, error) {
	if err := s.requireFreshness(session.Latest); err != nil {
		return nil, err
	}
	if s.writing != nil && s.writing.certain {
		return nil, errReadOnlyDatabase(named.database)
	}
	s.require(named.privilege(account.Select))
	var t *catalog.Table
	if s.SystemTables != nil {
		t = s.SystemTables(named.database, named.name)
	}
	if t == nil && sameName(named.database, informationSchema) {
		return nil, sqlerr.New(sqlerr.UnknownTable, "Unknown table '%s' in information_schema", named.name)
	}
	if t == nil {
		return nil, errNoTable(named)
	}
	first := s.build.NewSlots(len(t.Columns))
	r := tableRelation(t, named.alias, first)
	r.text, r.source = s.text, &SystemTable{Table: t, Alias: named.alias, First: first}
	return r, nil
}

func errReadOnlyDatabase(name string) error {
	return sqlerr.New(sqlerr.DBAccessDenied, "The database '%s' is read-only; change accounts with CREATE USER, ALTER USER and GRANT", name)
}

func (s *scope) storedTable(named *relation, hints []ast.IndexHint, lock lock) (*relation, error) {
	t := named.table
	if t.Temporary {
		if s.defining != nil {
			return nil, sqlerr.New(sqlerr.ViewUsesTemporary, "View's SELECT refers to a temporary table '%s'", t.Name)
		}
		lock.locking = PlainRead // no other transaction can reach it
	}
	source := &Table{Table: t, Alias: named.alias, First: s.build.NewSlots(t.Width()), Locking: lock.locking, Wait: lock.wait}
	r := tableRelation(t, named.alias, source.First)
	r.source = source
	s.references[t]++
	err := source.applyHints(hints, s.sees)
	s.ignoreInvisible(source)
	s.findIndexed(source)
	return r, err
}

// applyHints sets Ignored and Forced. A hint that is only for sorting or grouping rules out no index.
func (t *Table) applyHints(hints []ast.IndexHint, sees func(*catalog.Index) bool) error {
	if len(hints) == 0 {
		return nil
	}
	named := make(IndexSet, len(t.Table.Indexes))
	t.Ignored = make(IndexSet, len(t.Table.Indexes))
	restricted := false
	for _, hint := range hints {
		forRows := hint.Scope == ast.ForAll || hint.Scope == ast.ForJoin
		restricted = restricted || forRows && hint.Kind != ast.IgnoreIndex
		for _, name := range hint.Indexes {
			index := hintedIndex(t.Table, name)
			switch {
			case index == nil || !sees(index):
				return sqlerr.New(sqlerr.NoSuchKey, "Key '%s' doesn't exist in table '%s'", name, t.Alias)
			case hint.Kind != ast.IgnoreIndex:
				named[index.Position] = true
				t.Forced = t.Forced || forRows
			case forRows:
				t.Ignored[index.Position] = true
			}
		}
	}
	for _, index := range t.Table.Declared() {
		t.Ignored[index.Position] = t.Ignored[index.Position] || restricted && !named[index.Position]
	}
	if !slices.Contains(t.Ignored, true) {
		t.Ignored = nil
	}
	return nil
}

// hintedIndex returns the index of that name or the only one whose name begins so, or nil.
func hintedIndex(t *catalog.Table, name string) (found *catalog.Index) {
	if index := t.Index(name); index != nil {
		return index
	}
	for _, index := range t.Declared() {
		if len(index.Name) < len(name) || !sameName(index.Name[:len(name)], name) {
			continue
		}
		if found != nil {
			return nil
		}
		found = index
	}
	return found
}

func covers(clause ast.Lock, r *relation) bool {
	return len(clause.Of) == 0 || slices.ContainsFunc(clause.Of, func(name ast.ObjectName) bool { return r.isCalled(name.Database, name.Name) })
}

// lockOf applies the block's locking clauses. They cover the tables and views of its own FROM, and no subquery's.
func (s *scope) lockOf(r *relation) lock {
	chosen := s.lock
	for _, clause := range s.locks {
		if !covers(clause, r) {
			continue
		}
		chosen.locking = max(chosen.locking, ShareLock)
		if clause.Update {
			chosen.locking = ExclusiveLock
		}
		switch clause.Wait {
		case ast.NoWait:
			chosen.wait = txn.NoWait
		case ast.SkipLocked:
			chosen.wait = txn.SkipLocked
		case ast.Wait:
		}
	}
	return chosen
}

func (s *scope) checkLockingClauses() error {
	for _, clause := range s.locks {
		for _, name := range clause.Of {
			if !slices.ContainsFunc(s.relations, func(r *relation) bool { return r.name != "" && r.isCalled(name.Database, name.Name) }) {
				return sqlerr.New(sqlerr.UnresolvedTableLock, "Unresolved table name `%s` in locking clause.", name.Name)
			}
		}
	}
	return nil
}

package plan

import (
	"cmp"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/catalog"
	"redoubt/sql/legacy/session"
	"redoubt/sql/legacy/token"
)

// A program is a statement bound to a table.
type program interface {
	run(*Planner, Output) (Outcome, error)
}

// compiled is what is remembered of one shape.
type compiled struct {
	mode token.Mode
	// syntax is nil if the shape is outside our grammar.
	syntax *syntax

	// database is the one that the table's name was resolved in.
	database string
	name     session.TableName
	// checked is the catalog under which table was found and the client's grants were checked.
	checked *catalog.Snapshot
	table   *catalog.Table
	allowed bool
	// program is nil if the statement cannot be ours on this table.
	program program
}

// open locks the table's name, and leaves a program that fits its present definition.
func (c *compiled) open(s *session.Session) error {
	database := cmp.Or(c.syntax.database, s.GetCurrentDatabase())
	if s.IsTemporary(database, c.syntax.table) {
		return ErrDeclined
	}
	if database != c.database {
		c.database, c.name, c.checked = database, session.NameTable(database, c.syntax.table).As(c.syntax.alias), nil
	}
	// The first look keeps a client from locking what it may not use. The
	// second sees any DDL that finished while the lock was waited for.
	if err := c.refresh(s); err != nil {
		return err
	}
	if err := s.UseNamed(c.name, c.syntax.use()); err != nil {
		return err
	}
	return c.refresh(s)
}

func (c *compiled) refresh(s *session.Session) error {
	snapshot, err := s.Catalog()
	if err != nil {
		return err
	}
	if snapshot != c.checked {
		if c.allowed, err = s.Allowed(c.database, c.syntax.table, c.syntax.privileges()...); err != nil {
			return err
		}
		if t := snapshot.Table(c.database, c.syntax.table); t != c.table {
			c.table, c.program = t, bind(s.Context(), c.syntax, t)
		}
		c.checked = snapshot
	}
	if !c.allowed || c.program == nil || c.table.HasTimestamps && s.Settings().Zone != nil {
		return ErrDeclined
	}
	return nil
}

func (s *syntax) use() session.Use {
	switch {
	case s.verb != selectVerb:
		return session.Write
	case s.locking == nil:
		return session.Read
	case s.locking.Exclusive:
		return session.ReadExclusive
	default:
		return session.ReadShared
	}
}

// privileges returns grants that are surely enough. With fewer, the general planner decides.
func (s *syntax) privileges() []sql.PrivilegeType {
	switch {
	case s.verb == selectVerb && s.use() == session.ReadExclusive, s.verb == updateVerb:
		return []sql.PrivilegeType{sql.PrivilegeType_Select, sql.PrivilegeType_Update}
	case s.verb == selectVerb:
		return []sql.PrivilegeType{sql.PrivilegeType_Select}
	case s.verb == deleteVerb:
		return []sql.PrivilegeType{sql.PrivilegeType_Select, sql.PrivilegeType_Delete}
	case s.verb == replaceVerb:
		return []sql.PrivilegeType{sql.PrivilegeType_Insert, sql.PrivilegeType_Delete}
	case s.assignments != nil:
		return []sql.PrivilegeType{sql.PrivilegeType_Insert, sql.PrivilegeType_Select, sql.PrivilegeType_Update}
	default:
		return []sql.PrivilegeType{sql.PrivilegeType_Insert}
	}
}

// A binder resolves a statement's names in a table.
type binder struct {
	ctx    *sql.Context
	syntax *syntax
	table  *catalog.Table
	// declined is set by any step that meets something that is not ours.
	declined bool
}

// bind returns nil if the statement cannot be ours on t, which may be nil.
func bind(ctx *sql.Context, s *syntax, t *catalog.Table) program {
	if t == nil {
		return nil
	}
	b := &binder{ctx: ctx, syntax: s, table: t}
	b.require(!t.HasStyles)
	b.require(s.verb == selectVerb || !t.HasTriggers)
	var bound program
	switch s.verb {
	case selectVerb:
		bound = b.query()
	case insertVerb, replaceVerb:
		bound = b.insertion()
	case updateVerb, deleteVerb:
		bound = b.modification()
	}
	if b.declined {
		return nil
	}
	return bound
}

func (b *binder) require(ok bool) { b.declined = b.declined || !ok }

// column returns the position of a column. After a failure it is 0, so that binding can go on.
func (b *binder) column(name columnName) int {
	position := b.table.Column(name.column)
	b.require(position >= 0 && b.qualifies(name))
	return max(position, 0)
}

func (b *binder) qualifies(name columnName) bool {
	if name.database != "" && (b.syntax.alias != "" || !strings.EqualFold(name.database, b.table.Database)) {
		return false
	}
	return name.table == "" || strings.EqualFold(name.table, b.tableName())
}

// tableName is what the statement calls its table.
func (b *binder) tableName() string { return cmp.Or(b.syntax.alias, b.table.Name) }

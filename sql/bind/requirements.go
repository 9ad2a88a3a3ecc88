package bind

import (
	"time"

	"redoubt/sql/account"
	"redoubt/sql/catalog"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// Requirements are what must hold, and be done, before each execution of a statement.
type Requirements struct {
	// Uses lists each name of a table or view that was looked up, whether or not it was found.
	Uses []Use
	// Privileges are checked in order.
	Privileges []Privilege
	// Functions are the stored functions that it calls.
	Functions []FunctionUse
	// UserVariables are those whose types it was bound for.
	UserVariables []UserVariable
	Freshness     session.Freshness
	// Warnings are raised anew by each execution.
	Warnings []Warning
	// TimeLimit is that of a MAX_EXECUTION_TIME hint, or 0.
	TimeLimit time.Duration
}

// A Use is a name that takes a metadata lock, and what it stood for. The statement is stale once it stands for anything else.
type Use struct {
	Database, Name string
	Lock           session.TableName
	Use            session.Use
	// Indirect is set for a name that stands in a view, which LOCK TABLES need not list under an alias.
	// It never means a temporary table.
	Indirect bool
	// At most one of these is set.
	Table *catalog.Table
	View  *catalog.Program
}

// A FunctionUse is the name of a stored function, and what it stood for, which is nil if there was none.
type FunctionUse struct {
	Database, Name string
	Function       *catalog.Program
}

// A UserVariable is the type that a variable had.
type UserVariable struct {
	Name string
	Type types.Type
}

// A Warning is a condition that binding has found.
type Warning struct {
	Level sqlerr.Level
	Err   error
}

// A Privilege is something that an account must be allowed.
type Privilege struct {
	// Definer is the zero Definer for whoever runs the statement.
	Definer account.Definer
	Object  account.Object
	// The account needs all of All and, unless that is empty, one of Any.
	All, Any account.Privileges
	// owner, unless it is the zero Name, is an account that needs neither.
	owner account.Name

	// The other fields choose the error. column is the column whose value a write reads.
	column string
	// view is the statement's own view through which Object is reached. Its reader must not learn what lies behind it.
	view catalog.Name
	// explains marks what only EXPLAIN of a view needs.
	explains bool
}

// Check returns MySQL's error unless every privilege is held. It is the one place where that is decided.
func (r *Requirements) Check(s *session.Session) error {
	var rights *account.Rights
	for i := range r.Privileges {
		p := &r.Privileges[i]
		if i == 0 || p.Definer != r.Privileges[i-1].Definer {
			var err error
			if rights, err = s.RightsOf(p.Definer); err != nil {
				return err
			}
		}
		if p.owner == rights.Account && p.owner != (account.Name{}) {
			continue
		}
		held := rights.On(p.Object)
		if missing := p.All &^ held; missing != 0 {
			return p.denial(rights, missing)
		}
		if p.Any != 0 && p.Any&held == 0 {
			return p.denial(rights, p.Any)
		}
	}
	return nil
}

func (p *Privilege) denial(rights *account.Rights, missing account.Privileges) error {
	switch {
	case p.explains:
		return sqlerr.New(sqlerr.ViewExplainDenied, "EXPLAIN/SHOW can not be issued; lacking privileges for underlying table")
	case p.view != catalog.Name{}:
		return errInvalidView(p.view)
	case p.column != "":
		return sqlerr.New(sqlerr.ColumnAccessDenied, "%s command denied to user %s for column '%s' in table '%s'", missing, rights.Account, p.column, p.Object.Name)
	default:
		return rights.Denial(p.Object, missing)
	}
}

// Lock takes the metadata locks. A temporary table needs none.
func (r *Requirements) Lock(s *session.Session) error {
	for i := range r.Uses {
		var err error
		switch u := &r.Uses[i]; {
		case u.Table != nil && u.Table.Temporary:
		case u.Indirect:
			err = s.UseRelatedTable(u.Database, u.Name, u.Use)
		case u.Table != nil || u.View != nil:
			err = s.UseNamed(u.Lock, u.Use)
		default:
			err = s.UseAliased(u.Lock, u.Use)
		}
		if err != nil {
			return err
		}
	}
	if len(r.Functions) > 0 {
		return s.UseFunctions()
	}
	return nil
}

// Current reports whether every name, function and user variable still means what it did. It does not touch the catalog if there are none.
func (r *Requirements) Current(s *session.Session) (bool, error) {
	for _, v := range r.UserVariables {
		if s.UserVariable(v.Name).Type != v.Type {
			return false, nil
		}
	}
	if len(r.Uses) == 0 && len(r.Functions) == 0 {
		return true, nil
	}
	snapshot, err := s.Catalog()
	if err != nil {
		return false, err
	}
	for i := range r.Uses {
		u := &r.Uses[i]
		if table, view := lookUp(s, snapshot, u.Database, u.Name, u.Indirect); table != u.Table || view != u.View {
			return false, nil
		}
	}
	for _, f := range r.Functions {
		if _, function := s.Routine(catalog.Function, f.Database, f.Name); function != f.Function {
			return false, nil
		}
	}
	return true, nil
}

// lookUp returns the table or else the view of a name, or neither.
func lookUp(s *session.Session, snapshot *catalog.Snapshot, database, name string, inView bool) (*catalog.Table, *catalog.Program) {
	if !inView && s.HasTemporaries() {
		if table := s.TemporaryTable(database, name); table != nil {
			return table, nil
		}
	}
	d := snapshot.Database(database)
	if table := d.Table(name); table != nil {
		return table, nil
	}
	return nil, d.Program(catalog.View, name)
}

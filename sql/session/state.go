package session

import (
	"cmp"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// state is what a connection has between transactions, apart from its locks and
// temporary tables. It is plain data that refers to nothing on this node.
type state struct {
	scalars
	// inherited holds the global variables as they were when the session began, and variables those that it has set since.
	inherited sysvar.Values
	variables journaled[sysvar.ID, types.Value]
	// userVariables has its names in lower case.
	userVariables journaled[string, types.Typed]
	prepared      journaled[PreparedName, *PreparedText]
}

// scalars are the parts of the state that are cheap to copy.
type scalars struct {
	database string
	// fileCollation is what SET has made collation_database until the next USE, or zero. LOAD DATA reads files in its character set.
	fileCollation collation.ID
	roles         account.RoleChoice
	// lastPrepared is the number that COM_STMT_PREPARE last gave.
	lastPrepared uint32
	Counts
}

// Counts are what earlier statements leave for LAST_INSERT_ID(), FOUND_ROWS() and ROW_COUNT().
type Counts struct {
	LastInsertID, FoundRows uint64
	RowCount                int64
}

// Database returns the default database, or "".
func (s *Session) Database() string { return s.state.database }

// SetDatabase changes the default database, with no check. A routine runs in its own.
func (s *Session) SetDatabase(name string) { s.state.database = name }

// UseDatabase is USE.
func (s *Session) UseDatabase(name string) error {
	rights, err := s.Rights()
	switch object := account.Database(name); {
	case err != nil:
		return err
	case name == "":
		return sqlerr.New(sqlerr.NoDatabase, "No database selected")
	case !rights.Sees(object):
		return rights.Denial(object, account.Select)
	case account.IsSystem(name):
		s.state.database, s.state.fileCollation = strings.ToLower(strings.Clone(name)), 0
		return nil
	}
	d := cmp.Or(s.snapshot.Database(name), s.newest.Database(name))
	if d == nil {
		return sqlerr.New(sqlerr.BadDatabase, "Unknown database '%.200s'", name)
	}
	s.state.database, s.state.fileCollation = d.Name, 0
	return nil
}

// LastInsertID returns LAST_INSERT_ID().
func (s *Session) LastInsertID() uint64 { return s.state.LastInsertID }

// SetLastInsertID records the first value that a statement generated for an AUTO_INCREMENT column.
func (s *Session) SetLastInsertID(id uint64) { s.state.LastInsertID = id }

// ReportInsertID is LAST_INSERT_ID(id), which also sets the id in the statement's reply.
func (s *Session) ReportInsertID(id uint64) {
	s.state.LastInsertID = id
	if !s.InSubStatement() {
		s.statement.reportedID = id
	}
}

// ReportedInsertID returns what the running statement has given to ReportInsertID, or zero.
func (s *Session) ReportedInsertID() uint64 { return s.statement.reportedID }

// FoundRows returns FOUND_ROWS().
func (s *Session) FoundRows() uint64 { return s.state.FoundRows }

// SetFoundRows records how many rows a query found.
func (s *Session) SetFoundRows(n uint64) { s.state.FoundRows = n }

// RowCount returns ROW_COUNT(): the rows that the last statement affected, or -1 if it gave a result or failed.
func (s *Session) RowCount() int64 { return s.state.RowCount }

// SetRowCount is called as each statement ends.
func (s *Session) SetRowCount(n int64) { s.state.RowCount = n }

// UserVariable returns an untyped NULL for a variable that has not been set.
func (s *Session) UserVariable(name string) types.Typed {
	return s.state.userVariables.now[strings.ToLower(name)]
}

// SetUserVariable keeps a copy of a value, as an integer, a decimal, a double or a string.
func (s *Session) SetUserVariable(name string, value types.Typed) error {
	if err := s.budget.Admit(value.Value.Size()); err != nil {
		return err
	}
	builder := expr.Builder{Env: &s.env, Collation: s.settings.Collation}
	held := builder.VariableType(value.Type)
	converted, err := types.Convert(&s.env, value.Value, value.Type, held)
	if err != nil {
		return err
	}
	s.state.userVariables.set(strings.Clone(strings.ToLower(name)), types.Typed{Value: converted.Clone(), Type: held})
	return nil
}

package session

import (
	"cmp"
	"strings"

	"redoubt/sql/account"
	"redoubt/sql/expr/clock"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

var (
	modeVariable      = sysvar.Named("sql_mode")
	clientCharset     = sysvar.Named("character_set_client")
	resultCharset     = sysvar.Named("character_set_results")
	connectionCharset = sysvar.Named("character_set_connection")
	connectionOrder   = sysvar.Named("collation_connection")
)

// LookupVariable returns MySQL's error for a name that is not a system variable's.
func LookupVariable(name string) (sysvar.ID, error) {
	id, known := sysvar.Lookup(name)
	if !known {
		return id, sqlerr.New(sqlerr.UnknownVariable, "Unknown system variable '%.64s'", name)
	}
	return id, nil
}

// Variable returns a variable's global value, or else the session's if it has one.
func (s *Session) Variable(id sysvar.ID, global bool) types.Value {
	v := id.Variable()
	if value, computed := s.computedVariable(v.Name, global); computed {
		return value
	}
	if global || v.Scope == sysvar.Global {
		return s.Globals().Values[id]
	}
	return s.ownVariable(id)
}

func (s *Session) ownVariable(id sysvar.ID) types.Value {
	if value, changed := s.state.variables.now[id]; changed {
		return value
	}
	return s.state.inherited[id]
}

// computedVariable returns a variable that stands for some other state.
func (s *Session) computedVariable(name string, global bool) (_ types.Value, computed bool) {
	switch {
	case name == "redoubt_format_level":
		return types.NewInt(int64(s.FormatLevel())), true
	case name == "uptime":
		return types.NewInt(int64(s.shared.Uptime())), true
	case name == "read_only", name == "super_read_only", name == "innodb_read_only":
		return types.NewBool(s.access == ReadOnly), true // to a router, each port is a server
	case global:
		return types.Null, false
	}
	switch name {
	case "port":
		return types.NewInt(int64(s.port())), true
	case "last_insert_id":
		return types.NewUint(s.state.LastInsertID), true
	case "timestamp":
		return types.NewFloat(float64(s.env.Now.UnixMicro()) / microseconds), true
	case "warning_count":
		return types.NewInt(int64(s.statement.earlierConditions)), true
	case "error_count":
		return types.NewInt(int64(s.statement.earlierErrors)), true
	case "character_set_database":
		return types.NewString(cmp.Or(s.state.fileCollation, s.DatabaseCollation()).Charset().Name()), true
	case "collation_database":
		return types.NewString(cmp.Or(s.state.fileCollation, s.DatabaseCollation()).Name()), true
	default:
		return types.Null, false
	}
}

// DatabaseCollation returns that of the default database, as of the last catalog that the session read, or else the server's.
func (s *Session) DatabaseCollation() collation.ID {
	if s.snapshot != nil {
		if d := s.snapshot.Database(s.state.database); d != nil {
			return d.Collation
		}
	}
	return s.settings.ServerCollation
}

// FreshnessOfVariable returns how current the node must be to read a variable.
func FreshnessOfVariable(id sysvar.ID, global bool) Freshness {
	switch v := id.Variable(); {
	case v.Name == "redoubt_format_level", !global && (v.Name == "character_set_database" || v.Name == "collation_database"):
		return IfLeaderKnown // clients read these as they set a session up
	case v.Effect == sysvar.Fixed, v.Effect == sysvar.Refused, !global && v.Scope != sysvar.Global:
		return Local
	default:
		return Latest // SET GLOBAL on another node may have changed it
	}
}

// A Variable is a system variable as SHOW VARIABLES has it.
type Variable struct{ Name, Value string }

// Variables returns the session's or the global ones, in order of name.
func (s *Session) Variables(global bool) (all []Variable) {
	for name, id := range sysvar.All() {
		if v := id.Variable(); !global || v.Scope != sysvar.Session {
			all = append(all, Variable{name, v.Show(s.Variable(id, global))})
		}
	}
	return all
}

// An Assignment is a new value of a system variable, which has been checked.
type Assignment struct {
	ID     sysvar.ID
	Global bool
	Value  types.Value
}

// CheckAssignment returns what SET makes of a value, which is nil for DEFAULT. It changes nothing.
func (s *Session) CheckAssignment(id sysvar.ID, global bool, given *types.Typed) (Assignment, error) {
	a := Assignment{ID: id, Global: global}
	v := id.Variable()
	err := s.maySet(v, global)
	switch {
	case err != nil:
	case given != nil:
		a.Value, err = v.Convert(&s.env, *given)
	case global:
		a.Value = s.shared.defaults[id]
	default:
		a.Value = s.Globals().Values[id]
	}
	if err != nil {
		return a, err
	}
	if id == optimizerSwitch && given != nil {
		a.Value = s.completeSwitch(a)
	}
	// A session keeps its right to the value that it began with, though the global one may have been lowered since.
	if v.Scope == sysvar.Capped && !global && a.Value.Uint() > max(s.Globals().Values[id].Uint(), s.state.inherited[id].Uint()) {
		return a, sqlerr.New(sqlerr.SessionValueReadOnly, "SESSION variable '%s' cannot exceed the global value. Use SET GLOBAL to raise it", v.Name)
	}
	return a, s.checkEffect(a)
}

func (s *Session) maySet(v *sysvar.Variable, global bool) error {
	switch {
	case v.Effect == sysvar.Fixed:
		return sqlerr.New(sqlerr.ReadOnlyVariable, "Variable '%s' is a read only variable", v.Name)
	case global && v.Scope == sysvar.Session:
		return sqlerr.New(sqlerr.SessionVariable, "Variable '%s' is a SESSION variable and can't be used with SET GLOBAL", v.Name)
	case global:
		if err := s.RequireWritePort(); err != nil {
			return err
		}
		return s.Require(account.Definer{}, account.Object{}, account.Super)
	case v.Scope == sysvar.Global:
		return sqlerr.New(sqlerr.GlobalVariable, "Variable '%s' is a GLOBAL variable and should be set with SET GLOBAL", v.Name)
	case v.Name == "autocommit" && s.InSubStatement():
		return sqlerr.New(sqlerr.AutocommitInTrigger, "Not allowed to set autocommit from a stored function or trigger")
	default:
		return nil
	}
}

// ignoredModes are the flags of sql_mode that change nothing, and do not ask for what is always so.
const ignoredModes = sqlmode.NoDirInCreate

// checkEffect warns of a value that Redoubt will not act on, or refuses it.
func (s *Session) checkEffect(a Assignment) error {
	switch v := a.ID.Variable(); {
	case a.ID == modeVariable:
		mode, _ := sqlmode.Parse(a.Value.Text())
		for name := range strings.FieldsFuncSeq((mode & ignoredModes).String(), func(r rune) bool { return r == ',' }) {
			s.WarnOfNoEffect("The SQL mode " + name)
		}
	case v.Name == "lc_time_names" && !clock.KnownLocale(a.Value.Text()):
		s.WarnOfNoEffect("The locale " + a.Value.Text())
	case a.ID == userStopWords || a.ID == serverStopWords:
		return s.checkStopWordTable(a)
	case a.ID == clientCharset:
		return checkClientCharset(sysvar.CharsetOf(a.Value))
	case v.Effect == sysvar.Honoured, strings.EqualFold(sysvar.Stored(a.Value), sysvar.Stored(s.shared.defaults[a.ID])):
	case v.Effect == sysvar.Refused:
		return sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support setting the variable '%s'", v.Name)
	default:
		s.WarnOfNoEffect("The variable '" + v.Name + "'")
	}
	return nil
}

// checkClientCharset refuses a character set in which the words of a statement are not ASCII.
func checkClientCharset(set collation.Charset) error {
	if set.IsUnicode() && !set.ExtendsASCII() {
		return sqlerr.New(sqlerr.WrongValueForVariable, "Variable 'character_set_client' can't be set to the value of '%s'", set.Name())
	}
	return nil
}

// Assign changes a variable. Turning autocommit on commits.
func (s *Session) Assign(a Assignment) error {
	if a.Global {
		return s.storeGlobal(a)
	}
	characteristics, autocommit := s.settings.transaction, s.settings.Autocommit
	s.set(a.ID, a.Value)
	if partner, implied, paired := sysvar.Implied(a.ID, a.Value); paired {
		s.set(partner, implied)
	}
	switch a.ID.Variable().Name {
	case "last_insert_id":
		s.state.LastInsertID = a.Value.Uint()
	case "character_set_database":
		s.state.fileCollation = sysvar.CharsetOf(a.Value).Default()
	case "collation_database":
		s.state.fileCollation = sysvar.CollationOf(a.Value)
	case "timestamp":
		s.env.Now = cmp.Or(s.settings.fixedTime, s.Began())
	}
	if s.settings.transaction != characteristics {
		s.next = Characteristics{}
	}
	if s.settings.Autocommit && !autocommit {
		return s.Commit()
	}
	return nil
}

func (s *Session) set(id sysvar.ID, value types.Value) {
	s.remember(id, value)
	s.settings.take(id, value)
	s.env.Mode, s.env.Zone = s.settings.Mode, s.settings.Zone
}

func (s *Session) remember(id sysvar.ID, value types.Value) {
	if value.Identical(s.state.inherited[id]) {
		s.state.variables.remove(id)
	} else {
		s.state.variables.set(id, value)
	}
}

// deriveSettings works them out anew from the variables.
func (s *Session) deriveSettings() {
	s.settings = settingsOf(s.state.inherited)
	for id, value := range s.state.variables.now {
		s.settings.take(id, value)
	}
	s.env.Mode, s.env.Zone = s.settings.Mode, s.settings.Zone
}

// Names are what SET NAMES and SET CHARACTER SET choose.
type Names struct {
	// Client is the character set of statements and of results.
	Client     collation.Charset
	Connection collation.ID
}

// Check refuses names that no client can use.
func (n Names) Check() error { return checkClientCharset(n.Client) }

// DefaultCharset returns the global character_set_client.
func (s *Session) DefaultCharset() collation.Charset { return s.Globals().settings.ClientCharset }

// SetNames takes names that have passed their Check. Pools do this for every use of a connection, so it parses nothing.
func (s *Session) SetNames(n Names) {
	s.remember(clientCharset, types.NewString(n.Client.Name()))
	s.remember(resultCharset, types.NewString(n.Client.Name()))
	s.remember(connectionCharset, types.NewString(n.Connection.Charset().Name()))
	s.remember(connectionOrder, types.NewString(n.Connection.Name()))
	s.settings.ClientCharset, s.settings.ResultCharset, s.settings.Collation = n.Client, n.Client, n.Connection
}

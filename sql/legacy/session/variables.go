package session

import (
	"cmp"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/vitess/go/vt/sqlparser"

	"redoubt/sql/legacy/token"
	"redoubt/txn"
)

// Settings are the session variables that statements consult, parsed once for each change.
type Settings struct {
	Autocommit, ForeignKeyChecks           bool
	Strict, NoAutoValueOnZero              bool
	AutoIncrementStep, AutoIncrementOffset uint64
	// GeneralPlanner sends every statement on tables to go-mysql-server.
	GeneralPlanner bool
	// Eventual lets reads go on without asking the leader.
	Eventual bool
	// LimitsSelects is set while SelectRows, which is sql_select_limit, is not its default.
	LimitsSelects bool
	SelectRows    int64
	// Completion is what a bare COMMIT or ROLLBACK does next.
	Completion Completion
	// RequirePrimaryKey is sql_require_primary_key, and RecursionDepth max_sp_recursion_depth.
	RequirePrimaryKey bool
	RecursionDepth    int
	// MaxPacket is the most bytes that a command may have.
	MaxPacket int
	// Zone is time_zone, or nil if that is UTC.
	Zone *time.Location

	idleLimit                     time.Duration
	transaction                   Characteristics
	rowLockWait, metadataLockWait time.Duration
	selectLimit                   time.Duration
	safeUpdates, notes            bool
	mode                          string
	snapshotIsolation             bool
	queryMemory                   int64
	tokenMode                     token.Mode
	parserOptions                 sqlparser.ParserOptions
}

// Settings returns the session's variables. Change them with SetSessionVariable.
func (s *Session) Settings() *Settings { return &s.settings }

// TokenMode returns how the session's sql_mode cuts text.
func (s *Session) TokenMode() token.Mode { return s.settings.tokenMode }

// ParserOptions returns how the session's sql_mode affects go-mysql-server's parser.
func (s *Session) ParserOptions() sqlparser.ParserOptions { return s.settings.parserOptions }

// isolationNames are the values of transaction_isolation.
var isolationNames = map[txn.Isolation]string{
	txn.ReadUncommitted: "READ-UNCOMMITTED",
	txn.ReadCommitted:   "READ-COMMITTED",
	txn.RepeatableRead:  "REPEATABLE-READ",
	txn.Serializable:    "SERIALIZABLE",
}

// ParseIsolation returns the level that a value of transaction_isolation names.
func ParseIsolation(name string) (txn.Isolation, bool) {
	for level, known := range isolationNames {
		if strings.EqualFold(name, known) {
			return level, true
		}
	}
	return txn.RepeatableRead, false
}

// variables reads system variables of one scope by their type.
type variables func(name string) any

func (v variables) text(name string) string {
	text, _ := v(name).(string)
	return text
}

func (v variables) number(name string) int64 {
	n, _ := integer(v(name))
	return n
}

// integer reads any of the Go types in which go-mysql-server holds one.
func integer(value any) (int64, bool) {
	switch v := reflect.ValueOf(value); {
	case v.CanInt():
		return v.Int(), true
	case v.CanUint():
		return int64(min(v.Uint(), math.MaxInt64)), true
	default:
		return 0, false
	}
}

func (v variables) on(name string) bool { return v.number(name) != 0 }

func (v variables) seconds(name string) time.Duration {
	return time.Duration(v.number(name)) * time.Second
}

func (s *Session) readSettings() {
	v := variables(func(name string) any {
		value, _ := s.BaseSession.GetSessionVariable(s.ctx, name) // every name below is defined
		return value
	})
	mode := sql.NewSqlModeFromString(v.text(modeVariable))
	defaultLimit, _ := sql.HasDefaultValue(s.ctx, s, "sql_select_limit")
	level, _ := ParseIsolation(v.text(isolationVariable))
	zone, _ := ParseZone(v.text(zoneVariable)) // checked when it was set
	s.settings = Settings{
		Autocommit:          v.on("autocommit"),
		ForeignKeyChecks:    v.on("foreign_key_checks"),
		Strict:              mode.Strict(),
		NoAutoValueOnZero:   mode.ModeEnabled(sql.NoAutoValueOnZero),
		AutoIncrementStep:   uint64(v.number("auto_increment_increment")),
		AutoIncrementOffset: uint64(v.number("auto_increment_offset")),
		GeneralPlanner:      v.text(plannerVariable) == "general",
		Eventual:            v.text(consistencyVariable) == "eventual",
		LimitsSelects:       !defaultLimit,
		SelectRows:          v.number("sql_select_limit"),
		Completion:          Completion{Chain: v.text("completion_type") == "CHAIN", Release: v.text("completion_type") == "RELEASE"},
		MaxPacket:           int(v.number("max_allowed_packet")),
		Zone:                zone,
		idleLimit:           v.seconds("wait_timeout"),
		transaction:         Characteristics{Isolation: level, HasIsolation: true, Access: AccessReadWrite},
		rowLockWait:         v.seconds("innodb_lock_wait_timeout"),
		metadataLockWait:    v.seconds("lock_wait_timeout"),
		snapshotIsolation:   v.on("innodb_snapshot_isolation"),
		queryMemory:         v.number(MemoryVariable),
		selectLimit:         time.Duration(min(v.number("max_execution_time"), math.MaxUint32)) * time.Millisecond,
		safeUpdates:         v.on("sql_safe_updates"),
		notes:               v.on("sql_notes"),
		mode:                v.text(modeVariable),
		RequirePrimaryKey:   v.on("sql_require_primary_key"),
		RecursionDepth:      int(v.number("max_sp_recursion_depth")),
		parserOptions:       mode.ParserOptions(),
	}
	if v.on(readOnlyVariable) {
		s.settings.transaction.Access = AccessReadOnly
	}
	if mode.AnsiQuotes() {
		s.settings.tokenMode |= token.ANSIQuotes
	}
	if mode.ModeEnabled(sql.NoBackslashEscapes) {
		s.settings.tokenMode |= token.NoBackslashEscapes
	}
}

// SetSessionVariable implements sql.Session. Turning autocommit on commits.
func (s *Session) SetSessionVariable(ctx *sql.Context, name string, value any) error {
	name = synonyms(name)[0]
	value, err := s.admitted(name, value, false)
	if err != nil {
		return err
	}
	for _, synonym := range synonyms(name) {
		if err := s.BaseSession.SetSessionVariable(ctx, synonym, value); err != nil {
			return err
		}
	}
	before := s.settings
	s.readSettings()
	s.actOn(name)
	if s.settings.transaction != before.transaction {
		s.next = Characteristics{}
	}
	if s.settings.Autocommit && !before.Autocommit {
		return s.Commit()
	}
	return nil
}

// actOn passes on the value of a variable that stands for some other state.
func (s *Session) actOn(name string) {
	value, _ := s.BaseSession.GetSessionVariable(s.ctx, name) // it has just been set
	switch name {
	case insertIDVariable:
		id, _ := integer(value)
		s.GetLastQueryInfo().LastInsertId.Store(id)
	case clockVariable:
		s.fixedTime = time.Time{}
		if seconds, _ := value.(float64); seconds > 0 {
			s.fixedTime = time.UnixMicro(int64(math.Round(seconds * microseconds)))
		}
		s.ctx.SetQueryTime(cmp.Or(s.fixedTime, s.Began()))
	}
}

// microseconds is how many a second has.
const microseconds = 1e6

// GetSessionVariable implements sql.Session.
func (s *Session) GetSessionVariable(ctx *sql.Context, name string) (any, error) {
	if value, ok := s.unownedVariable(strings.ToLower(name)); ok {
		return value, nil
	}
	return s.BaseSession.GetSessionVariable(ctx, name)
}

// GetAllSessionVariables implements sql.Session.
func (s *Session) GetAllSessionVariables() map[string]any {
	all := s.BaseSession.GetAllSessionVariables()
	for name := range all {
		if value, ok := s.unownedVariable(name); ok {
			all[name] = value
		}
	}
	return all
}

// unownedVariable returns a variable of which the session has no value of its
// own. The library would give the global value from when the session began.
func (s *Session) unownedVariable(name string) (any, bool) {
	switch {
	case name == "port":
		return int64(s.port()), true
	case name == "read_only" || name == "innodb_read_only":
		return boolValue(s.access == ReadOnly), true
	case name == insertIDVariable || name == "identity":
		return s.GetLastQueryInfo().LastInsertId.Load(), true
	case name == clockVariable:
		return float64(s.ctx.QueryTime().UnixMicro()) / microseconds, true
	case name == "warning_count":
		return int64(s.statement.earlierConditions), true
	case name == "error_count":
		return int64(s.statement.earlierErrors), true
	case installedRegistry().globalOnly[name]:
		return globalValue(name), true
	}
	return nil, false
}

// Scope says which transactions SET TRANSACTION applies to.
type Scope uint8

// The scopes.
const (
	NextScope Scope = iota
	SessionScope
	GlobalScope
)

// SetCharacteristics is the SET TRANSACTION statement.
func (s *Session) SetCharacteristics(scope Scope, asked Characteristics) error {
	set := s.SetSessionVariable
	switch scope {
	case NextScope:
		return s.setNextTransaction(asked)
	case GlobalScope:
		set = sql.SystemVariables.SetGlobal
	case SessionScope:
	}
	if asked.HasIsolation {
		if err := set(s.ctx, isolationVariable, isolationNames[asked.Isolation]); err != nil {
			return err
		}
	}
	if asked.Access == AccessDefault {
		return nil
	}
	return set(s.ctx, readOnlyVariable, boolValue(asked.Access == AccessReadOnly))
}

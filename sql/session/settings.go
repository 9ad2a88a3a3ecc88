package session

import (
	"math"
	"strings"
	"time"

	"redoubt/sql/sqlmode"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/txn"
)

// Settings are the session variables that statements consult, parsed once for each change.
type Settings struct {
	Mode sqlmode.Mode
	// Collation is collation_connection, and ServerCollation that of a new database.
	Collation, ServerCollation collation.ID
	// ResultCharset is binary if results are not to be converted.
	ClientCharset, ResultCharset collation.Charset
	// Zone is time_zone, or nil if that is UTC.
	Zone *time.Location

	Autocommit, ForeignKeyChecks, SafeUpdates bool
	AutoIncrementStep, AutoIncrementOffset    uint64
	// Eventual lets reads go on without asking the leader.
	Eventual bool
	// LimitsSelects is set while SelectRows, which is sql_select_limit, is below its default.
	LimitsSelects bool
	SelectRows    int64
	// Completion is what a bare COMMIT or ROLLBACK does next.
	Completion Completion
	// RequirePrimaryKey is sql_require_primary_key.
	RequirePrimaryKey bool
	// InvisibleIndexes is the flag use_invisible_indexes of optimizer_switch.
	InvisibleIndexes bool
	// StopWords is innodb_ft_enable_stopword.
	StopWords bool
	// RecursionDepth is max_sp_recursion_depth, and CTERecursionDepth cte_max_recursion_depth.
	RecursionDepth, CTERecursionDepth int
	// DivPrecision is div_precision_increment.
	DivPrecision int
	// MaxPacket is the most bytes that a command may have.
	MaxPacket int
	// MetadataLockWait is lock_wait_timeout, and SlowAfter long_query_time.
	MetadataLockWait, SlowAfter time.Duration
	// ReadLimit and WriteLimit are net_read_timeout and net_write_timeout.
	ReadLimit, WriteLimit time.Duration

	transaction                       Characteristics
	idleLimit, rowLockWait, timeLimit time.Duration
	notes, snapshotIsolation          bool
	queryMemory                       int64
	groupConcatLimit, keptConditions  int
	weekMode                          int
	encryptionMode, timeLocale        string
	stopWordTable                     string
	// fixedTime is what SET timestamp has made the present, or zero.
	fixedTime time.Time
}

// Settings returns the session's variables. Change them with Assign.
func (s *Session) Settings() *Settings { return &s.settings }

func settingsOf(values sysvar.Values) Settings {
	var s Settings
	for id, value := range values {
		s.take(sysvar.ID(id), value)
	}
	return s
}

// take acts on a variable's new value.
func (s *Settings) take(id sysvar.ID, v types.Value) {
	on, count, seconds := v.Uint() != 0, int(min(v.Uint(), math.MaxInt)), time.Duration(v.Int())*time.Second
	switch id.Variable().Name {
	case "auto_increment_increment":
		s.AutoIncrementStep = v.Uint()
	case "auto_increment_offset":
		s.AutoIncrementOffset = v.Uint()
	case "autocommit":
		s.Autocommit = on
	case "block_encryption_mode":
		s.encryptionMode = v.Text()
	case "character_set_client":
		s.ClientCharset = sysvar.CharsetOf(v)
	case "character_set_results":
		s.ResultCharset = sysvar.CharsetOf(v)
	case "collation_connection":
		s.Collation = sysvar.CollationOf(v)
	case "collation_server":
		s.ServerCollation = sysvar.CollationOf(v)
	case "completion_type":
		s.Completion = Completion{Chain: v.Text() == "CHAIN", Release: v.Text() == "RELEASE"}
	case "cte_max_recursion_depth":
		s.CTERecursionDepth = count
	case "default_week_format":
		s.weekMode = count
	case "div_precision_increment":
		s.DivPrecision = count
	case "foreign_key_checks":
		s.ForeignKeyChecks = on
	case "group_concat_max_len":
		s.groupConcatLimit = count
	case "innodb_ft_enable_stopword":
		s.StopWords = on
	case "innodb_ft_user_stopword_table":
		s.stopWordTable = v.Text()
	case "innodb_lock_wait_timeout":
		s.rowLockWait = seconds
	case "innodb_snapshot_isolation":
		s.snapshotIsolation = on
	case "lc_time_names":
		s.timeLocale = v.Text()
	case "lock_wait_timeout":
		s.MetadataLockWait = seconds
	case "long_query_time":
		s.SlowAfter = time.Duration(v.Float() * float64(time.Second))
	case "max_allowed_packet":
		s.MaxPacket = count
	case "max_error_count":
		s.keptConditions = count
	case "max_execution_time":
		s.timeLimit = time.Duration(count) * time.Millisecond
	case "max_sp_recursion_depth":
		s.RecursionDepth = count
	case "net_read_timeout":
		s.ReadLimit = seconds
	case "net_write_timeout":
		s.WriteLimit = seconds
	case "optimizer_switch":
		s.InvisibleIndexes = usesInvisibleIndexes(v)
	case "redoubt_query_memory":
		s.queryMemory = v.Int()
	case "redoubt_read_consistency":
		s.Eventual = v.Text() == "eventual"
	case "sql_mode":
		s.Mode, _ = sqlmode.Parse(v.Text())
	case "sql_notes":
		s.notes = on
	case "sql_require_primary_key":
		s.RequirePrimaryKey = on
	case "sql_safe_updates":
		s.SafeUpdates = on
	case "sql_select_limit":
		s.SelectRows, s.LimitsSelects = int64(count), count < math.MaxInt32
	case "time_zone":
		s.Zone, _ = types.ParseZone(v.Text())
	case "timestamp":
		s.fixedTime = time.Time{}
		if v.Float() > 0 {
			s.fixedTime = time.UnixMicro(int64(math.Round(v.Float() * microseconds)))
		}
	case "transaction_isolation":
		s.transaction.Isolation, s.transaction.HasIsolation = ParseIsolation(v.Text())
	case "transaction_read_only":
		s.transaction.Access = accessOf(on)
	case "wait_timeout":
		s.idleLimit = seconds
	}
}

// microseconds is how many a second has.
const microseconds = 1e6

func accessOf(readOnly bool) AccessMode {
	if readOnly {
		return AccessReadOnly
	}
	return AccessReadWrite
}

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

// RunInMode gives the session the sql_mode that a stored program was defined in, while run runs.
func (s *Session) RunInMode(mode sqlmode.Mode, run func() error) error {
	defer s.setMode(s.settings.Mode)
	s.setMode(mode)
	return run()
}

func (s *Session) setMode(mode sqlmode.Mode) {
	if mode != s.settings.Mode {
		s.set(modeVariable, types.NewString(mode.String()))
	}
}

// MaxPacket returns max_allowed_packet.
func (s *Session) MaxPacket() int { return s.settings.MaxPacket }

// GroupConcatLimit returns group_concat_max_len.
func (s *Session) GroupConcatLimit() int { return s.settings.groupConcatLimit }

// BlockEncryptionMode returns block_encryption_mode.
func (s *Session) BlockEncryptionMode() string { return s.settings.encryptionMode }

// WeekMode returns default_week_format.
func (s *Session) WeekMode() int { return s.settings.weekMode }

// TimeLocale returns lc_time_names.
func (s *Session) TimeLocale() string { return s.settings.timeLocale }

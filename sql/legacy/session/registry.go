package session

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"
	_ "github.com/dolthub/go-mysql-server/sql/variables" // fills sql.SystemVariables

	"redoubt/engine/page"
	"redoubt/sql/legacy/catalog"
)

// MySQLVersion is the release of MySQL that the server says it is.
const MySQLVersion = "8.0.33"

const (
	isolationVariable   = "transaction_isolation"
	readOnlyVariable    = "transaction_read_only"
	plannerVariable     = "redoubt_planner"
	consistencyVariable = "redoubt_read_consistency"
	zoneVariable        = "time_zone"
	modeVariable        = "sql_mode"
	clockVariable       = "timestamp"
	insertIDVariable    = "last_insert_id"
	levelVariable       = "redoubt_format_level"
	flushVariable       = "innodb_flush_log_at_trx_commit"
)

// synonyms returns every name of a variable, the one that it is stored under first.
func synonyms(name string) []string {
	switch name = strings.ToLower(name); name {
	case isolationVariable, "tx_isolation":
		return []string{isolationVariable, "tx_isolation"}
	case readOnlyVariable, "tx_read_only":
		return []string{readOnlyVariable, "tx_read_only"}
	case insertIDVariable, "identity":
		return []string{insertIDVariable, "identity"}
	}
	return []string{name}
}

// A variableType makes the type of the variable of a given name.
type variableType func(name string) sql.SystemVariableType

// definitions returns the variables that go-mysql-server lacks or defines otherwise.
func definitions() []sql.SystemVariable {
	const (
		both, global   = sql.SystemVariableScope_Both, sql.SystemVariableScope_Global
		local          = sql.SystemVariableScope_Session
		dynamic, fixed = true, false
	)
	define := func(name string, scope sql.MysqlSVScopeType, settable bool, t variableType, value any) sql.SystemVariable {
		return &sql.MysqlSystemVariable{Name: name, Scope: sql.GetMysqlScope(scope), Dynamic: settable, Type: t(name), Default: value}
	}
	number := func(low, high int64) variableType {
		return func(name string) sql.SystemVariableType { return types.NewSystemIntType(name, low, high, false) }
	}
	oneOf := func(values ...string) variableType {
		return func(name string) sql.SystemVariableType { return types.NewSystemEnumType(name, values...) }
	}
	flag, text := types.NewSystemBoolType, types.NewSystemStringType
	moment := func(name string) sql.SystemVariableType { return types.NewSystemDoubleType(name, 0, math.MaxInt32) }
	return []sql.SystemVariable{
		define(clockVariable, local, dynamic, moment, float64(0)),
		define(modeVariable, both, dynamic, text, defaultMode),
		define("identity", local, dynamic, number(0, math.MaxInt64), int64(0)),
		define("warning_count", local, fixed, number(0, math.MaxInt64), int64(0)),
		define("error_count", local, fixed, number(0, math.MaxInt64), int64(0)),
		define(plannerVariable, both, dynamic, oneOf("auto", "general"), "auto"),
		define(consistencyVariable, both, dynamic, oneOf("strong", "eventual"), "strong"),
		define(MemoryVariable, both, dynamic, number(MinQueryMemory, MaxQueryMemory), DefaultQueryMemory),
		define("have_ssl", global, fixed, text, "YES"),
		define("old_passwords", both, fixed, flag, int8(0)),
		// Dumps and tools set these. max_execution_time stands in for the third.
		define("innodb_strict_mode", both, dynamic, flag, int8(1)),
		define("note_verbosity", both, dynamic, text, "basic,explain"),
		define("max_statement_time", both, dynamic, number(0, 0), int64(0)),
		define("optimizer_switch", both, dynamic, text, ""),
		define("profiling", both, dynamic, flag, int8(0)),
		define("log_bin_trust_function_creators", global, dynamic, flag, int8(1)),
		define("innodb_stats_on_metadata", global, dynamic, flag, int8(0)),
		define("innodb_file_per_table", global, fixed, flag, int8(0)),
		define("innodb_default_row_format", global, fixed, text, "dynamic"),
		define("innodb_page_size", global, fixed, number(0, page.Size), int64(page.Size)),
		define("have_query_cache", global, fixed, text, "NO"),
		define("redoubt_node", global, fixed, text, ""),
		define(levelVariable, global, fixed, number(0, math.MaxUint16), int64(0)),
		define("innodb_lock_wait_timeout", both, dynamic, number(0, longestRowLockWait), int64(50)),
		define("innodb_snapshot_isolation", both, dynamic, flag, int8(0)),
		define("innodb_rollback_on_timeout", global, dynamic, flag, int8(0)),
		define("innodb_deadlock_detect", global, dynamic, flag, int8(1)),
		define(flushVariable, global, dynamic, number(0, 2), int64(1)),
		define("innodb_locks_unsafe_for_binlog", global, fixed, flag, int8(0)),
		define("innodb_buffer_pool_size", global, fixed, number(0, 1<<62), int64(0)),
		define("innodb_read_only", global, fixed, flag, int8(0)),
		// The port decides these, so setting them would be ignored.
		define("read_only", global, fixed, flag, int8(0)),
		define("super_read_only", global, fixed, flag, int8(0)),
	}
}

// defaults returns where a server's variables start if that is not their definition.
func defaults(config Config) map[string]any {
	collation := catalog.DefaultCollation.Name()
	return map[string]any{
		"version":                        ServerVersion(config.Version),
		zoneVariable:                     "+00:00", // the same on every node
		"version_comment":                "Redoubt",
		"redoubt_node":                   config.NodeName,
		"port":                           int64(config.ReadWritePort),
		"innodb_buffer_pool_size":        config.PoolBytes,
		flushVariable:                    int64(config.FlushMode),
		"innodb_locks_unsafe_for_binlog": boolValue(config.UnsafeForBinlog),
		"collation_server":               collation,
		"collation_database":             collation,
		"collation_connection":           collation,
		"lower_case_table_names":         int64(2), // stored as written, compared without case
		"max_connections":                int64(4096),
		"max_allowed_packet":             uint64(256 << 20),
		"local_infile":                   int8(1),
		"secure_file_priv":               os.DevNull, // no file lies under it
		// These cannot be changed to any effect, and say what Redoubt does.
		"cte_max_recursion_depth":         int64(10000),
		"event_scheduler":                 "OFF",
		"information_schema_stats_expiry": int64(0),
		"lc_time_names":                   "en_US",
		"protocol_compression_algorithms": "uncompressed",
		"session_track_schema":            int8(0),
		"session_track_system_variables":  "",
		"skip_name_resolve":               int8(1),
		"socket":                          "",
		"license":                         "",
		"slow_query_log":                  int8(1),
		"sql_log_bin":                     int8(1), // every change is replicated
		"tls_version":                     "TLSv1.2,TLSv1.3",
	}
}

// ServerVersion returns the version that clients are told, given Redoubt's own.
func ServerVersion(version string) string {
	return strings.TrimSuffix(MySQLVersion+"-Redoubt-"+version, "-")
}

func boolValue(on bool) int8 {
	if on {
		return 1
	}
	return 0
}

// registry wraps go-mysql-server's table of global variables, so that SET GLOBAL
// goes through the catalog and reaches every node.
type registry struct {
	sql.SystemVariableRegistry
	// globalOnly holds the variables that have no session value. It never changes.
	globalOnly map[string]bool
	// backend is that of the server which started last.
	backend atomic.Pointer[Backend]

	mu sync.Mutex
	// stored holds the values from the catalog that are assigned now.
	stored map[string]string
	// replaced holds the defaults of the definitions where a server has put its own.
	replaced map[string]any
}

var installedRegistry = sync.OnceValue(func() *registry {
	r := &registry{SystemVariableRegistry: sql.SystemVariables, globalOnly: make(map[string]bool), replaced: make(map[string]any)}
	r.AddSystemVariables(definitions())
	for name, value := range r.NewSessionMap() {
		r.globalOnly[name] = value.Var.IsGlobalOnly()
	}
	sql.SystemVariables = r
	return r
})

func globalValue(name string) any {
	_, value, _ := sql.SystemVariables.GetGlobal(name)
	return value
}

// start gives every variable the value that a new server has.
func (r *registry) start(config Config) error {
	r.backend.Store(&config.Backend)
	if err := r.assign(nil); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	values := maps.Clone(r.replaced)
	maps.Copy(values, defaults(config))
	for name, text := range config.Variables {
		for _, synonym := range synonyms(name) {
			values[synonym] = r.parse(synonym, text)
		}
	}
	if err := r.AssignValues(values); err != nil {
		return err
	}
	for name := range values {
		variable, value, _ := r.GetGlobal(name)
		if _, known := r.replaced[name]; !known {
			r.replaced[name] = variable.GetDefault()
		}
		if variable.GetDefault() != value {
			variable.SetDefault(value)
		}
	}
	return nil
}

// assign puts stored values in force, and returns the other variables to their
// defaults. It goes on past a value that this release does not know.
func (r *registry) assign(stored map[string]string) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	var failures []error
	set := func(name string, value any) {
		for _, synonym := range synonyms(name) {
			failures = append(failures, r.AssignValues(map[string]any{synonym: value}))
		}
	}
	for name := range r.stored {
		if variable, _, known := r.GetGlobal(name); known {
			if _, kept := stored[name]; !kept {
				set(name, variable.GetDefault())
			}
		}
	}
	for name, text := range stored {
		set(name, r.parse(name, text))
	}
	r.stored = stored
	return errors.Join(failures...)
}

// storedText returns a variable's value as the catalog stores it.
func storedText(value sql.SystemVarValue) (string, error) {
	if set, ok := value.Var.GetType().(sql.SetType); ok {
		if bits, ok := value.Val.(uint64); ok {
			return set.BitsToString(bits)
		}
	}
	return fmt.Sprint(value.Val), nil
}

// parse undoes storedText.
func (r *registry) parse(name, text string) any {
	_, current, _ := r.GetGlobal(name)
	if _, isText := current.(string); isText {
		return text
	}
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n
	}
	if n, err := strconv.ParseUint(text, 10, 64); err == nil {
		return n
	}
	return text
}

// GetGlobal implements sql.SystemVariableRegistry. The format level is asked for at each use.
func (r *registry) GetGlobal(name string) (sql.SystemVariable, any, bool) {
	variable, value, known := r.SystemVariableRegistry.GetGlobal(name)
	if backend := r.backend.Load(); backend != nil && strings.EqualFold(name, levelVariable) {
		value = int64((*backend).FormatLevel())
	}
	return variable, value, known
}

// GetAllGlobalVariables implements sql.SystemVariableRegistry.
func (r *registry) GetAllGlobalVariables() map[string]any {
	all := r.SystemVariableRegistry.GetAllGlobalVariables()
	_, all[levelVariable], _ = r.GetGlobal(levelVariable)
	return all
}

// SetGlobal implements sql.SystemVariableRegistry.
func (r *registry) SetGlobal(ctx *sql.Context, name string, value any) error {
	name = synonyms(name)[0]
	variable, _, ok := r.GetGlobal(name)
	if !ok {
		return sql.ErrUnknownSystemVariable.New(name)
	}
	value, err := From(ctx).admitted(name, value, true)
	if err != nil {
		return err
	}
	checked, err := variable.SetValue(ctx, value, true)
	if err != nil {
		return err
	}
	text, err := storedText(checked)
	if err != nil {
		return err
	}
	return From(ctx).storeGlobal(name, text)
}

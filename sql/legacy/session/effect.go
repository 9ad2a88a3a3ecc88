package session

import (
	"strings"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/sqlerr"
)

// The library defines some hundreds of MySQL's variables. Only those in honoured
// take effect. The default of any other describes what Redoubt does, so giving
// it another value is reported.
var honoured = nameSet(`
	activate_all_roles_on_login auto_increment_increment auto_increment_offset autocommit
	character_set_client character_set_connection character_set_results character_set_server
	collation_connection collation_server completion_type foreign_key_checks group_concat_max_len
	innodb_deadlock_detect innodb_flush_log_at_trx_commit innodb_lock_wait_timeout innodb_rollback_on_timeout
	innodb_snapshot_isolation interactive_timeout last_insert_id local_infile lock_wait_timeout long_query_time
	max_allowed_packet max_connections max_execution_time max_prepared_stmt_count
	max_sp_recursion_depth net_read_timeout net_write_timeout redoubt_planner redoubt_query_memory
	redoubt_read_consistency require_secure_transport sql_mode sql_notes sql_require_primary_key sql_safe_updates
	sql_select_limit time_zone timestamp transaction_isolation transaction_read_only wait_timeout`)

// refused holds those for which a warning is too little: going on would let in
// someone who was to be kept out, or store other values than were meant.
var refused = nameSet(`
	default_password_lifetime default_table_encryption init_connect insert_id mandatory_roles max_user_connections
	offline_mode partial_revokes password_history password_require_current password_reuse_interval
	ssl_ca ssl_capath ssl_cert ssl_cipher ssl_crl ssl_fips_mode ssl_key tls_ciphersuites tls_version`)

func nameSet(names string) map[string]bool {
	set := map[string]bool{}
	for name := range strings.FieldsSeq(names) {
		set[name] = true
	}
	return set
}

// reportNoEffect warns of a value that Redoubt will not act on, or refuses it.
func (s *Session) reportNoEffect(name string, value any, global bool) error {
	if honoured[name] {
		return nil
	}
	variable, _, known := sql.SystemVariables.GetGlobal(name)
	if !known {
		return sql.ErrUnknownSystemVariable.New(name)
	}
	asked, err := variable.SetValue(s.ctx, value, global)
	if err != nil {
		return err
	}
	text, err := storedText(asked)
	if err != nil {
		return err
	}
	actual, err := storedText(sql.SystemVarValue{Var: variable, Val: variable.GetDefault()})
	switch {
	case err != nil || strings.EqualFold(text, actual):
		return err
	case refused[name]:
		return sqlerr.New(sqlerr.NotSupported, "This version of Redoubt doesn't support setting the variable '%s'", name)
	}
	s.WarnOfNoEffect("The variable '" + name + "'")
	return nil
}

// WarnOfNoEffect tells the client that something has been accepted and will not be acted on.
func (s *Session) WarnOfNoEffect(what string) {
	s.ctx.Warn(int(sqlerr.IgnoredOption), "%s has no effect in Redoubt", what)
}

package infoschema

import "strings"

// An emptyTable is one of MySQL's that describes something which Redoubt does not have. Tools read it all the same.
type emptyTable struct{ name, columns string }

func emptyTables() (tables []*systemTable) {
	for _, t := range emptyViews {
		tables = append(tables, view(t.name, t.columns, nil))
	}
	for _, t := range emptyMySQLTables {
		tables = append(tables, define(mysqlSchema, t.name, t.columns, nil))
	}
	olderWords := strings.NewReplacer("Replica_", "Slave_", "Source", "Master")
	return append(tables,
		hiddenView("OPEN_TABLES", "Database Table In_use:int Name_locked:int", nil),
		hiddenView("PROFILES", "Query_ID:int Duration:double Query", nil),
		hiddenView("BINARY_LOG_STATUS", "File Position:int Binlog_Do_DB Binlog_Ignore_DB Executed_Gtid_Set", nil),
		hiddenView("REPLICAS", "Server_Id:int Host Port:int Source_Id:int Replica_UUID", nil),
		hiddenView("REPLICA_STATUS", replicaStatusColumns, nil),
		hiddenView("SLAVE_STATUS", olderWords.Replace(replicaStatusColumns), nil),
	)
}

const replicaStatusColumns = `Replica_IO_State Source_Host Source_User Source_Port:int Connect_Retry:int Source_Log_File Read_Source_Log_Pos:int
	Relay_Log_File Relay_Log_Pos:int Relay_Source_Log_File Replica_IO_Running Replica_SQL_Running Replicate_Do_DB
	Replicate_Ignore_DB Replicate_Do_Table Replicate_Ignore_Table Replicate_Wild_Do_Table Replicate_Wild_Ignore_Table
	Last_Errno:int Last_Error Skip_Counter:int Exec_Source_Log_Pos:int Relay_Log_Space:int Until_Condition Until_Log_File
	Until_Log_Pos:int Source_SSL_Allowed Source_SSL_CA_File Source_SSL_CA_Path Source_SSL_Cert Source_SSL_Cipher
	Source_SSL_Key Seconds_Behind_Source:int Source_SSL_Verify_Server_Cert Last_IO_Errno:int Last_IO_Error
	Last_SQL_Errno:int Last_SQL_Error Replicate_Ignore_Server_Ids Source_Server_Id:int Source_UUID Source_Info_File
	SQL_Delay:int SQL_Remaining_Delay:int Replica_SQL_Running_State Source_Retry_Count:int Source_Bind
	Last_IO_Error_Timestamp Last_SQL_Error_Timestamp Source_SSL_Crl Source_SSL_Crlpath Retrieved_Gtid_Set Executed_Gtid_Set
	Auto_Position:int Replicate_Rewrite_DB Channel_Name`

var emptyViews = []emptyTable{
	{"COLUMN_PRIVILEGES", "GRANTEE TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME PRIVILEGE_TYPE IS_GRANTABLE"},
	{"COLUMN_STATISTICS", "SCHEMA_NAME TABLE_NAME COLUMN_NAME HISTOGRAM"},
	{"EVENTS", `EVENT_CATALOG EVENT_SCHEMA EVENT_NAME DEFINER TIME_ZONE EVENT_BODY EVENT_DEFINITION EVENT_TYPE EXECUTE_AT:time
		INTERVAL_VALUE INTERVAL_FIELD SQL_MODE STARTS:time ENDS:time STATUS ON_COMPLETION CREATED:time LAST_ALTERED:time
		LAST_EXECUTED:time EVENT_COMMENT ORIGINATOR:int CHARACTER_SET_CLIENT COLLATION_CONNECTION DATABASE_COLLATION`},
	{"FILES", `FILE_ID:int FILE_NAME FILE_TYPE TABLESPACE_NAME TABLE_CATALOG TABLE_SCHEMA TABLE_NAME LOGFILE_GROUP_NAME
		LOGFILE_GROUP_NUMBER:int ENGINE FULLTEXT_KEYS DELETED_ROWS UPDATE_COUNT FREE_EXTENTS:int TOTAL_EXTENTS:int
		EXTENT_SIZE:int INITIAL_SIZE:int MAXIMUM_SIZE:int AUTOEXTEND_SIZE:int CREATION_TIME LAST_UPDATE_TIME LAST_ACCESS_TIME
		RECOVER_TIME TRANSACTION_COUNTER VERSION:int ROW_FORMAT TABLE_ROWS AVG_ROW_LENGTH DATA_LENGTH MAX_DATA_LENGTH
		INDEX_LENGTH DATA_FREE:int CREATE_TIME UPDATE_TIME CHECK_TIME CHECKSUM STATUS EXTRA`},
	{"INNODB_BUFFER_PAGE", `POOL_ID:int BLOCK_ID:int SPACE:int PAGE_NUMBER:int PAGE_TYPE FLUSH_TYPE:int FIX_COUNT:int IS_HASHED
		NEWEST_MODIFICATION:int OLDEST_MODIFICATION:int ACCESS_TIME:int TABLE_NAME INDEX_NAME NUMBER_RECORDS:int DATA_SIZE:int
		COMPRESSED_SIZE:int PAGE_STATE IO_FIX IS_OLD FREE_PAGE_CLOCK:int IS_STALE`},
	{"INNODB_BUFFER_PAGE_LRU", `POOL_ID:int LRU_POSITION:int SPACE:int PAGE_NUMBER:int PAGE_TYPE FLUSH_TYPE:int FIX_COUNT:int IS_HASHED
		NEWEST_MODIFICATION:int OLDEST_MODIFICATION:int ACCESS_TIME:int TABLE_NAME INDEX_NAME NUMBER_RECORDS:int DATA_SIZE:int
		COMPRESSED_SIZE:int COMPRESSED IO_FIX IS_OLD FREE_PAGE_CLOCK:int`},
	{"INNODB_BUFFER_POOL_STATS", `POOL_ID:int POOL_SIZE:int FREE_BUFFERS:int DATABASE_PAGES:int OLD_DATABASE_PAGES:int MODIFIED_DATABASE_PAGES:int
		PENDING_DECOMPRESS:int PENDING_READS:int PENDING_FLUSH_LRU:int PENDING_FLUSH_LIST:int PAGES_MADE_YOUNG:int
		PAGES_NOT_MADE_YOUNG:int PAGES_MADE_YOUNG_RATE:double PAGES_MADE_NOT_YOUNG_RATE:double NUMBER_PAGES_READ:int
		NUMBER_PAGES_CREATED:int NUMBER_PAGES_WRITTEN:int PAGES_READ_RATE:double PAGES_CREATE_RATE:double
		PAGES_WRITTEN_RATE:double NUMBER_PAGES_GET:int HIT_RATE:int YOUNG_MAKE_PER_THOUSAND_GETS:int
		NOT_YOUNG_MAKE_PER_THOUSAND_GETS:int NUMBER_PAGES_READ_AHEAD:int NUMBER_READ_AHEAD_EVICTED:int READ_AHEAD_RATE:double
		READ_AHEAD_EVICTED_RATE:double LRU_IO_TOTAL:int LRU_IO_CURRENT:int UNCOMPRESS_TOTAL:int UNCOMPRESS_CURRENT:int`},
	{"INNODB_CACHED_INDEXES", "SPACE_ID:int INDEX_ID:int N_CACHED_PAGES:int"},
	{"INNODB_CMP", "PAGE_SIZE:int COMPRESS_OPS:int COMPRESS_OPS_OK:int COMPRESS_TIME:int UNCOMPRESS_OPS:int UNCOMPRESS_TIME:int"},
	{"INNODB_CMPMEM", "PAGE_SIZE:int BUFFER_POOL_INSTANCE:int PAGES_USED:int PAGES_FREE:int RELOCATION_OPS:int RELOCATION_TIME:int"},
	{"INNODB_CMPMEM_RESET", "PAGE_SIZE:int BUFFER_POOL_INSTANCE:int PAGES_USED:int PAGES_FREE:int RELOCATION_OPS:int RELOCATION_TIME:int"},
	{"INNODB_CMP_PER_INDEX", `DATABASE_NAME TABLE_NAME INDEX_NAME COMPRESS_OPS:int COMPRESS_OPS_OK:int COMPRESS_TIME:int UNCOMPRESS_OPS:int
		UNCOMPRESS_TIME:int`},
	{"INNODB_CMP_PER_INDEX_RESET", `DATABASE_NAME TABLE_NAME INDEX_NAME COMPRESS_OPS:int COMPRESS_OPS_OK:int COMPRESS_TIME:int UNCOMPRESS_OPS:int
		UNCOMPRESS_TIME:int`},
	{"INNODB_CMP_RESET", "PAGE_SIZE:int COMPRESS_OPS:int COMPRESS_OPS_OK:int COMPRESS_TIME:int UNCOMPRESS_OPS:int UNCOMPRESS_TIME:int"},
	{"INNODB_COLUMNS", "TABLE_ID:int NAME POS:int MTYPE:int PRTYPE:int LEN:int HAS_DEFAULT:int DEFAULT_VALUE"},
	{"INNODB_DATAFILES", "SPACE_ID PATH"},
	{"INNODB_FIELDS", "INDEX_ID NAME POS:int"},
	{"INNODB_FOREIGN", "ID FOR_NAME REF_NAME N_COLS:int TYPE:int"},
	{"INNODB_FOREIGN_COLS", "ID FOR_COL_NAME REF_COL_NAME POS:int"},
	{"INNODB_FT_BEING_DELETED", "DOC_ID:int"},
	{"INNODB_FT_CONFIG", "KEY VALUE"},
	{"INNODB_FT_DELETED", "DOC_ID:int"},
	{"INNODB_FT_INDEX_CACHE", "WORD FIRST_DOC_ID:int LAST_DOC_ID:int DOC_COUNT:int DOC_ID:int POSITION:int"},
	{"INNODB_FT_INDEX_TABLE", "WORD FIRST_DOC_ID:int LAST_DOC_ID:int DOC_COUNT:int DOC_ID:int POSITION:int"},
	{"INNODB_INDEXES", "INDEX_ID:int NAME TABLE_ID:int TYPE:int N_FIELDS:int PAGE_NO:int SPACE:int MERGE_THRESHOLD:int"},
	{"INNODB_METRICS", `NAME SUBSYSTEM COUNT:int MAX_COUNT:int MIN_COUNT:int AVG_COUNT:double COUNT_RESET:int MAX_COUNT_RESET:int
		MIN_COUNT_RESET:int AVG_COUNT_RESET:double TIME_ENABLED:time TIME_DISABLED:time TIME_ELAPSED:int TIME_RESET:time STATUS
		TYPE COMMENT`},
	{"INNODB_SESSION_TEMP_TABLESPACES", "ID:int SPACE:int PATH SIZE:int STATE PURPOSE"},
	{"INNODB_TABLES", "TABLE_ID:int NAME FLAG:int N_COLS:int SPACE:int ROW_FORMAT ZIP_PAGE_SIZE:int SPACE_TYPE INSTANT_COLS:int"},
	{"INNODB_TABLESPACES", `SPACE:int NAME FLAG:int ROW_FORMAT PAGE_SIZE:int ZIP_PAGE_SIZE:int SPACE_TYPE FS_BLOCK_SIZE:int FILE_SIZE:int
		ALLOCATED_SIZE:int AUTOEXTEND_SIZE:int SERVER_VERSION SPACE_VERSION:int ENCRYPTION STATE`},
	{"INNODB_TABLESPACES_BRIEF", "SPACE NAME PATH FLAG SPACE_TYPE"},
	{"INNODB_TABLESTATS", `TABLE_ID:int NAME STATS_INITIALIZED NUM_ROWS:int CLUST_INDEX_SIZE:int OTHER_INDEX_SIZE:int MODIFIED_COUNTER:int
		AUTOINC:int REF_COUNT:int`},
	{"INNODB_TEMP_TABLE_INFO", "TABLE_ID:int NAME N_COLS:int SPACE:int"},
	{"INNODB_VIRTUAL", "TABLE_ID:int POS:int BASE_POS:int"},
	{"OPTIMIZER_TRACE", "QUERY TRACE MISSING_BYTES_BEYOND_MAX_MEM_SIZE:int INSUFFICIENT_PRIVILEGES"},
	{"PLUGINS", `PLUGIN_NAME PLUGIN_VERSION PLUGIN_STATUS PLUGIN_TYPE PLUGIN_TYPE_VERSION PLUGIN_LIBRARY PLUGIN_LIBRARY_VERSION
		PLUGIN_AUTHOR PLUGIN_DESCRIPTION PLUGIN_LICENSE LOAD_OPTION`},
	{"PROFILING", `QUERY_ID:int SEQ:int STATE DURATION:double CPU_USER:double CPU_SYSTEM:double CONTEXT_VOLUNTARY:int
		CONTEXT_INVOLUNTARY:int BLOCK_OPS_IN:int BLOCK_OPS_OUT:int MESSAGES_SENT:int MESSAGES_RECEIVED:int PAGE_FAULTS_MAJOR:int
		PAGE_FAULTS_MINOR:int SWAPS:int SOURCE_FUNCTION SOURCE_FILE SOURCE_LINE:int`},
	{"RESOURCE_GROUPS", "RESOURCE_GROUP_NAME RESOURCE_GROUP_TYPE RESOURCE_GROUP_ENABLED:int VCPU_IDS THREAD_PRIORITY:int"},
	{"ROLE_COLUMN_GRANTS", "GRANTOR GRANTOR_HOST GRANTEE GRANTEE_HOST TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME PRIVILEGE_TYPE IS_GRANTABLE"},
	{"TABLESPACES", `TABLESPACE_NAME ENGINE TABLESPACE_TYPE LOGFILE_GROUP_NAME EXTENT_SIZE:int AUTOEXTEND_SIZE:int MAXIMUM_SIZE:int
		NODEGROUP_ID:int TABLESPACE_COMMENT`},
	{"TABLESPACES_EXTENSIONS", "TABLESPACE_NAME ENGINE_ATTRIBUTE"},
}

var emptyMySQLTables = []emptyTable{
	{"columns_priv", "Host Db User Table_name Column_name Timestamp:time Column_priv"},
	{"func", "name ret:int dl type"},
	{"help_category", "help_category_id:int name parent_category_id:int url"},
	{"help_keyword", "help_keyword_id:int name"},
	{"help_relation", "help_keyword_id:int help_topic_id:int"},
	{"help_topic", "help_topic_id:int name help_category_id:int description example url"},
	{"plugin", "name dl"},
	{"slave_master_info", `Number_of_lines:int Master_log_name Master_log_pos:int Host User_name User_password Port:int Connect_retry:int
		Enabled_ssl:int Ssl_ca Ssl_capath Ssl_cert Ssl_cipher Ssl_key Ssl_verify_server_cert:int Heartbeat:double Bind
		Ignored_server_ids Uuid Retry_count:int Ssl_crl Ssl_crlpath Enabled_auto_position:int Channel_name Tls_version
		Public_key_path Get_public_key:int Network_namespace Master_compression_algorithm Master_zstd_compression_level:int
		Tls_ciphersuites Source_connection_auto_failover:int Gtid_only:int`},
	{"time_zone", "Time_zone_id:int Use_leap_seconds"},
	{"time_zone_leap_second", "Transition_time:int Correction:int"},
	{"time_zone_name", "Name Time_zone_id:int"},
	{"time_zone_transition", "Time_zone_id:int Transition_time:int Transition_type_id:int"},
	{"time_zone_transition_type", "Time_zone_id:int Transition_type_id:int Offset:int Is_DST:int Abbreviation"},
}

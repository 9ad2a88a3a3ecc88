package token

import (
	"maps"
	"slices"
	"strings"
)

// reservedWords are the words that MySQL 8 takes as names only in quotes, less the
// units of two parts such as YEAR_MONTH, which stand only where no name can.
var reservedWords = wordSet(`
	accessible add all alter analyze and as asc asensitive before between bigint binary blob both by
	call cascade case change char character check collate column condition constraint continue convert
	create cross cube cume_dist current_date current_time current_timestamp current_user cursor
	database databases dec decimal declare default delayed delete dense_rank desc describe
	deterministic distinct distinctrow div double drop dual each else elseif empty enclosed escaped
	except exists exit explain false fetch first_value float float4 float8 for force foreign from
	fulltext function generated get grant group grouping groups having high_priority if ignore in
	index infile inner inout insensitive insert int int1 int2 int3 int4 int8 integer intersect
	interval into io_after_gtids io_before_gtids is iterate join json_table key keys kill lag
	last_value lateral lead leading leave left like limit linear lines load localtime localtimestamp
	lock long longblob longtext loop low_priority master_bind master_ssl_verify_server_cert match
	maxvalue mediumblob mediumint mediumtext middleint mod modifies natural not no_write_to_binlog
	nth_value ntile null numeric of on optimize optimizer_costs option optionally or order out outer
	outfile over partition percent_rank precision primary procedure purge range rank read reads
	read_write real recursive references regexp release rename repeat replace require resignal
	restrict return revoke right rlike row rows row_number schema schemas select sensitive separator
	set show signal smallint spatial specific sql sqlexception sqlstate sqlwarning sql_big_result
	sql_calc_found_rows sql_small_result ssl starting stored straight_join system table terminated
	then tinyblob tinyint tinytext to trailing trigger true undo union unique unlock unsigned update
	usage use using utc_date utc_time utc_timestamp values varbinary varchar varcharacter varying
	virtual when where while window with write xor zerofill`)

// Reserved returns the reserved words, in lower case and in order.
func Reserved() []string { return slices.Sorted(maps.Keys(reservedWords)) }

func wordSet(words string) map[string]bool {
	set := make(map[string]bool)
	for word := range strings.FieldsSeq(words) {
		set[word] = true
	}
	return set
}

func reserved(word string) bool {
	var lower [32]byte
	if len(word) > len(lower) {
		return false
	}
	for i := range len(word) {
		lower[i] = word[i]
		if 'A' <= word[i] && word[i] <= 'Z' {
			lower[i] |= 0x20
		}
	}
	return reservedWords[string(lower[:len(word)])]
}

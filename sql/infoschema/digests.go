package infoschema

import (
	"cmp"
	"math"
	"slices"
	"time"

	"redoubt/sql/digest"
	"redoubt/sql/types"
)

// The name of the table that sums statements by digest.
const (
	DigestDatabase = performanceSchema
	DigestTable    = "events_statements_summary_by_digest"
)

// digestTable has the columns of MySQL 8.0.33. Those that nothing here measures are NULL, and
// so is the sample statement, whose literals may be anyone's secrets.
func digestTable() *systemTable {
	return define(DigestDatabase, DigestTable, `SCHEMA_NAME DIGEST DIGEST_TEXT:text
		COUNT_STAR:uint SUM_TIMER_WAIT:uint MIN_TIMER_WAIT:uint AVG_TIMER_WAIT:uint MAX_TIMER_WAIT:uint SUM_LOCK_TIME:uint
		SUM_ERRORS:uint SUM_WARNINGS:uint SUM_ROWS_AFFECTED:uint SUM_ROWS_SENT:uint SUM_ROWS_EXAMINED:uint
		SUM_CREATED_TMP_DISK_TABLES:uint SUM_CREATED_TMP_TABLES:uint SUM_SELECT_FULL_JOIN:uint SUM_SELECT_FULL_RANGE_JOIN:uint
		SUM_SELECT_RANGE:uint SUM_SELECT_RANGE_CHECK:uint SUM_SELECT_SCAN:uint
		SUM_SORT_MERGE_PASSES:uint SUM_SORT_RANGE:uint SUM_SORT_ROWS:uint SUM_SORT_SCAN:uint
		SUM_NO_INDEX_USED:uint SUM_NO_GOOD_INDEX_USED:uint SUM_CPU_TIME:uint MAX_CONTROLLED_MEMORY:uint MAX_TOTAL_MEMORY:uint COUNT_SECONDARY:uint
		FIRST_SEEN:time LAST_SEEN:time QUANTILE_95:uint QUANTILE_99:uint QUANTILE_999:uint
		QUERY_SAMPLE_TEXT:text QUERY_SAMPLE_SEEN:time QUERY_SAMPLE_TIMER_WAIT:uint`, listDigests)
}

func listDigests(l *listing) {
	all := l.all.digests.Summaries()
	slices.SortFunc(all, func(a, b digest.Summary) int {
		return cmp.Or(cmp.Compare(a.Database, b.Database), cmp.Compare(a.Text, b.Text), cmp.Compare(a.Digest, b.Digest))
	})
	for i := range all {
		s := &all[i]
		l.add(textOrNull(s.Database), textOrNull(s.Digest), textOrNull(s.Text),
			unsigned(s.Count), picoseconds(s.Time), picoseconds(s.Min), picoseconds(s.Time/time.Duration(s.Count)), picoseconds(s.Max), picoseconds(s.LockTime),
			unsigned(s.Errors), unsigned(s.Warnings), unsigned(s.Affected), unsigned(s.Sent), unsigned(s.Examined),
			null, null, null, null,
			null, null, null,
			null, null, null, null,
			unsigned(s.Unindexed), null, null, null, null, unsigned(0),
			l.moment(s.First), l.moment(s.Last), picoseconds(s.Quantile95), picoseconds(s.Quantile99), picoseconds(s.Quantile999),
			null, null, null)
	}
}

// picoseconds stops at the most that the column holds, which is about 213 days.
func picoseconds(d time.Duration) types.Value {
	const perNanosecond = 1000
	return unsigned(min(uint64(d), math.MaxUint64/perNanosecond) * perNanosecond)
}

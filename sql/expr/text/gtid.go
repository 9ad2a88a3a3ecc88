package text

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"redoubt/sql/expr"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
)

// replicating has the functions on MySQL's sets of global transaction ids, such as "uuid:1-5:7,uuid:3".
var replicating = []expr.Function{
	define("gtid_subtract", 2, 2, bindTransactionSets),
	define("gtid_subset", 2, 2, bindTransactionSets),
}

// A transactionRange is the transactions of one server from first to last.
type transactionRange struct {
	server      [uuidSize]byte
	first, last uint64
}

func bindTransactionSets(b *expr.Builder, name string, args []*expr.Expr) (*expr.Expr, error) {
	t := types.BooleanType
	if name == "gtid_subtract" {
		t = b.ConnectionText(unknownLength)
	}
	return b.Binary(name, t, b.AsText(args[0]), b.AsText(args[1]), func(c *expr.Context, x, y types.Value) (types.Value, error) {
		const bytesPerCharacter = 16
		if err := c.Budget.Admit(bytesPerCharacter * (x.Size() + y.Size())); err != nil {
			return types.Null, err
		}
		all, err := parseTransactions(x.Bytes())
		if err != nil {
			return types.Null, err
		}
		removed, err := parseTransactions(y.Bytes())
		if err != nil {
			return types.Null, err
		}
		rest := subtractTransactions(all, removed)
		if t.Boolean {
			return types.NewBool(len(rest) == 0), nil
		}
		return result(formatTransactions(rest))
	}), nil
}

// parseTransactions returns ranges that are in order and do not touch.
func parseTransactions(text []byte) ([]transactionRange, error) {
	malformed := sqlerr.New(sqlerr.MalformedGTIDSet, "Malformed GTID set specification '%.200s'.", text)
	var ranges []transactionRange
	for member := range bytes.SplitSeq(text, []byte(",")) {
		name, intervals, hasIntervals := bytes.Cut(bytes.TrimSpace(member), []byte(":"))
		server := parseUUID(bytes.TrimSpace(name))
		if server == nil && (len(name) > 0 || hasIntervals) {
			return nil, malformed
		}
		if !hasIntervals {
			continue
		}
		for interval := range bytes.SplitSeq(intervals, []byte(":")) {
			from, to, isRange := bytes.Cut(interval, []byte("-"))
			if !isRange {
				to = from
			}
			first, badFirst := strconv.ParseUint(string(bytes.TrimSpace(from)), 10, 63)
			last, badLast := strconv.ParseUint(string(bytes.TrimSpace(to)), 10, 63)
			if badFirst != nil || badLast != nil || first == 0 || last < first {
				return nil, malformed
			}
			ranges = append(ranges, transactionRange{[uuidSize]byte(server), first, last})
		}
	}
	slices.SortFunc(ranges, func(x, y transactionRange) int { return x.compare(x.first, y, y.first) })
	merged := ranges[:0]
	for _, r := range ranges {
		if n := len(merged) - 1; n >= 0 && merged[n].compare(merged[n].last+1, r, r.first) >= 0 {
			merged[n].last = max(merged[n].last, r.last)
		} else {
			merged = append(merged, r)
		}
	}
	return merged, nil
}

// compare orders transaction n of this range's server and transaction m of another's.
func (r transactionRange) compare(n uint64, other transactionRange, m uint64) int {
	return cmp.Or(bytes.Compare(r.server[:], other.server[:]), cmp.Compare(n, m))
}

func subtractTransactions(all, removed []transactionRange) (rest []transactionRange) {
	for _, r := range all {
		for len(removed) > 0 && r.first <= r.last && r.compare(r.last, removed[0], removed[0].first) >= 0 {
			cut := removed[0]
			if r.compare(r.first, cut, cut.last) > 0 {
				removed = removed[1:]
				continue
			}
			if r.first < cut.first {
				rest = append(rest, transactionRange{r.server, r.first, cut.first - 1})
			}
			r.first = cut.last + 1
		}
		if r.first <= r.last {
			rest = append(rest, r)
		}
	}
	return rest
}

func formatTransactions(ranges []transactionRange) (text []byte) {
	for i, r := range ranges {
		if i > 0 && r.server != ranges[i-1].server {
			text = append(text, ",\n"...)
		}
		if i == 0 || r.server != ranges[i-1].server {
			text = append(text, formatUUID(r.server[:])...)
		}
		text = fmt.Appendf(text, ":%d", r.first)
		if r.last > r.first {
			text = fmt.Appendf(text, "-%d", r.last)
		}
	}
	return text
}

package plan

import (
	"slices"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/table"
	"redoubt/txn"
)

// rowLocks says how a scan locks.
type rowLocks struct {
	mode txn.LockMode
	wait txn.WaitPolicy
	// semiConsistent lets an UPDATE pass a locked row that it would not change.
	semiConsistent bool
}

// A scan yields the rows that match a search. A Planner has one.
type scan struct {
	router router
	reader table.Reader
	ctx    *sql.Context
	tx     *txn.Txn
	search *search
	locks  rowLocks
	// route's ranges are those not yet opened.
	route route
	open  bool
	// sorted is set if rows come in the search's order.
	sorted bool
	// keepsLocks is set for a SELECT of one unique key, whose row InnoDB never unlocks.
	keepsLocks bool
	read       uint64
	// where is what the ranges leave to be tested, and reads the columns that are then needed.
	where *condition
	reads []int
	// row holds the columns that the search reads, until the next call of next.
	row table.Row

	// probe is the row that the two filters decode into.
	probe                     table.Row
	filterEntry, filterLatest func(key, value []byte) (bool, error)
}

// start begins a prepared search, of which the first `wanted` rows will be used.
func (c *scan) start(p *Planner, s *search, locks rowLocks, wanted uint64) (err error) {
	if c.filterEntry == nil {
		c.filterEntry, c.filterLatest = c.entryMatches, c.latestMatches
	}
	c.ctx, c.tx, c.search, c.locks, c.open = p.ctx, p.tx, s, locks, false
	c.row = slices.Grow(c.row[:0], s.table.Width())[:s.table.Width()]
	if wanted == 0 {
		c.route, c.sorted = route{path: s.tableScan}, true
		return nil
	}
	if c.route, err = c.router.choose(p.system, s, wanted); err != nil {
		return err
	}
	c.sorted = c.route.ordered || c.route.atMostOneRow()
	if c.where, c.reads = s.where, s.reads; c.route.exact {
		c.where, c.reads = c.route.residue, c.route.residueReads
	}
	c.keepsLocks = !s.writes && c.route.atMostOneRow()
	return nil
}

// next moves to the next matching row, and reports whether there is one.
func (c *scan) next() (bool, error) {
	for c.open || c.openRange() {
		c.read++
		if err := interrupted(c.ctx, c.read); err != nil {
			return false, err
		}
		found, err := c.reader.Next(c.ctx)
		if err != nil {
			return false, err
		}
		if c.open = found; !found {
			continue
		}
		for _, column := range c.reads {
			c.row[column] = c.reader.Column(column)
		}
		if matches, err := c.where.holds(c.ctx, c.row); matches || err != nil {
			return err == nil, err
		}
		if c.keepsLocks {
			continue
		}
		if err := c.reader.Reject(); err != nil {
			return false, err
		}
	}
	return false, nil
}

func (c *scan) openRange() bool {
	r := &c.route
	if len(r.ranges) == 0 {
		return false
	}
	var next table.Range
	if last := len(r.ranges) - 1; r.reverse {
		next, r.ranges = r.ranges[last], r.ranges[:last]
	} else {
		next, r.ranges = r.ranges[0], r.ranges[1:]
	}
	spec := next.Scan(c.search.table, r.index)
	spec.Lock, spec.Wait, spec.IndexOnly = c.locks.mode, c.locks.wait, r.covering
	// Rows that share a whole key are equal in the order, and InnoDB reads them forwards.
	spec.Reverse = r.reverse && next.Match != txn.MatchUnique && (!r.wholeKeys || r.orderParts > len(r.index.Parts))
	// MariaDB pushes conditions down only for a SELECT that goes forwards from entries to rows.
	if r.index.Position > 0 && r.bounded > 0 && !c.search.writes && !r.covering && !r.reverse && next.Match != txn.MatchUnique {
		spec.Pushdown = true
		if len(r.entryTerms.columns) > 1 || len(r.entryTerms.terms) > 0 && r.index.Parts[0].Prefix > 0 {
			spec.EntryFilter = c.filterEntry // the range alone decides terms on a whole first part
		}
	}
	if c.locks.semiConsistent {
		spec.SemiConsistent = c.filterLatest
	}
	c.reader.Open(c.tx, c.search.table, spec)
	return true
}

func (c *scan) entryMatches(key, value []byte) (_ bool, err error) {
	if c.probe, err = table.DecodeEntry(c.search.table, c.route.index, c.probe, key, value); err != nil {
		return false, err
	}
	return c.route.entryTerms.holds(c.ctx, c.probe)
}

func (c *scan) latestMatches(_, value []byte) (_ bool, err error) {
	if c.probe, err = table.DecodeRow(c.search.table, c.probe, value); err != nil {
		return false, err
	}
	return c.search.where.holds(c.ctx, c.probe)
}

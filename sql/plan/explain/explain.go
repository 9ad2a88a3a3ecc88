// Package explain prints plans: as MySQL's table, as a tree, and as JSON.
//
// In come a plan and the values of one execution. Each scan's index is chosen by the
// same code, from the same values, as when the plan runs, so what is printed is what runs.
package explain

import (
	"math"
	"slices"
	"strings"

	"redoubt/sql/catalog"
	"redoubt/sql/expr"
	"redoubt/sql/plan"
	"redoubt/sql/plan/access"
	"redoubt/sql/types"
	"redoubt/txn"
)

// A Printer prints one plan.
type Printer struct {
	plan      *plan.Plan
	estimator plan.Estimator
}

// NewPrinter returns a printer for the execution whose values the estimator has.
func NewPrinter(p *plan.Plan, e plan.Estimator) *Printer { return &Printer{p, e} }

// An accessPath is how a scan reads its table.
type accessPath struct {
	// kind is MySQL's join type: const, eq_ref, ref, range, fulltext, index_merge, index or ALL. It is empty if no row can match.
	kind     string
	possible []string
	keys     []usedKey
	// refs are what the key's parts are equal to.
	refs                       []string
	rows                       float64
	covering, ordered, reverse bool
}

type usedKey struct {
	index *catalog.Index
	// key is the index with the clustered key after it, of which so many parts are searched.
	key   *catalog.Index
	parts int
}

func (p *Printer) text(e *expr.Expr) string { return e.Text(p.estimator.Context.Parameters) }

func (p *Printer) texts(all []*expr.Expr, separator string) string {
	texts := make([]string, len(all))
	for i, e := range all {
		texts[i] = p.text(e)
	}
	return strings.Join(texts, separator)
}

func (p *Printer) accessOf(scan *plan.Scan) accessPath {
	a := accessPath{kind: "ALL"}
	for _, ix := range scan.Search.Possible() {
		a.possible = append(a.possible, ix.Name)
	}
	// An estimate that fails leaves its figure at 0. The execution would report why.
	a.rows, _ = access.Rows(p.estimator.System, scan.Table.Table)
	lookup := scan.Lookup
	if lookup == nil && scan.Search.Varies() {
		if lookups, _ := scan.Search.Lookups(p.estimator.System, a.rows); len(lookups) > 0 {
			lookup = &lookups[0]
		}
	}
	if lookup != nil {
		p.describeLookup(&a, scan, lookup)
	} else {
		p.describeChoice(&a, scan)
	}
	return a
}

func (p *Printer) describeLookup(a *accessPath, scan *plan.Scan, lookup *access.Lookup) {
	if a.rows, a.kind = lookup.Rows, "index_merge"; lookup.Path == nil {
		return
	}
	path := lookup.Path
	if i := slices.IndexFunc(scan.Search.Paths, func(own *access.Path) bool { return own.Index == path.Index }); i >= 0 {
		path = scan.Search.Paths[i]
	}
	a.keys, a.covering, a.ordered = []usedKey{{path.Index, path.Key, path.Bounded}}, path.Covering, path.Ordered
	switch {
	case path.Index.Unique && lookup.Fixed == len(path.Index.Columns):
		a.kind = "eq_ref"
	case lookup.Fixed >= path.Bounded:
		a.kind = "ref"
	default:
		a.kind = "range"
		return
	}
	for _, key := range lookup.Keys {
		switch {
		case key.Volatility < expr.PerRow:
			a.refs = append(a.refs, "const")
		case key.Op == expr.OpColumn:
			a.refs = append(a.refs, strings.ReplaceAll(key.Name, "`", ""))
		default:
			a.refs = append(a.refs, "func")
		}
	}
}

func (p *Printer) describeChoice(a *accessPath, scan *plan.Scan) {
	wanted := uint64(access.Unlimited)
	if rows := p.estimator.Wanted(scan.Limit) * scan.Dilution; rows < math.MaxInt64 {
		wanted = uint64(rows)
	}
	reads, err := new(access.Chooser).Choose(p.estimator.Context, p.estimator.System, scan.Search, wanted)
	if err != nil {
		return
	}
	a.rows = 0
	for i := range reads {
		rows, _ := reads[i].Estimate(p.estimator.System)
		a.rows, a.keys = a.rows+rows, append(a.keys, usedKey{reads[i].Index, reads[i].Key, reads[i].Parts})
	}
	if len(reads) > 1 {
		a.kind = "index_merge"
		return
	}
	read := &reads[0]
	a.covering, a.ordered, a.reverse = read.Covering, read.Ordered || read.AtMostOneRow(), read.Reverse
	switch {
	case read.Text != nil:
		a.kind, a.refs, a.keys[0].parts = "fulltext", []string{"const"}, 0
	case len(read.Ranges) == 0:
		a.kind, a.keys = "", nil
	case read.AtMostOneRow():
		a.kind, a.refs = "const", slices.Repeat([]string{"const"}, read.Parts)
	case len(read.Ranges) == 1 && read.Ranges[0].Match == txn.MatchPrefix:
		a.kind, a.refs = "ref", slices.Repeat([]string{"const"}, read.Parts)
	case read.Parts > 0:
		a.kind = "range"
	case read.Index.Position > 0 || read.OrderParts > 0 && read.Ordered:
		a.kind, a.keys[0].parts = "index", len(read.Index.Parts)
		if a.ordered && len(scan.Conditions) == 0 {
			a.rows = min(a.rows, float64(wanted))
		}
	default:
		a.keys = nil
	}
}

// isOrdered reports whether a scan, which may be nil, gives the order that it was asked for.
func (p *Printer) isOrdered(scan *plan.Scan) bool { return scan != nil && p.accessOf(scan).ordered }

// length returns key_len: the bytes that the searched parts would take in one of MySQL's keys.
func (k usedKey) length(t *catalog.Table) (bytes int) {
	for i, column := range k.key.Columns[:k.parts] {
		c := &t.Columns[column]
		if bytes += keyLength(c.Type, k.key.Parts[i].Prefix); c.Nullable {
			bytes++
		}
	}
	return bytes
}

var fixedLengths = map[types.Base]int{
	types.TinyInt: 1, types.SmallInt: 2, types.MediumInt: 3, types.Int: 4, types.BigInt: 8, types.Float: 4, types.Double: 8,
	types.Year: 1, types.Date: 3, types.Time: 3, types.Datetime: 5, types.Timestamp: 4,
}

func keyLength(t types.Type, prefix int) int {
	// MySQL packs nine digits into four bytes.
	packed := func(digits int) int { return digits/9*4 + (digits%9+1)/2 }
	switch {
	case t.IsString():
		characters := int(t.Length)
		if prefix > 0 {
			characters = prefix
		}
		if t.Base == types.Char {
			return characters * t.Collation.Charset().MaxBytes()
		}
		return characters*t.Collation.Charset().MaxBytes() + 2
	case t.Base == types.Decimal:
		return packed(int(t.Length)-int(t.Scale)) + packed(int(t.Scale))
	case t.Base == types.Bit:
		return (int(t.Length) + 7) / 8
	case t.Base == types.Enum:
		return 1 + min(len(t.Members())/256, 1)
	case t.Base == types.Set && len(t.Members()) > 32:
		return 8
	case t.Base == types.Set:
		return (len(t.Members()) + 7) / 8
	case t.IsTemporal():
		return fixedLengths[t.Base] + (int(t.Scale)+1)/2
	default:
		return fixedLengths[t.Base]
	}
}

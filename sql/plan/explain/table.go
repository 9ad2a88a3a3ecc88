package explain

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"redoubt/sql/bind"
	"redoubt/sql/plan"
	"redoubt/sql/result"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

func textColumn(name string, length int) result.Column {
	return result.Column{Name: name, Type: types.VarcharType(length, collation.Utf8mb3General), Nullable: true}
}

// TableColumns are those of Table.
var TableColumns = []result.Column{
	{Name: "id", Type: types.Uint64Type, Nullable: true},
	textColumn("select_type", 19), textColumn("table", 64), textColumn("partitions", 64), textColumn("type", 12),
	textColumn("possible_keys", 4096), textColumn("key", 64), textColumn("key_len", 4096), textColumn("ref", 1024),
	{Name: "rows", Type: types.Uint64Type, Nullable: true},
	{Name: "filtered", Type: types.Type{Base: types.Double, Length: 5, Scale: 2}, Nullable: true},
	textColumn("Extra", 255),
}

// TextColumns is the one column of a plan that is printed as a tree or as JSON.
var TextColumns = []result.Column{{Name: "EXPLAIN", Type: types.LongTextType(collation.Default)}}

// Table returns MySQL's traditional form: a row for each table of each block.
func (p *Printer) Table() (rows [][]types.Value) {
	steps := p.steps()
	alone := !slices.ContainsFunc(steps, func(s *step) bool { return s.block.ID != steps[0].block.ID })
	for _, s := range steps {
		row := make([]types.Value, len(TableColumns))
		row[0], row[1], row[11] = types.NewUint(uint64(s.block.ID)), types.NewString(p.selectType(s, alone)), list(s.extra, "; ")
		if s.name != "" {
			row[2], row[4], row[5] = types.NewString(s.name), types.NewString(s.kind), list(s.possible, ",")
			row[6], row[7], row[8] = list(s.keyNames(), ","), list(s.keyLengths(), ","), list(s.refs, ",")
			row[9], row[10] = types.NewUint(s.wholeRows()), types.NewFloat(s.percent())
		}
		rows = append(rows, row)
	}
	return rows
}

func list(items []string, separator string) types.Value {
	if len(items) == 0 {
		return types.Null
	}
	return types.NewString(strings.Join(items, separator))
}

func (s *step) wholeRows() uint64 { return uint64(max(math.Round(s.rows), 1)) }

func (s *step) percent() float64 { return math.Round(s.filtered*10000) / 100 }

func (s *step) keyNames() (names []string) {
	for _, k := range s.keys {
		names = append(names, k.index.Name)
	}
	return names
}

func (s *step) keyLengths() (lengths []string) {
	for _, k := range s.keys {
		lengths = append(lengths, strconv.Itoa(k.length(s.table)))
	}
	return lengths
}

func (p *Printer) selectType(s *step, alone bool) string {
	if s.written {
		return verbOf(p.plan.Write)
	}
	if alone {
		return "SIMPLE"
	}
	name := [...]string{plan.Primary: "PRIMARY", plan.InSubquery: "SUBQUERY", plan.InDerived: "DERIVED", plan.InUnion: "UNION"}[s.block.Kind]
	if s.block.Correlated {
		return "DEPENDENT " + name
	}
	return name
}

func verbOf(write bind.Write) string {
	switch w := write.(type) {
	case *bind.Update:
		return "UPDATE"
	case *bind.Insert:
		if w.Replace {
			return "REPLACE"
		}
		return "INSERT"
	default:
		return "DELETE"
	}
}

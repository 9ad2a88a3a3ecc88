package ddl

import (
	"redoubt/sql/bind"
	"redoubt/sql/catalog"
	"redoubt/sql/exec/write"
	"redoubt/sql/expr"
	"redoubt/sql/types"
)

// A loader fills a table that is not yet in the catalog, by the rules of an INSERT.
type loader struct {
	*write.Inserter
	// sources has, for each of values, its position in the incoming rows, or -1 if it is a constant.
	sources []int
	values  []types.Typed
}

// bindTarget binds the table's defaults, generated columns and checks, and returns the context to evaluate them in.
func (d *draft) bindTarget() (*bind.Target, *expr.Context, error) {
	builder := bind.NewBuilder(d.session)
	target, err := bind.NewTarget(builder, d.session, d.Table)
	context := &expr.Context{Env: d.session.Env(), Session: d.session}
	context.Reset(builder.Frame())
	return target, context, err
}

// newLoader takes the types of the incoming rows, of which the draft's origins pick
// the values. The loader must be closed.
//
// When a table is rebuilt, its foreign keys are known to hold, and a new column that
// needs a value takes the zero of its type.
func (d *draft) newLoader(incoming []types.Type, insert bind.Insert, rebuilding bool) (*loader, error) {
	l := new(loader)
	for i, origin := range d.origins {
		var value types.Typed
		switch c := &d.Columns[i]; {
		case origin >= 0:
			value.Type = incoming[origin]
		case rebuilding && !c.Nullable && c.Default == nil && c.Generated == nil && !c.AutoIncrement:
			value = types.Typed{Value: types.Zero(c.Type), Type: c.Type}
		default:
			continue
		}
		insert.Columns, l.sources, l.values = append(insert.Columns, i), append(l.sources, origin), append(l.values, value)
	}
	host := write.Host{Session: d.session, Related: d.related, Unchecked: rebuilding}
	var err error
	if insert.Target, host.Context, err = d.bindTarget(); err != nil {
		return nil, err
	}
	// The rows come from no statement that a trigger could be for.
	quiet := *d.Table
	quiet.Triggers, quiet.HasTriggers = nil, false
	insert.Target.Table = &quiet
	l.Inserter, err = write.NewInserter(host, &insert)
	return l, err
}

// related returns the table at the other end of a foreign key, which the change has locked.
func (c *change) related(name catalog.Name, _ bool) (*catalog.Table, error) {
	return c.tables[name], nil
}

func (l *loader) load(row []types.Value) error { return l.Add(l.pick(row)) }

// pick returns the values for the Inserter that an incoming row gives.
func (l *loader) pick(row []types.Value) []types.Typed {
	for i, source := range l.sources {
		if source >= 0 {
			l.values[i].Value = row[source]
		}
	}
	return l.values
}

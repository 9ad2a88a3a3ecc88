package ast

import "strconv"

func (p *printer) queryBody(q QueryBody) {
	switch q := q.(type) {
	case *Query:
		p.query(q)
	case *Select:
		p.selectBlock(q)
	case *SetOperation:
		operator := [...]string{Union: " union ", Intersect: " intersect ", Except: " except "}[q.Op] + choose(q.All, "all ", "")
		// A chain goes on without parentheses, unless INTERSECT would take its last operand.
		if first, ok := q.Operands[0].(*SetOperation); ok && (q.Op != Intersect || first.Op == Intersect) {
			p.queryBody(first)
		} else {
			p.queryOperand(q.Operands[0])
		}
		p.write(operator)
		join(p, operator, q.Operands[1:], p.queryOperand)
	case *Values:
		p.rows("values ", "row(", q.Rows)
	}
}

func (p *printer) queryOperand(q QueryBody) {
	switch q.(type) {
	case *Query, *SetOperation:
		p.enclosed("(", q)
	default:
		p.queryBody(q)
	}
}

func (p *printer) rows(prefix, opening string, rows [][]Expr) {
	listed(p, prefix, rows, func(row []Expr) {
		p.write(opening)
		p.exprs(row)
		p.write(")")
	})
}

func (p *printer) query(q *Query) {
	p.with(q.With)
	if inner, ok := q.Body.(*Query); ok {
		p.enclosed("(", inner)
	} else {
		p.queryBody(q.Body)
	}
	p.orderBy(q.OrderBy)
	p.limit(q.Limit)
	for _, lock := range q.Locks {
		p.write(choose(lock.Update, " for update", " for share"))
		p.objectNames(" of ", lock.Of)
		p.write([...]string{NoWait: " nowait", SkipLocked: " skip locked"}[lock.Wait])
	}
	if into := q.Into; into != nil {
		p.write(" into ", [...]string{IntoOutfile: "outfile ", IntoDumpfile: "dumpfile "}[into.Kind])
		p.exprs(into.Variables)
		p.when(into.Kind != IntoVariables, text(into.File))
		p.fileFormat(into.Format)
	}
}

func (p *printer) fileFormat(f FileFormat) {
	delimiter := func(prefix string, value *string) {
		if value != nil {
			p.write(prefix, " by ", text(*value))
		}
	}
	p.when(f.Charset != "", " charset ", bare(f.Charset))
	p.when(f.FieldsTerminatedBy != nil || f.EnclosedBy != nil || f.EscapedBy != nil, " fields")
	delimiter(" terminated", f.FieldsTerminatedBy)
	delimiter(choose(f.OptionallyEnclosed, " optionally enclosed", " enclosed"), f.EnclosedBy)
	delimiter(" escaped", f.EscapedBy)
	p.when(f.LinesStartingBy != nil || f.LinesTerminatedBy != nil, " lines")
	delimiter(" starting", f.LinesStartingBy)
	delimiter(" terminated", f.LinesTerminatedBy)
}

func (p *printer) with(w *With) {
	if w != nil {
		listed(p, choose(w.Recursive, "with recursive ", "with "), w.Tables, p.commonTable)
		p.write(" ")
	}
}

func (p *printer) commonTable(t *CommonTable) {
	p.name(t.Name)
	p.names(t.Columns)
	p.enclosed(" as (", t.Query)
}

// verb prints the first word of a statement, with what may follow it.
func (p *printer) verb(word string, hints []Hint, modifiers []string, ignore bool) {
	p.write(word)
	p.when(len(hints) > 0, " /*+")
	for _, hint := range hints {
		p.write(" ", hint.Name, "(", hint.Argument, ")")
	}
	p.when(len(hints) > 0, " */")
	p.words(modifiers)
	p.when(ignore, " ignore")
}

func (p *printer) selectBlock(s *Select) {
	p.verb("select", s.Hints, s.Modifiers, false)
	p.when(s.Distinct, " distinct")
	p.when(s.CalcFoundRows, " sql_calc_found_rows")
	listed(p, " ", s.Items, func(item SelectItem) {
		p.expr(item.Expr)
		p.when(item.HasAlias, " as ", quote(item.Alias))
	})
	if s.From != nil {
		p.write(" from ")
		p.tableRef(s.From)
	}
	p.clause(" where ", s.Where)
	listed(p, " group by ", s.GroupBy, p.orderItem)
	p.when(s.Rollup, " with rollup")
	p.clause(" having ", s.Having)
	listed(p, " window ", s.Windows, func(w NamedWindow) {
		p.write(quote(w.Name), " as ")
		p.window(w.Window)
	})
}

func (p *printer) orderBy(items []OrderItem) { listed(p, " order by ", items, p.orderItem) }

func (p *printer) orderItem(item OrderItem) {
	p.expr(item.Expr)
	p.when(item.Descending, " desc")
}

// limit keeps the count and the offset in the order of the text, which numbers their parameters.
func (p *printer) limit(l *Limit) {
	if l == nil {
		return
	}
	count, _ := l.Count.(*Parameter)
	if offset, ok := l.Offset.(*Parameter); ok && count != nil && offset.Index < count.Index {
		p.write(" limit ?,?")
		return
	}
	p.clause(" limit ", l.Count)
	p.clause(" offset ", l.Offset)
}

func (p *printer) alias(alias string) { p.when(alias != "", " as ", quote(alias)) }

func (p *printer) tableRef(t TableRef) {
	switch t := t.(type) {
	case *Table:
		p.write(t.Name.String())
		p.alias(t.Alias)
		for _, hint := range t.IndexHints {
			p.write([...]string{UseIndex: " use", ForceIndex: " force", IgnoreIndex: " ignore"}[hint.Kind], " index",
				[...]string{ForJoin: " for join", ForOrderBy: " for order by", ForGroupBy: " for group by"}[hint.Scope], " (")
			join(p, ",", hint.Indexes, p.name)
			p.write(")")
		}
	case *Derived:
		p.enclosed(choose(t.Lateral, "lateral (", "("), t.Query)
		p.alias(t.Alias)
		p.names(t.Columns)
	case *JSONTable:
		p.clause("json_table(", t.Document)
		p.write(",")
		p.jsonColumns(t.Path, t.Columns)
		p.write(")")
		p.alias(t.Alias)
	case *Join:
		p.write("(")
		p.tableRef(t.Left)
		p.write(choose(t.Natural, " natural", ""), [...]string{LeftJoin: " left", RightJoin: " right"}[t.Kind], choose(t.Straight, " straight_join ", " join "))
		p.tableRef(t.Right)
		p.clause(" on ", t.On)
		p.when(t.Using != nil, " using")
		p.names(t.Using)
		p.write(")")
	}
}

func (p *printer) jsonColumns(path string, columns []*JSONColumn) {
	listed(p, text(path)+" columns (", columns, func(c *JSONColumn) {
		switch c.Kind {
		case JSONNested:
			p.write("nested path ")
			p.jsonColumns(c.Path, c.Nested)
		case JSONOrdinality:
			p.write(quote(c.Name), " for ordinality")
		case JSONPath, JSONExists:
			p.write(quote(c.Name), " ")
			p.dataType(c.Type)
			p.write(choose(c.Kind == JSONExists, " exists", ""), " path ", text(c.Path))
			p.fallbacks(c.OnEmpty, c.OnError)
		}
	})
	p.write(")")
}

func (p *printer) assignments(prefix string, assignments []Assignment) {
	listed(p, prefix, assignments, func(a Assignment) {
		p.expr(a.Column)
		p.clause(" = ", a.Value)
	})
}

func (p *printer) insert(s *Insert) {
	p.verb(choose(s.Replace, "replace", "insert"), s.Hints, s.Modifiers, s.Ignore)
	p.write(" into ", s.Table.String())
	listed(p, " (", s.Columns, func(c *Column) { p.expr(c) })
	p.when(s.Columns != nil, ")")
	p.rows(" values ", "(", s.Rows)
	if s.Query != nil {
		p.enclosed(" (", s.Query)
	}
	p.alias(s.RowAlias)
	p.names(s.ColumnAliases)
	p.assignments(" on duplicate key update ", s.OnDuplicate)
}

func (p *printer) update(s *Update) {
	p.with(s.With)
	p.verb("update", s.Hints, s.Modifiers, s.Ignore)
	p.write(" ")
	p.tableRef(s.Tables)
	p.assignments(" set ", s.Set)
	p.clause(" where ", s.Where)
	p.orderBy(s.OrderBy)
	p.limit(s.Limit)
}

func (p *printer) delete(s *Delete) {
	p.with(s.With)
	p.verb("delete", s.Hints, s.Modifiers, s.Ignore)
	p.objectNames(" ", s.Targets)
	p.write(" from ")
	p.tableRef(s.From)
	p.clause(" where ", s.Where)
	p.orderBy(s.OrderBy)
	p.limit(s.Limit)
}

func (p *printer) loadData(s *LoadData) {
	p.write("load data", choose(s.Local, " local", ""), " infile ", text(s.File))
	p.when(s.Replace, " replace")
	p.when(s.Ignore, " ignore")
	p.write(" into table ", s.Table.String())
	p.fileFormat(s.Format)
	p.when(s.IgnoreLines > 0, " ignore ", strconv.FormatUint(s.IgnoreLines, 10), " lines")
	listed(p, " (", s.Targets, p.expr)
	p.when(s.Targets != nil, ")")
	p.assignments(" set ", s.Set)
}

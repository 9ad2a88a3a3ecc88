package ast

// Inspect calls visit for root and then, if that returns true, for each node
// inside it, depth first and in the order of the text. It enters subqueries and
// the bodies of programs. It never passes nil, and root may be a nil interface.
func Inspect(root Node, visit func(Node) bool) { inspector(visit).walk(root) }

type inspector func(Node) bool

func (v inspector) walk(n Node) {
	if n == nil || !v(n) {
		return
	}
	switch n := n.(type) {
	case Expr:
		v.insideExpr(n)
	case QueryBody:
		v.insideQuery(n)
	case TableRef:
		v.insideTableRef(n)
	case Statement:
		v.insideStatement(n)
	default:
		v.insideClause(n)
	}
}

func each[T Node](v inspector, nodes ...T) {
	for _, n := range nodes {
		v.walk(n)
	}
}

// optional walks a pointer that may be nil, which as an interface would not be.
func optional[T interface {
	Node
	comparable
}](v inspector, n T) {
	var none T
	if n != none {
		v.walk(n)
	}
}

func (v inspector) insideExpr(e Expr) {
	switch e := e.(type) {
	case *AssignVariable:
		v.walk(e.Value)
	case *Default:
		optional(v, e.Column)
	case *InsertedValue:
		v.walk(e.Column)
	case *Unary:
		v.walk(e.Operand)
	case *Binary:
		each(v, e.Left, e.Right)
	case *And:
		each(v, e.Terms...)
	case *Or:
		each(v, e.Terms...)
	case *Is:
		v.walk(e.Operand)
	case *Between:
		each(v, e.Operand, e.Low, e.High)
	case *InList:
		v.walk(e.Operand)
		each(v, e.List...)
	case *InQuery:
		each[Node](v, e.Operand, e.Query)
	case *Quantified:
		each[Node](v, e.Operand, e.Query)
	case *Like:
		each(v, e.Operand, e.Pattern, e.Escape)
	case *Exists:
		v.walk(e.Query)
	case *Subquery:
		v.walk(e.Query)
	case *Row:
		each(v, e.Items...)
	case *Case:
		v.walk(e.Operand)
		for _, arm := range e.Arms {
			each(v, arm.When, arm.Then)
		}
		v.walk(e.Else)
	case *Cast:
		each[Node](v, e.Operand, e.Type)
	case *Collate:
		v.walk(e.Operand)
	case *Match:
		each(v, e.Columns...)
		v.walk(e.Against)
	case *Interval:
		v.walk(e.Value)
	case *Call:
		each(v, e.Args...)
		v.order(e.OrderBy)
		optional(v, e.Separator)
		v.limit(e.Limit)
		v.window(e.Over)
	case *JSONValue:
		each(v, e.Document, e.Path)
		optional(v, e.Returning)
		each(v, e.OnEmpty.Default, e.OnError.Default)
	}
}

func (v inspector) insideQuery(q QueryBody) {
	switch q := q.(type) {
	case *Query:
		v.with(q.With)
		v.walk(q.Body)
		v.order(q.OrderBy)
		v.limit(q.Limit)
		if q.Into != nil {
			each(v, q.Into.Variables...)
		}
	case *Select:
		for i := range q.Items {
			v.walk(q.Items[i].Expr)
		}
		each[Node](v, q.From, q.Where)
		v.order(q.GroupBy)
		v.walk(q.Having)
		for _, named := range q.Windows {
			v.window(named.Window)
		}
	case *SetOperation:
		each(v, q.Operands...)
	case *Values:
		v.rows(q.Rows)
	}
}

func (v inspector) insideTableRef(t TableRef) {
	switch t := t.(type) {
	case *Derived:
		v.walk(t.Query)
	case *JSONTable:
		v.walk(t.Document)
		v.jsonColumns(t.Columns)
	case *Join:
		each[Node](v, t.Left, t.Right, t.On)
	}
}

func (v inspector) insideStatement(s Statement) {
	switch s := s.(type) {
	case *Insert:
		each(v, s.Columns...)
		v.rows(s.Rows)
		optional(v, s.Query)
		v.assignments(s.OnDuplicate)
	case *Update:
		v.with(s.With)
		v.walk(s.Tables)
		v.assignments(s.Set)
		v.walk(s.Where)
		v.order(s.OrderBy)
		v.limit(s.Limit)
	case *Delete:
		v.with(s.With)
		each[Node](v, s.From, s.Where)
		v.order(s.OrderBy)
		v.limit(s.Limit)
	case *LoadData:
		each(v, s.Targets...)
		v.assignments(s.Set)
	case *CreateTable:
		each(v, s.Columns...)
		each(v, s.Indexes...)
		each(v, s.Checks...)
		each(v, s.ForeignKeys...)
		optional(v, s.Query)
	case *AlterTable:
		each(v, s.Alterations...)
	case *CreateView:
		v.walk(s.Query)
	case *Set:
		each(v, s.Items...)
	case *Do:
		each(v, s.Exprs...)
	case *Prepare:
		v.walk(s.Source)
	case *Execute:
		each(v, s.Using...)
	case *Explain:
		v.walk(s.Statement)
	case *Kill:
		v.walk(s.ID)
	case *Show:
		v.walk(s.Where)
		v.limit(s.Limit)
	default:
		v.insideProgram(s)
	}
}

func (v inspector) insideProgram(s Statement) {
	switch s := s.(type) {
	case *CreateTrigger:
		v.walk(s.Body)
	case *CreateRoutine:
		for _, parameter := range s.Parameters {
			v.walk(parameter.Type)
		}
		optional(v, s.Returns)
		v.walk(s.Body)
	case *CallProcedure:
		each(v, s.Args...)
	case *Block:
		each(v, s.Body...)
	case *DeclareVariables:
		each[Node](v, s.Type, s.Default)
	case *DeclareCursor:
		v.walk(s.Query)
	case *DeclareHandler:
		v.walk(s.Body)
	case *If:
		v.branches(s.Branches, s.Else)
	case *CaseStatement:
		v.walk(s.Operand)
		v.branches(s.Branches, s.Else)
	case *Loop:
		v.walk(s.While)
		each(v, s.Body...)
		v.walk(s.Until)
	case *Return:
		v.walk(s.Value)
	case *Signal:
		for _, item := range s.Items {
			v.walk(item.Value)
		}
	case *GetDiagnostics:
		v.walk(s.Condition)
		for _, item := range s.Items {
			v.walk(item.Target)
		}
	}
}

func (v inspector) insideClause(n Node) {
	switch n := n.(type) {
	case *CommonTable:
		v.walk(n.Query)
	case *SetVariable:
		each(v, n.Target, n.Value)
	case *ColumnDefinition:
		v.walk(n.Type)
		v.sourced(n.Generated)
		v.sourced(n.Default)
		optional(v, n.OnUpdate)
		optional(v, n.References)
	case *IndexDefinition:
		for _, part := range n.Parts {
			v.walk(part.Expr)
		}
	case *CheckDefinition:
		v.walk(n.Condition.Expr)
	case *AddColumn:
		v.walk(n.Column)
	case *ChangeColumn:
		v.walk(n.Column)
	case *AlterColumnDefault:
		v.sourced(n.Default)
	case *AddIndex:
		v.walk(n.Index)
	case *AddCheck:
		v.walk(n.Check)
	case *AddForeignKey:
		v.walk(n.ForeignKey)
	case *OrderRows:
		v.order(n.OrderBy)
	}
}

func (v inspector) with(w *With) {
	if w != nil {
		each(v, w.Tables...)
	}
}

func (v inspector) order(items []OrderItem) {
	for _, item := range items {
		v.walk(item.Expr)
	}
}

func (v inspector) limit(l *Limit) {
	if l != nil {
		each(v, l.Count, l.Offset)
	}
}

func (v inspector) window(w *Window) {
	if w == nil {
		return
	}
	each(v, w.PartitionBy...)
	v.order(w.OrderBy)
	if w.Frame != nil {
		each(v, w.Frame.Start.Offset, w.Frame.End.Offset)
	}
}

func (v inspector) rows(rows [][]Expr) {
	for _, row := range rows {
		each(v, row...)
	}
}

func (v inspector) assignments(assignments []Assignment) {
	for _, a := range assignments {
		each[Node](v, a.Column, a.Value)
	}
}

func (v inspector) jsonColumns(columns []*JSONColumn) {
	for _, c := range columns {
		optional(v, c.Type)
		each(v, c.OnEmpty.Default, c.OnError.Default)
		v.jsonColumns(c.Nested)
	}
}

func (v inspector) branches(branches []Branch, otherwise []Statement) {
	for _, b := range branches {
		v.walk(b.When)
		each(v, b.Then...)
	}
	each(v, otherwise...)
}

func (v inspector) sourced(s *Sourced) {
	if s != nil {
		v.walk(s.Expr)
	}
}

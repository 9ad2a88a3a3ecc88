package ast

// program prints a statement that defines a stored program, and reports whether s is one.
func (p *printer) program(s Statement) bool {
	switch s := s.(type) {
	case *CreateView:
		p.write(choose(s.Alter, "alter ", create(s.OrReplace)))
		p.when(s.Algorithm != "", "algorithm = ", lower(s.Algorithm), " ")
		p.definer(s.Definer)
		p.when(s.Security != SecurityUnstated, securities[s.Security], " ")
		p.write("view ", ifNotExists(s.IfNotExists), s.Name.String())
		p.names(s.Columns)
		p.write(" as ")
		p.query(s.Query)
		p.when(s.Check != "", " with ", lower(s.Check), " check option")
	case *CreateTrigger:
		p.write(create(s.OrReplace))
		p.definer(s.Definer)
		p.write("trigger ", ifNotExists(s.IfNotExists), s.Name.String(), " ", lower(s.Timing), " ", lower(s.Event), " on ", s.Table.String(), " for each row ")
		p.when(s.Follows != "", "follows ", quote(s.Follows), " ")
		p.when(s.Precedes != "", "precedes ", quote(s.Precedes), " ")
		p.statement(s.Body)
	case *CreateRoutine:
		p.routine(s)
	case *AlterRoutine:
		p.write("alter ", lower(string(s.Kind)), " ", s.Name.String())
		p.characteristics(s.Characteristics)
	case *DropProgram:
		p.objectNames("drop "+lower(string(s.Kind))+" "+ifExists(s.IfExists), s.Names)
	default:
		return false
	}
	return true
}

var securities = [...]string{SecurityDefiner: "sql security definer", SecurityInvoker: "sql security invoker"}

func (p *printer) definer(a *Account) {
	if a != nil {
		p.write("definer = ", account(*a), " ")
	}
}

func (p *printer) routine(s *CreateRoutine) {
	p.write(create(s.OrReplace))
	p.definer(s.Definer)
	p.write(lower(string(s.Kind)), " ", ifNotExists(s.IfNotExists), s.Name.String(), "(")
	join(p, ",", s.Parameters, func(parameter RoutineParameter) {
		p.write([...]string{Out: "out ", InOut: "inout "}[parameter.Mode], quote(parameter.Name), " ")
		p.dataType(parameter.Type)
	})
	p.write(")")
	if s.Returns != nil {
		p.write(" returns ")
		p.dataType(s.Returns)
	}
	p.characteristics(s.Characteristics)
	// A body in parentheses would be taken for the type's length.
	_, query := s.Body.(*Query)
	p.write(choose(query && s.Returns != nil, " language sql ", " "))
	p.statement(s.Body)
}

func (p *printer) characteristics(c Characteristics) {
	if c.Comment != nil {
		p.write(" comment ", text(*c.Comment))
	}
	p.when(c.Deterministic, " deterministic")
	p.when(c.Access != "", " ", lower(c.Access))
	p.when(c.Security != SecurityUnstated, " ", securities[c.Security])
}

// compound prints a statement of the language of stored programs, and reports whether s is one.
func (p *printer) compound(s Statement) bool {
	switch s := s.(type) {
	case *Block:
		p.when(s.Label != "", quote(s.Label), ": ")
		p.statements("begin", s.Body)
		p.write(" end")
	case *DeclareVariables:
		listed(p, "declare ", s.Names, p.name)
		p.write(" ")
		p.dataType(s.Type)
		p.clause(" default ", s.Default)
	case *DeclareCondition:
		p.write("declare ", quote(s.Name), " condition for ")
		p.condition(s.Condition)
	case *DeclareCursor:
		p.write("declare ", quote(s.Name), " cursor for ")
		p.query(s.Query)
	case *DeclareHandler:
		listed(p, choose(s.Exit, "declare exit", "declare continue")+" handler for ", s.Conditions, p.condition)
		p.write(" ")
		p.statement(s.Body)
	case *If:
		p.branches("if ", " elseif ", s.Branches, s.Else)
		p.write(" end if")
	case *CaseStatement:
		p.write("case")
		p.clause(" ", s.Operand)
		p.branches(" when ", " when ", s.Branches, s.Else)
		p.write(" end case")
	case *Loop:
		p.loop(s)
	case *Leave:
		p.write("leave ", quote(s.Label))
	case *Iterate:
		p.write("iterate ", quote(s.Label))
	case *Return:
		p.clause("return ", s.Value)
	case *OpenCursor:
		p.write("open ", quote(s.Name))
	case *FetchCursor:
		listed(p, "fetch "+quote(s.Name)+" into ", s.Into, p.name)
	case *CloseCursor:
		p.write("close ", quote(s.Name))
	case *Signal:
		p.write(choose(s.Resignal, "resignal", "signal"))
		if s.Condition != nil {
			p.write(" ")
			p.condition(*s.Condition)
		}
		listed(p, " set ", s.Items, func(item SignalItem) { p.clause(lower(item.Name)+" = ", item.Value) })
	case *GetDiagnostics:
		p.write(choose(s.Stacked, "get stacked", "get"), " diagnostics")
		p.clause(" condition ", s.Condition)
		listed(p, " ", s.Items, func(item DiagnosticsItem) {
			p.expr(item.Target)
			p.write(" = ", lower(item.Name))
		})
	default:
		return false
	}
	return true
}

func (p *printer) statements(prefix string, body []Statement) {
	p.write(prefix)
	for _, s := range body {
		p.write(" ")
		p.statement(s)
		p.write(";")
	}
}

func (p *printer) branches(first, later string, branches []Branch, otherwise []Statement) {
	for i, b := range branches {
		p.clause(choose(i == 0, first, later), b.When)
		p.statements(" then", b.Then)
	}
	if otherwise != nil {
		p.statements(" else", otherwise)
	}
}

func (p *printer) loop(s *Loop) {
	p.when(s.Label != "", quote(s.Label), ": ")
	switch {
	case s.While != nil:
		p.clause("while ", s.While)
		p.statements(" do", s.Body)
		p.write(" end while")
	case s.Until != nil:
		p.statements("repeat", s.Body)
		p.clause(" until ", s.Until)
		p.write(" end repeat")
	default:
		p.statements("loop", s.Body)
		p.write(" end loop")
	}
}

func (p *printer) condition(c Condition) {
	p.write([...]string{
		ErrorCode: number(c.Code), SQLState: "sqlstate " + text(c.Text), NamedCondition: quote(c.Text),
		SQLWarning: "sqlwarning", NotFound: "not found", SQLException: "sqlexception",
	}[c.Kind])
}

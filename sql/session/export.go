package session

import (
	"iter"
	"maps"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/session/sessionpb"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

// Changes fills c with what the step has done to the session. c shares memory with the session.
func (s *Session) Changes(c *sessionpb.Changes) {
	st := &s.state
	s.export(c, s.step.scalars)
	if st.variables.before != nil || st.userVariables.before != nil || st.prepared.before != nil {
		s.exportMaps(c, maps.Keys(st.variables.before), maps.Keys(st.userVariables.before), maps.Keys(st.prepared.before))
	}
}

// WholeState returns all of the session that can go to another node. It shares memory with the session.
func (s *Session) WholeState() *sessionpb.Changes {
	st, c := &s.state, new(sessionpb.Changes)
	s.export(c, scalars{})
	s.exportMaps(c, maps.Keys(st.variables.now), maps.Keys(st.userVariables.now), maps.Keys(st.prepared.now))
	c.Inherited = new(sessionpb.Inherited)
	for i, builtIn := range sysvar.Defaults() {
		if id := sysvar.ID(i); id.Variable().Scope != sysvar.Global && !st.inherited[id].Identical(builtIn) {
			c.Inherited.Variables = append(c.Inherited.Variables, exportVariable(id.Variable().Name, st.inherited[id]))
		}
	}
	return c
}

func (s *Session) export(c *sessionpb.Changes, before scalars) {
	st, status := &s.state, s.transactionStatus()
	c.Reset()
	c.LastInsertId, c.FoundRows, c.RowCount, c.Pinned = st.LastInsertID, st.FoundRows, st.RowCount, s.Pinned()
	c.Transaction, c.Chosen, c.Next = status.export(), status.chosen.export(status.explicit), status.next.export(false)
	c.Diagnostics = s.diagnostics.export()
	if st.database != before.database {
		c.Database = append([]byte{}, st.database...)
	}
	if st.fileCollation != before.fileCollation {
		c.FileCollation = new(uint32(st.fileCollation))
	}
	if st.lastPrepared != before.lastPrepared {
		c.LastPrepared = new(st.lastPrepared)
	}
	if now, old := &st.roles, &before.roles; now.All != old.All || now.Listed != old.Listed || !slices.Equal(now.Names, old.Names) {
		c.Roles = &sessionpb.Roles{All: now.All, Listed: now.Listed}
		for _, name := range now.Names {
			c.Roles.Names = append(c.Roles.Names, ExportAccount(name))
		}
	}
}

func (s *Session) exportMaps(c *sessionpb.Changes, variables iter.Seq[sysvar.ID], users iter.Seq[string], prepared iter.Seq[PreparedName]) {
	for id := range variables {
		c.Variables = append(c.Variables, exportVariable(id.Variable().Name, s.ownVariable(id)))
	}
	for name := range users {
		c.UserVariables = append(c.UserVariables, exportUserVariable(name, s.state.userVariables.now[name]))
	}
	for name := range prepared {
		p := &sessionpb.Prepared{Number: name.Number, Name: []byte(name.Name), Closed: true}
		if text := s.Prepared(name); text != nil {
			p.Closed, p.Text, p.Database = false, []byte(text.Text), []byte(text.Database)
			p.SqlMode, p.Parameters = text.Mode.String(), uint32(text.Parameters)
		}
		c.Prepared = append(c.Prepared, p)
	}
}

// ExportAccount returns a name in the form that goes to other nodes.
func ExportAccount(name account.Name) *sessionpb.Account {
	return &sessionpb.Account{User: []byte(name.User), Host: []byte(name.Host)}
}

func (t transactionStatus) export() sessionpb.Transaction {
	switch {
	case t.lost:
		return sessionpb.Transaction_TRANSACTION_LOST
	case t.active:
		return sessionpb.Transaction_TRANSACTION_ACTIVE
	case t.open:
		return sessionpb.Transaction_TRANSACTION_BEGUN
	default:
		return sessionpb.Transaction_TRANSACTION_NONE
	}
}

func (c Characteristics) export(explicit bool) *sessionpb.Characteristics {
	if !c.HasIsolation && c.Access == AccessDefault {
		return nil
	}
	out := &sessionpb.Characteristics{Access: uint32(c.Access), Explicit: explicit}
	if c.HasIsolation {
		out.Isolation = uint32(c.Isolation) + 1
	}
	return out
}

func (d *Diagnostics) export() *sessionpb.Diagnostics {
	if d.Count == 0 {
		return nil
	}
	out := &sessionpb.Diagnostics{Count: uint64(d.Count), Errors: uint64(d.Errors)}
	for _, c := range d.Conditions {
		out.Conditions = append(out.Conditions, &sessionpb.Condition{
			Level: uint32(c.Level), Code: uint32(c.Code), State: []byte(c.State), Message: []byte(c.Message),
		})
	}
	return out
}

func exportVariable(name string, value types.Value) *sessionpb.Variable {
	v := &sessionpb.Variable{Name: []byte(name)}
	switch value.Kind() {
	case types.KindInt:
		v.Value = &sessionpb.Variable_Integer{Integer: value.Int()}
	case types.KindUint:
		v.Value = &sessionpb.Variable_Unsigned{Unsigned: value.Uint()}
	case types.KindFloat:
		v.Value = &sessionpb.Variable_Float{Float: value.Float()}
	case types.KindDecimal:
		v.Value = &sessionpb.Variable_Decimal{Decimal: types.AppendDecimal(nil, value)}
	case types.KindBytes:
		v.Value = &sessionpb.Variable_Text{Text: value.Bytes()}
	case types.KindNull, types.KindDatetime, types.KindTime: // A variable holds a date or a time as text.
	}
	return v
}

func exportUserVariable(name string, held types.Typed) *sessionpb.Variable {
	v := exportVariable(name, held.Value)
	switch held.Type.Kind() {
	case types.KindInt:
		v.Type = sessionpb.Type_TYPE_INTEGER
	case types.KindUint:
		v.Type = sessionpb.Type_TYPE_UNSIGNED
	case types.KindFloat:
		v.Type = sessionpb.Type_TYPE_DOUBLE
	case types.KindDecimal:
		v.Type, v.Scale = sessionpb.Type_TYPE_DECIMAL, uint32(held.Type.Scale)
	case types.KindBytes:
		v.Type, v.Collation = sessionpb.Type_TYPE_TEXT, uint32(held.Type.Collation)
	case types.KindNull, types.KindDatetime, types.KindTime:
	}
	return v
}

package session

import (
	"fmt"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/session/sessionpb"
	"redoubt/sql/sqlerr"
	"redoubt/sql/sqlmode"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
	"redoubt/txn"
)

// Apply takes over what Changes or WholeState gave on another node, and keeps its memory. The session must have no
// transaction on this node, and for a whole state must be new. After an error it is unfit for use.
func (s *Session) Apply(c *sessionpb.Changes) error {
	st := &s.state
	st.Counts = Counts{LastInsertID: c.GetLastInsertId(), FoundRows: c.GetFoundRows(), RowCount: c.GetRowCount()}
	s.pinnedElsewhere, s.diagnostics = c.GetPinned(), importDiagnostics(c.GetDiagnostics())
	s.setTransactionStatus(transactionStatus{
		open:   c.GetTransaction() != sessionpb.Transaction_TRANSACTION_NONE,
		active: c.GetTransaction() == sessionpb.Transaction_TRANSACTION_ACTIVE,
		lost:   c.GetTransaction() == sessionpb.Transaction_TRANSACTION_LOST,
		chosen: importCharacteristics(c.GetChosen()), explicit: c.GetChosen().GetExplicit(), next: importCharacteristics(c.GetNext()),
	})
	if c.Database != nil {
		st.database = string(c.Database)
	}
	if c.FileCollation != nil {
		st.fileCollation = collation.ID(*c.FileCollation)
	}
	if c.LastPrepared != nil {
		st.lastPrepared = *c.LastPrepared
	}
	if roles := c.GetRoles(); roles != nil {
		st.roles = account.RoleChoice{All: roles.GetAll(), Listed: roles.GetListed()}
		for _, name := range roles.GetNames() {
			st.roles.Names = append(st.roles.Names, ImportAccount(name))
		}
		s.forgetRights()
	}
	for _, v := range c.GetUserVariables() {
		value, err := importValue(v)
		if err != nil {
			return err
		}
		st.userVariables.set(string(v.GetName()), types.Typed{Value: value, Type: importType(v)})
	}
	if err := s.importPrepared(c.GetPrepared()); err != nil {
		return err
	}
	return s.importVariables(c)
}

func (s *Session) importVariables(c *sessionpb.Changes) error {
	if c.GetInherited() != nil {
		inherited := slices.Clone(sysvar.Defaults())
		if err := eachVariable(c.GetInherited().GetVariables(), func(id sysvar.ID, value types.Value) { inherited[id] = value }); err != nil {
			return err
		}
		if !sameForSessions(inherited, s.state.inherited) {
			s.state.inherited = inherited
			s.deriveSettings()
		}
	}
	return eachVariable(c.GetVariables(), s.set)
}

// sameForSessions reports whether two sets of values differ only in those that no session has a copy of.
func sameForSessions(a, b sysvar.Values) bool {
	for id := range a {
		if sysvar.ID(id).Variable().Scope != sysvar.Global && !a[id].Identical(b[id]) {
			return false
		}
	}
	return true
}

func eachVariable(variables []*sessionpb.Variable, take func(sysvar.ID, types.Value)) error {
	for _, v := range variables {
		id, err := LookupVariable(string(v.GetName()))
		if err != nil {
			return err
		}
		value, err := importValue(v)
		if err != nil {
			return err
		}
		take(id, value)
	}
	return nil
}

func (s *Session) importPrepared(all []*sessionpb.Prepared) error {
	defer s.recountPrepared()
	for _, p := range all {
		name := PreparedName{Number: p.GetNumber(), Name: string(p.GetName())}
		if p.GetClosed() {
			s.state.prepared.remove(name)
			continue
		}
		mode, unknown := sqlmode.Parse(p.GetSqlMode())
		if unknown != "" {
			return fmt.Errorf("a prepared statement has the unknown SQL mode %q", unknown)
		}
		s.state.prepared.set(name, &PreparedText{Text: string(p.GetText()), Database: string(p.GetDatabase()), Mode: mode, Parameters: int(p.GetParameters())})
	}
	return nil
}

// ImportAccount undoes ExportAccount.
func ImportAccount(a *sessionpb.Account) account.Name {
	return account.Name{User: string(a.GetUser()), Host: string(a.GetHost())}
}

func importCharacteristics(c *sessionpb.Characteristics) Characteristics {
	out := Characteristics{Access: AccessMode(c.GetAccess())}
	if level := c.GetIsolation(); level > 0 {
		out.Isolation, out.HasIsolation = txn.Isolation(level-1), true
	}
	return out
}

func importDiagnostics(d *sessionpb.Diagnostics) Diagnostics {
	out := Diagnostics{Count: int(d.GetCount()), Errors: int(d.GetErrors())}
	for _, c := range d.GetConditions() {
		known := &sqlerr.Error{Code: sqlerr.Code(c.GetCode()), State: string(c.GetState()), Message: string(c.GetMessage())}
		out.Conditions = append(out.Conditions, Condition{Level: sqlerr.Level(c.GetLevel()), Error: known, Cause: known})
	}
	return out
}

func importValue(v *sessionpb.Variable) (types.Value, error) {
	switch value := v.GetValue().(type) {
	case *sessionpb.Variable_Integer:
		return types.NewInt(value.Integer), nil
	case *sessionpb.Variable_Unsigned:
		return types.NewUint(value.Unsigned), nil
	case *sessionpb.Variable_Float:
		return types.NewFloat(value.Float), nil
	case *sessionpb.Variable_Text:
		return types.NewBytes(value.Text), nil
	case *sessionpb.Variable_Decimal:
		decimal, valid := types.ParseDecimal(value.Decimal)
		if !valid {
			return types.Null, fmt.Errorf("the variable %q holds a malformed decimal", v.GetName())
		}
		return decimal, nil
	default:
		return types.Null, nil
	}
}

func importType(v *sessionpb.Variable) types.Type {
	switch v.GetType() {
	case sessionpb.Type_TYPE_INTEGER, sessionpb.Type_TYPE_UNSIGNED:
		return types.Type{Base: types.BigInt, Unsigned: v.GetType() == sessionpb.Type_TYPE_UNSIGNED}
	case sessionpb.Type_TYPE_DOUBLE:
		return types.DoubleType
	case sessionpb.Type_TYPE_DECIMAL:
		return types.DecimalType(types.MaxDecimalDigits, int(v.GetScale()))
	case sessionpb.Type_TYPE_TEXT:
		return types.LongTextType(collation.ID(v.GetCollation()))
	default:
		return types.Type{}
	}
}

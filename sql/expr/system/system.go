// Package system has the functions and variables that read the session or the
// server: USER(), LAST_INSERT_ID(), GET_LOCK(), @@name and their kin.
//
// A cached plan serves every session, so a node here reads the session only as
// it is evaluated, never as it is bound.
package system

import (
	"cmp"
	"slices"

	"redoubt/sql/account"
	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sqlerr"
	"redoubt/sql/types"
	"redoubt/sql/types/collation"
)

// Functions are those of this family.
var Functions = slices.Concat(informationFunctions, lockFunctions, []expr.Function{
	{Name: "last_insert_id", MaxArgs: 1, Bind: bindLastInsertID},
	{Name: "sleep", MinArgs: 1, MaxArgs: 1, Bind: bindSleep},
	{Name: "load_file", MinArgs: 1, MaxArgs: 1, Bind: bindLoadFile},
})

// FreshnessOf returns how current the node must be for a built-in function, named in lower case.
func FreshnessOf(function string) session.Freshness {
	switch function {
	case "current_role", "load_file", "validate_password_strength":
		return session.Latest // they read grants or settings
	default:
		return session.Local
	}
}

// A reading is what a function or variable finds in a session.
type reading func(s *session.Session) (types.Value, error)

func sessionOf(c *expr.Context) (*session.Session, error) {
	s, connected := c.Session.(*session.Session)
	if !connected {
		return nil, sqlerr.Unsupported("a function of the session in an expression that is computed without one")
	}
	return s, nil
}

// node returns an expression that reads the session, and is the same for a whole statement.
func (read reading) node(b *expr.Builder, name string, t types.Type) *expr.Expr {
	return b.Call(name, t, func(c *expr.Context, _ *expr.Expr) (types.Value, error) {
		s, err := sessionOf(c)
		if err != nil {
			return types.Null, err
		}
		return read(s)
	}).AtLeast(expr.PerStatement)
}

// acting returns a call that acts on the session each time it is evaluated. Its arguments may be NULL.
func acting(b *expr.Builder, name string, t types.Type, args []*expr.Expr, act func(*session.Session, []types.Value) (types.Value, error)) *expr.Expr {
	return b.VariadicWithNulls(name, t, args, func(c *expr.Context, values []types.Value) (types.Value, error) {
		s, err := sessionOf(c)
		if err != nil {
			return types.Null, err
		}
		return act(s, values)
	}).AtLeast(expr.Volatile)
}

// information returns a function of no arguments that is never NULL.
func information(name string, t types.Type, read reading) expr.Function {
	return expr.Function{Name: name, Bind: func(b *expr.Builder, _ []*expr.Expr) (*expr.Expr, error) {
		return read.node(b, name, t).NeverNull(), nil
	}}
}

func systemText(length int) types.Type {
	return expr.StringOf(length, collation.Utf8mb3General, types.SystemConstant)
}

// The most characters of a database's name, of user@host, and of a list of roles.
const databaseLength, accountLength, rolesLength = 64, 288, 1 << 20

var informationFunctions = []expr.Function{
	information("user", systemText(accountLength), client),
	information("session_user", systemText(accountLength), client),
	information("system_user", systemText(accountLength), client),
	information("current_user", systemText(accountLength), currentUser),
	information("current_role", systemText(rolesLength), currentRole),
	information("version", systemText(databaseLength), variableNamed("version")),
	information("connection_id", types.Uint64Type, func(s *session.Session) (types.Value, error) { return types.NewUint(uint64(s.ID())), nil }),
	information("found_rows", types.Int64Type, func(s *session.Session) (types.Value, error) { return types.NewInt(int64(s.FoundRows())), nil }),
	information("row_count", types.Int64Type, func(s *session.Session) (types.Value, error) { return types.NewInt(s.RowCount()), nil }),
	information("icu_version", systemText(databaseLength), func(*session.Session) (types.Value, error) { return types.NewString(icuVersion), nil }),
	// No column generates a UUID by itself, so there is never a last one.
	information("last_insert_uuid", systemText(databaseLength), func(*session.Session) (types.Value, error) { return types.NewString(""), nil }),
	{Name: "database", Bind: bindDatabase},
	{Name: "schema", Bind: bindDatabase},
}

// icuVersion is the release of ICU whose regular expressions the engine follows.
const icuVersion = "73.1"

func client(s *session.Session) (types.Value, error) {
	return types.NewString(s.Account().User + "@" + s.Origin()), nil
}

func currentUser(s *session.Session) (types.Value, error) {
	rights, err := s.Rights()
	if err != nil {
		return types.Null, err
	}
	return types.NewString(rights.Account.User + "@" + rights.Account.Host), nil
}

func currentRole(s *session.Session) (types.Value, error) {
	rights, err := s.Rights()
	if err != nil {
		return types.Null, err
	}
	return types.NewString(cmp.Or(account.List(rights.Roles), "NONE")), nil
}

func bindDatabase(b *expr.Builder, _ []*expr.Expr) (*expr.Expr, error) {
	return reading(func(s *session.Session) (types.Value, error) {
		if s.Database() == "" {
			return types.Null, nil
		}
		return types.NewString(s.Database()), nil
	}).node(b, "database", systemText(databaseLength)), nil
}

func bindLastInsertID(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
	const name = "last_insert_id"
	if len(args) == 0 {
		return variableNamed(name).node(b, name, types.Uint64Type).NeverNull(), nil
	}
	args[0] = b.AsInteger(args[0])
	return acting(b, name, types.Uint64Type, args, func(s *session.Session, args []types.Value) (types.Value, error) {
		s.ReportInsertID(args[0].Uint())
		if args[0].IsNull() {
			return types.Null, nil
		}
		return types.NewUint(args[0].Uint()), nil
	}).Total(), nil
}

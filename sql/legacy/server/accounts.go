package server

import (
	"cmp"

	"github.com/dolthub/go-mysql-server/sql"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/plan"
	"redoubt/sql/legacy/session"
)

// onAccounts is a statement on users, roles or grants.
type onAccounts struct{ account.Statement }

func (o onAccounts) schema() sql.Schema {
	if _, lists := o.Statement.(account.Listing); lists {
		return textColumns("Grants")
	}
	return nil
}

func (o onAccounts) run(c *connection) error {
	switch statement := o.Statement.(type) {
	case account.Change:
		return c.session.Load().ChangeAccounts(statement)
	case account.SetRole:
		return c.setRole(statement.RoleChoice)
	default:
		return c.list(statement.(account.Listing))
	}
}

// setRole drops the cached plans, which remember what the earlier roles allowed.
func (c *connection) setRole(choice account.RoleChoice) error {
	s := c.session.Load()
	if err := s.SetRoles(choice); err != nil {
		return err
	}
	c.planner = plan.New(s)
	for _, p := range c.prepared {
		p.ours = c.planner.Prepare(p.text)
	}
	return nil
}

func (c *connection) list(listing account.Listing) error {
	s := c.session.Load()
	directory, err := s.Directory()
	if err != nil {
		return err
	}
	rights, err := s.Rights()
	if err != nil {
		return err
	}
	heading, lines, err := listing(directory, rights)
	if err != nil {
		return err
	}
	var rows []sql.Row
	for _, line := range lines {
		rows = append(rows, sql.Row{line})
	}
	return c.sendRows(textColumns(heading), rows)
}

// accountFunctions replace the library's, which cannot tell a client from its account.
func accountFunctions() []sql.Function {
	define := func(name string, value func(*session.Session, *account.Rights) string) sql.Function {
		return sql.FunctionN{Name: name, Fn: func(_ *sql.Context, arguments ...sql.Expression) (sql.Expression, error) {
			if len(arguments) > 0 {
				return nil, sql.ErrInvalidArgumentNumber.New(name, 0, len(arguments))
			}
			return &accountFunction{name: name, value: value}, nil
		}}
	}
	client := func(s *session.Session, _ *account.Rights) string { return s.Account().User + "@" + s.Origin() }
	return []sql.Function{
		define("user", client), define("session_user", client), define("system_user", client),
		define("current_user", func(_ *session.Session, r *account.Rights) string { return r.Account.User + "@" + r.Account.Host }),
		define("current_role", func(_ *session.Session, r *account.Rights) string { return cmp.Or(account.List(r.Roles), "NONE") }),
	}
}

// An accountFunction is a function whose value depends on the session alone.
type accountFunction struct {
	name  string
	value func(*session.Session, *account.Rights) string
}

func (f *accountFunction) String() string             { return f.name + "()" }
func (*accountFunction) Resolved() bool               { return true }
func (*accountFunction) Type(*sql.Context) sql.Type   { return shortText }
func (*accountFunction) IsNullable(*sql.Context) bool { return false }
func (*accountFunction) Children() []sql.Expression   { return nil }
func (*accountFunction) IsNonDeterministic() bool     { return true }

func (f *accountFunction) WithChildren(*sql.Context, ...sql.Expression) (sql.Expression, error) {
	return f, nil
}

func (f *accountFunction) Eval(ctx *sql.Context, _ sql.Row) (any, error) {
	s := session.From(ctx)
	rights, err := s.Rights()
	if err != nil {
		return nil, err
	}
	return f.value(s, rights), nil
}

package server

import (
	"time"

	"github.com/dolthub/go-mysql-server/sql"
	"github.com/dolthub/go-mysql-server/sql/types"

	"redoubt/sql/legacy/account"
	"redoubt/sql/legacy/charset"
	"redoubt/sql/legacy/server/wire"
	"redoubt/sql/legacy/sqlerr"
)

// settings are the session variables that the protocol acts on. Only the
// general planner can change them, so they are read again after it has run.
type settings struct {
	clientSet, resultSet sql.CharacterSetID
	collation            sql.CollationID
	readLimit, slowAfter time.Duration
}

func (c *connection) readSettings() {
	ctx := c.session.Load().Context()
	seconds := func(name string) time.Duration {
		const aYear = 365 * 24 * 3600
		value, _ := ctx.GetSessionVariable(ctx, name) // each is defined, and is a number
		value, _, _ = types.Float64.Convert(ctx, value)
		n, _ := value.(float64)
		return time.Duration(min(n, aYear) * float64(time.Second))
	}
	c.settings = settings{
		clientSet: charset.OfClient(ctx), resultSet: ctx.GetCharacterSetResults(), collation: ctx.GetCollation(),
		readLimit: seconds("net_read_timeout"), slowAfter: seconds("long_query_time"),
	}
	c.writeLimit.Store(int64(seconds("net_write_timeout")))
}

// applyLogin gives a new session what the client chose as it logged in.
func (c *connection) applyLogin() error {
	defer c.readSettings()
	s := c.session.Load()
	chosen := map[string]any{}
	if collation := loginCollation(c.login.Collation); collation != sql.Collation_Unspecified {
		set := collation.CharacterSet()
		if set.Encoder() == nil {
			return sqlerr.New(sqlerr.UnknownCharset, "Unknown character set: '%s'; connect with utf8mb4", set.Name())
		}
		chosen["character_set_client"], chosen["character_set_results"] = set.Name(), set.Name()
		chosen["collation_connection"] = collation.Name()
	}
	if c.login.Capabilities&wire.Interactive != 0 {
		_, chosen["wait_timeout"], _ = sql.SystemVariables.GetGlobal("interactive_timeout")
	}
	for name, value := range chosen {
		if err := s.SetSessionVariable(s.Context(), name, value); err != nil {
			return err
		}
	}
	_, all, _ := sql.SystemVariables.GetGlobal("activate_all_roles_on_login")
	return s.SetRoles(account.RoleChoice{All: all == int8(1)})
}

// loginCollation returns Collation_Unspecified for a number that stands for none, as MySQL then uses its default.
func loginCollation(number uint16) sql.CollationID {
	for all := sql.NewCollationsIterator(); ; {
		collation, more := all.Next()
		switch {
		case !more:
			return sql.Collation_Unspecified
		case collation.ID != sql.CollationID(number):
		case collation.Sorter == nil:
			return collation.CharacterSet.DefaultCollation()
		default:
			return collation.ID
		}
	}
}

// decode returns a statement in UTF-8, and whether that changed it.
func (c *connection) decode(text string) (_ string, converted bool, err error) {
	if charset.Verbatim(c.clientSet) || charset.IsASCII(text) {
		return text, false, nil
	}
	text, err = charset.Statement(c.clientSet, text, c.session.Load().TokenMode())
	return text, true, err
}

// decodeParameters is decode for the values of a prepared statement.
func (c *connection) decodeParameters(values []wire.Parameter) (converted bool, err error) {
	if charset.Verbatim(c.clientSet) {
		return false, nil
	}
	for i, v := range values {
		if v.Kind == wire.StringParameter && !charset.IsASCII(v.Text) {
			text, err := charset.Decode(c.clientSet, string(v.Text))
			if err != nil {
				return false, err
			}
			values[i].Text, converted = []byte(text), true
		}
	}
	return converted, nil
}

// sentIn returns the character set in which text of type t goes to the client.
func (c *connection) sentIn(t sql.Type) sql.CharacterSetID {
	if c.resultSet != sql.CharacterSet_Unspecified && c.resultSet != sql.CharacterSet_binary {
		return c.resultSet
	}
	if collated, ok := t.(sql.TypeWithCollation); ok && collated.Collation() != sql.Collation_Unspecified {
		return collated.Collation().CharacterSet()
	}
	return sql.CharacterSet_utf8mb4
}

func (c *connection) encodeName(name string) string {
	if c.resultSet == sql.CharacterSet_utf8mb4 || charset.IsASCII(name) {
		return name
	}
	return string(charset.Encode(c.resultSet, []byte(name)))
}

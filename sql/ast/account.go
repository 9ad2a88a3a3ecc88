package ast

// An Account names a user or role. A Host that is left out or empty is "%".
type Account struct {
	User, Host string
	// Current is CURRENT_USER or USER(). The other fields are then empty.
	Current bool
}

// A SecretKind says in what form a credential is given.
type SecretKind uint8

// The forms of a secret.
const (
	NoSecret     SecretKind = iota
	PlainSecret             // BY 'password', or USING PASSWORD('password')
	HashedSecret            // AS 'hash', USING 'hash' or BY PASSWORD 'hash'
)

// An Identification is an IDENTIFIED clause.
type Identification struct {
	// Plugin follows WITH or VIA. BY PASSWORD implies mysql_native_password.
	Plugin string
	Kind   SecretKind
	Secret string
	// Replace is the current password, if the statement gives it.
	Replace *string
}

// A UserSpec is an account, with the credential that it is to have if Identified is set.
type UserSpec struct {
	Account    Account
	Identified *Identification
}

// AccountOptions are the clauses after the list of users. The parser accepts
// those that ask for MySQL's defaults, such as PASSWORD EXPIRE NEVER, and refuses the rest.
type AccountOptions struct {
	// RequireSSL is No for REQUIRE NONE, and Locked is No for ACCOUNT UNLOCK.
	RequireSSL, Locked Choice
}

// A CreateUser is CREATE USER.
type CreateUser struct {
	IfNotExists  bool
	Users        []UserSpec
	DefaultRoles []Account
	Options      AccountOptions
}

// An AlterUser is ALTER USER. Its form with DEFAULT ROLE is a SetDefaultRole.
type AlterUser struct {
	IfExists bool
	Users    []UserSpec
	Options  AccountOptions
}

// A CreateRole is CREATE ROLE.
type CreateRole struct {
	IfNotExists bool
	Roles       []Account
}

// A DropUser is DROP USER or, with Role, DROP ROLE.
type DropUser struct {
	Role, IfExists bool
	Accounts       []Account
}

// A RenameUser is RENAME USER.
type RenameUser struct{ Renames []AccountRename }

// An AccountRename is from TO to.
type AccountRename struct{ From, To Account }

// A SetPassword is SET PASSWORD. Without FOR, the account is the current one.
type SetPassword struct {
	Account  Account
	Password string
	// Wrapped is set for = PASSWORD('password'). MariaDB reads a bare string as a hash.
	Wrapped bool
	Replace *string
}

// A RoleChoice is NONE, a list of roles, or with All every role except those listed.
type RoleChoice struct {
	All   bool
	Roles []Account
}

// A SetRole is SET ROLE.
type SetRole struct {
	Default bool
	Choice  RoleChoice
}

// A SetDefaultRole is SET DEFAULT ROLE, or ALTER USER ... DEFAULT ROLE.
type SetDefaultRole struct {
	IfExists bool
	Choice   RoleChoice
	Users    []Account
}

// A Privilege is an item of a Grant or Revoke.
type Privilege struct {
	// Name is in upper case with single spaces, such as CREATE VIEW. ALL PRIVILEGES is ALL.
	Name    string
	Columns []string
}

// A GrantLevel is the extent of what follows ON.
type GrantLevel uint8

// The levels of a grant.
const (
	GlobalLevel    GrantLevel = iota // *.*
	DatabaseLevel                    // db.* or *
	TableLevel                       // [TABLE] db.name
	ProcedureLevel                   // PROCEDURE db.name
	FunctionLevel                    // FUNCTION db.name
)

// A GrantObject is what follows ON. Database is empty for the default one.
type GrantObject struct {
	Level          GrantLevel
	Database, Name string
}

// A Grant is GRANT of privileges.
type Grant struct {
	Privileges      []Privilege
	On              GrantObject
	To              []UserSpec
	Options         AccountOptions
	WithGrantOption bool
}

// A GrantRoles is GRANT of roles.
type GrantRoles struct {
	Roles, To       []Account
	WithAdminOption bool
}

// A Revoke is REVOKE of privileges.
type Revoke struct {
	IfExists, IgnoreUnknownUser bool
	// Everything is ALL PRIVILEGES, GRANT OPTION, which has no Privileges and no On.
	Everything bool
	Privileges []Privilege
	On         GrantObject
	From       []Account
}

// A RevokeRoles is REVOKE of roles.
type RevokeRoles struct {
	IfExists, IgnoreUnknownUser bool
	Roles, From                 []Account
}

// A ShowGrants is SHOW GRANTS. Without FOR, the account is the current one.
type ShowGrants struct {
	For   Account
	Using []Account
}

// A ShowCreateUser is SHOW CREATE USER.
type ShowCreateUser struct{ Account Account }

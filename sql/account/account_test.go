package account

import (
	"slices"
	"testing"

	"redoubt/sql/parser"
	"redoubt/sql/sqlerr"
)

type noDiagnostics struct{}

func (noDiagnostics) Raise(sqlerr.Level, error) {}

// apply runs a statement as a user, and returns the directory as the next statement would read it.
func apply(d *Directory, user, text string) (*Directory, error) {
	parsed, err := parser.Parse(text, parser.Options{})
	change := ChangeOf(parsed.Statement)
	if err != nil || change == nil {
		return d, err
	}
	edit := Edit{Has: func(Object) bool { return true }, Actor: d.Rights(Name{user, "%"}, RoleChoice{}), Database: "d", Plugin: Native, Diagnostics: noDiagnostics{}}
	if edit.Directory, err = reread(d); err == nil {
		err = change(&edit)
	}
	if err != nil {
		return d, err
	}
	return reread(edit.Directory)
}

func reread(d *Directory) (*Directory, error) {
	stored, err := d.Encode()
	if err != nil {
		return nil, err
	}
	return Read(stored)
}

func directory(t testing.TB, statements ...string) *Directory {
	t.Helper()
	d, err := Read(nil)
	for i := 0; i < len(statements) && err == nil; i++ {
		d, err = apply(d, "root", statements[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestTheMostSpecificHostIsChosen(t *testing.T) {
	d := directory(t, "CREATE USER a, a@'10.%', a@'10.1.%', a@'10.1.2.0/255.255.255.0', a@'10.1.2.3', a@'fd00::/8', a@localhost, b@'10.1.2._'")
	for address, want := range map[string]string{
		"10.1.2.3": "10.1.2.3", "10.1.2.4": "10.1.2.0/255.255.255.0", "10.1.9.9": "10.1.%", "10.9.9.9": "10.%", "100.0.0.1": "%", "fd00::1": "fd00::/8", "127.0.0.1": "%",
	} {
		if got := d.Match("a", Origin{Address: address}).Host; got != want {
			t.Errorf("%s: got %s, want %s", address, got, want)
		}
	}
	if a := d.Match("b", Origin{Address: "10.1.2.33"}); a != nil {
		t.Errorf("got %s", a.Name)
	}
}

func TestNoOneGrantsMoreThanTheyHold(t *testing.T) {
	d := directory(t, "CREATE USER ann, bob", "GRANT SELECT ON `app_%`.* TO ann WITH GRANT OPTION", "GRANT INSERT, SUPER ON *.* TO bob")
	for text, want := range map[string]bool{
		"GRANT SELECT ON `app_%`.* TO bob": true, "GRANT SELECT ON `app\\_one`.* TO bob": true, "GRANT SELECT ON app_one.t TO bob": true,
		"GRANT SELECT ON `app%`.* TO bob": false, "GRANT INSERT ON app_one.t TO bob": false, "GRANT SELECT ON *.* TO bob": false,
		"GRANT SELECT ON app_one.t TO root IDENTIFIED BY 'x'": false, "REVOKE ALL, GRANT OPTION FROM root": false,
	} {
		if _, err := apply(d, "ann", text); (err == nil) != want {
			t.Errorf("%s: got %v", text, err)
		}
	}
	if d.Rights(Name{"bob", "%"}, RoleChoice{}).Has(Table("d", "t"), Select) {
		t.Error("SUPER implies SELECT")
	}
}

func TestWhatWouldNotBeEnforcedIsRefused(t *testing.T) {
	for _, text := range []string{
		"GRANT SELECT (a) ON t TO root", "GRANT PROXY ON a TO root", "CREATE USER a REQUIRE X509", "CREATE USER a PASSWORD EXPIRE",
		"CREATE USER a WITH MAX_USER_CONNECTIONS 3", "CREATE USER ''@localhost",
	} {
		if _, err := apply(directory(t), "root", text); !sqlerr.Is(err, sqlerr.NotSupported) {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestOnlyTheMostExactGrantOnADatabaseCounts(t *testing.T) {
	d := directory(t, "CREATE USER ann", "CREATE ROLE staff", "GRANT staff TO ann", "GRANT DELETE ON `a%`.* TO staff",
		"GRANT INSERT ON `a%`.* TO ann", "GRANT UPDATE ON `app%`.* TO ann", "GRANT SELECT ON apple.* TO ann")
	for database, want := range map[string]Privileges{"Apple": Select | Delete, "apply": Update | Delete, "axe": Insert | Delete, "box": 0} {
		if got := d.Rights(Name{"ann", "%"}, RoleChoice{All: true}).On(Table(database, "t")); got != want {
			t.Errorf("on %s: got %s, want %s", database, got, want)
		}
	}
}

func TestTheStoredFormIsTheReleases(t *testing.T) {
	d := directory(t, "CREATE USER ann@'10.%' IDENTIFIED BY 'x' REQUIRE SSL", "CREATE ROLE r", "GRANT r TO ann@'10.%' WITH ADMIN OPTION",
		"SET DEFAULT ROLE ALL TO ann@'10.%'", "GRANT SHOW VIEW, SELECT ON t TO r WITH GRANT OPTION", "DROP USER root")
	const want = `{"accounts":[{"user":"ann","host":"10.%","credential":{"plugin":"mysql_native_password",` +
		`"hash":"KkI2OTAyN0Q0NEY2RTVFREMwN0YxQUVBRDE0Nzc5NjdCMTZGMjgyMjc="},"require_tls":true,` +
		`"roles":[{"role":{"user":"r","host":"%"},"admin":true}],"default_roles":[{"user":"r","host":"%"}]},` +
		`{"user":"r","host":"%","credential":{"plugin":"mysql_native_password"},"locked":true,` +
		`"grants":[{"level":"table","database":"d","name":"t","privileges":"SELECT, GRANT OPTION, SHOW VIEW"}]}]}`
	if got, err := d.Encode(); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestSHA2HashesOfTheReleaseAreAccepted(t *testing.T) {
	for password, hash := range map[string]string{
		"x": "$A$005$SEMOCJWRMKRDYTMP6ID48t5IpIQrwDhDlc8U/Y..hYeUlNvFyOHljBcPkcQMWY9",
		"a password that is longer than one digest, é": "$A$005$KUK7EGGGVI6GHA7UM7XVElYBZSzuuBQ6EPawKIkd9LOT53UB/drp65TkByJ8xkC",
	} {
		if c := (Credential{Plugin: CachingSHA2, Hash: []byte(hash)}); !c.Accepts(password) || c.Accepts(password+"!") {
			t.Errorf("%s does not stand for %q alone", hash, password)
		}
	}
}

// Whatever a statement does, the result can be stored, and SHOW GRANTS makes it again.
func FuzzStatements(f *testing.F) {
	for _, text := range []string{
		"GRANT ALL ON `a``b`.* TO ann WITH GRANT OPTION", "GRANT EXECUTE ON PROCEDURE p TO 'ann'@'%'", "REVOKE IF EXISTS SELECT ON *.* FROM ann", "GRANT staff TO ann WITH ADMIN OPTION",
		"ALTER USER ann IDENTIFIED WITH mysql_native_password BY 'x' REPLACE '' REQUIRE SSL ACCOUNT LOCK", "RENAME USER root TO 'r''t'@`::1`", "SET DEFAULT ROLE ALL TO CURRENT_USER()",
	} {
		f.Add(text)
	}
	base := directory(f, "CREATE USER ann", "CREATE ROLE staff")
	f.Fuzz(func(t *testing.T, text string) {
		d, err := apply(base, "root", text)
		if err != nil && sqlerr.Is(err, sqlerr.Unknown) {
			t.Fatal(err)
		}
		ann := d.Find(Name{"ann", "%"})
		if ann == nil || slices.ContainsFunc(ann.Roles, func(m Membership) bool { return base.Find(m.Role) == nil }) {
			return
		}
		want := ann.grantStatements(ann.Grants)
		again := directory(t, append([]string{"CREATE USER ann", "CREATE ROLE staff"}, want...)...).Find(ann.Name)
		if got := again.grantStatements(again.Grants); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

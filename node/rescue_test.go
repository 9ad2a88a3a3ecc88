package node

import (
	"database/sql"
	"fmt"
	"strings"
	"testing"

	"redoubt/node/probe"
	"redoubt/node/rescue/rescuepb"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

func resetRoot(t *testing.T, through *Node, secret link.Secret, password string) error {
	conn, err := link.DialOperator(through.self().Address, secret)
	logtest.Check(t, err)
	defer conn.Close()
	_, err = rescuepb.NewRescueClient(conn).ResetRoot(t.Context(), &rescuepb.ResetRootRequest{Password: []byte(password)})
	return err
}

// runAs runs statements on a connection of their own.
func runAs(t *testing.T, n *Node, port probe.Service, login, statements string) error {
	db, err := sql.Open("mysql", fmt.Sprintf("%s@tcp(%s)/?multiStatements=true", login, n.addresses.public.Address(port)))
	logtest.Check(t, err)
	defer db.Close()
	_, err = db.Exec(statements)
	return err
}

func TestClusterSecretLetsRootBackIn(t *testing.T) {
	a, b := testConfig(t, "a"), testConfig(t, "b")
	a.Secret, a.Security.RootPassword = newSecret(t), "first"
	leader := start(t, a)
	b.Secret, b.Security, b.BootstrapExpect, b.Join = a.Secret, a.Security, 0, []string{leader.addresses.public.Address(probe.Gossip)}
	follower := start(t, b)
	logtest.Await(t, "a follower", func() bool { return follower.Status(t.Context()).Role == probe.Follower })
	logtest.Check(t, runAs(t, leader, probe.ReadWrite, "root:first", "CREATE USER ann IDENTIFIED BY 'hers'"))

	for _, stranger := range []link.Secret{newSecret(t), {}} {
		if resetRoot(t, leader, stranger, "stolen") == nil {
			t.Error("root was reset without the cluster's secret")
		}
	}
	expectRefusal(t, resetRoot(t, follower, a.Secret, ""), "empty")
	expectRefusal(t, resetRoot(t, follower, a.Secret, strings.Repeat("x", 300)), "too long")

	login := "root:first"
	for i, mishap := range []string{
		"ALTER USER root IDENTIFIED BY 'forgotten'",
		"ALTER USER root REQUIRE SSL ACCOUNT LOCK",
		"REVOKE ALL PRIVILEGES, GRANT OPTION FROM root",
		"DROP USER root",
	} {
		logtest.Check(t, runAs(t, leader, probe.ReadWrite, login, mishap))
		logtest.Check(t, resetRoot(t, []*Node{follower, leader}[i%2], a.Secret, fmt.Sprint("new", i)))
		expectRefusal(t, runAs(t, follower, probe.ReadOnly, login, "DO 1"), "Access denied")
		login = fmt.Sprint("root:new", i)
		logtest.Check(t, runAs(t, follower, probe.ReadWrite, login, "GRANT ALL ON *.* TO ann"))
	}
	logtest.Check(t, runAs(t, follower, probe.ReadOnly, "ann:hers", "DO 1"))
}

func TestNodeWithNoSecretResetsNothing(t *testing.T) {
	n := start(t, testConfig(t, "a"))
	expectRefusal(t, resetRoot(t, n, link.Secret{}, "stolen"), "no cluster secret")
	logtest.Check(t, runAs(t, n, probe.ReadWrite, "root", "DO 1"))
}

package server

import (
	"bytes"
	"io"
	"net"
	"strings"
	"testing"
)

func TestEachPluginAdmitsOnlyItsPassword(t *testing.T) {
	n := startNode(t)
	root := n.writer().run("CREATE USER old IDENTIFIED BY 'one'", "CREATE USER new IDENTIFIED WITH caching_sha2_password BY 'two'",
		"CREATE USER sealed IDENTIFIED WITH caching_sha2_password BY 'three' REQUIRE SSL", "CREATE USER open IDENTIFIED WITH caching_sha2_password",
		"CREATE USER shut IDENTIFIED BY 'four' ACCOUNT LOCK", "CREATE ROLE staff",
		"CREATE USER moved IDENTIFIED WITH mysql_native_password AS '*2470C0C06DEE42FD1618BB99005ADCA2EC9D1E19'")
	for range 2 { // the second time, caching_sha2_password takes its short cut
		n.expectLogins(map[string]string{
			"old:one@/": "ok", "old:two@/": "error 1045", "old@/": "error 1045", "root:any@/": "error 1045", "nobody:x@/": "error 1045", "nobody@/": "error 1045",
			"new:two@/": "ok", "new:one@/": "error 1045", "new@/": "error 1045", "open@/": "ok", "open:x@/": "error 1045", "moved:password@/": "ok",
			"sealed:three@/?tls=skip-verify": "ok", "sealed:three@/": "error 1045", "sealed:two@/?tls=skip-verify": "error 1045",
			"shut:four@/": "error 3118", "shut:x@/": "error 1045", "staff@/": "error 3118", "old:one@/d": "error 1044", "root@/missing": "error 1049",
		})
	}
	n.connect(ReadWrite, "new:two@/").run("SET PASSWORD = 'five'")
	again := strings.Replace(strings.Trim(root.try("SHOW CREATE USER new"), "()"), "`new`", "twin", 1)
	root.run(again)
	n.expectLogins(map[string]string{"new:two@/": "error 1045", "new:five@/": "ok", "twin:five@/": "ok"})
}

func TestSecureTransportCanBeRequired(t *testing.T) {
	n := startNode(t)
	n.writer().run("SET GLOBAL require_secure_transport = ON")
	n.expectLogins(map[string]string{"root@/": "error 3159"})
	n.connect(ReadOnly, "root@/?tls=skip-verify").expect("(Ssl_version, TLSv1.3)", "SHOW STATUS LIKE 'Ssl_version'")
}

func TestRootGetsTheConfiguredPasswordOnlyWhileItHasNone(t *testing.T) {
	n := startNode(t)
	for _, configured := range []string{"first", "second", ""} {
		n.configure = func(c *Config) { c.Security.RootPassword = configured }
		n.serve()
		n.expectLogins(map[string]string{"root@/": "error 1045", "root:first@/": "ok", "root:second@/": "error 1045"})
	}
}

func TestARelayedClientKeepsItsAddressButIsNotLocal(t *testing.T) {
	n := startNode(t)
	n.writer().run("CREATE USER near@localhost, many@localhost, many@'127.0.0.%', many@'%', far@'10.0.0.0/8'")
	n.expectLogins(map[string]string{"near@/": "ok", "far@/": "error 1045"})
	n.connect(ReadWrite, "many@/").expect("(many@localhost, many@localhost)", "SELECT USER(), CURRENT_USER()")
	n.relayed = true
	n.serve()
	n.expectLogins(map[string]string{"near@/": "error 1045", "root@/": "ok"})
	n.connect(ReadWrite, "many@/").expect("(many@127.0.0.1, many@127.0.0.%)", "SELECT USER(), CURRENT_USER()")
}

// A scriptedConn is a client that sends fixed bytes and then leaves.
type scriptedConn struct {
	net.Conn
	io.Reader
}

func (s scriptedConn) Read(p []byte) (int, error) { return s.Reader.Read(p) }
func (scriptedConn) Write(p []byte) (int, error)  { return len(p), nil }
func (scriptedConn) RemoteAddr() net.Addr         { return &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)} }

// No fixed bytes can answer a fresh challenge, so every login must fail, and none may panic.
func FuzzLogin(f *testing.F) {
	packet := func(sequence byte, payload string) string {
		return string([]byte{byte(len(payload)), 0, 0, sequence}) + payload
	}
	head := "\x01\x82\x28\x00\x00\x00\x00\x01\x2d" + strings.Repeat("\x00", 23)
	f.Add([]byte(packet(1, head+"root\x00\x14"+strings.Repeat("a", 20)+"mysql_native_password\x00")))
	f.Add([]byte(packet(1, head+"new\x00\x00other\x00") + packet(3, strings.Repeat("b", 32)) + packet(5, "short")))
	f.Add([]byte(packet(1, "\x01\x8a"+head[2:]) + "\x16\x03\x01\x00\x01\x01"))
	n := startNode(f)
	n.writer().run("CREATE USER new IDENTIFIED WITH caching_sha2_password BY 'two'", "ALTER USER root IDENTIFIED BY 'one'")
	f.Fuzz(func(t *testing.T, sent []byte) {
		c := newClient(n.server, scriptedConn{Reader: bytes.NewReader(sent)}, ReadWrite, true)
		if c.logIn() || c.session.Load() != nil {
			t.Errorf("the client was let in as %s", c.login.User)
		}
	})
}

func TestChangeUserStartsAfreshAsAnotherAccount(t *testing.T) {
	n := startNode(t)
	root := n.writer().run(accounts...).run("CREATE USER ann", "CREATE USER bob IDENTIFIED BY 'secret'")
	c := n.writer().run("BEGIN", "DELETE FROM t")
	change := func(user string) byte {
		payload := "\x11" + user + "\x00\x00\x00\x2d\x00mysql_native_password\x00"
		_, err := c.socket.Write(append([]byte{byte(len(payload)), 0, 0, 0}, payload...))
		must(t, err)
		reply := make([]byte, 256)
		_, err = io.ReadAtLeast(c.socket, reply, 5)
		must(t, err)
		return reply[4]
	}
	if first := change("ann"); first != 0 {
		t.Fatalf("the reply begins with %#x", first)
	}
	c.expect("error 1142", "SELECT * FROM d.t")
	root.expect("ok 2", "UPDATE t SET v = 0")
	if first := change("bob"); first != 0xff {
		t.Errorf("without a password, the reply begins with %#x", first)
	}
	c.expect("closed", "SELECT 1")
}

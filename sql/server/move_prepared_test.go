package server

import (
	"encoding/binary"
	"fmt"
	"testing"

	"redoubt/sql/server/wire"
)

// interrupt gives a connection of a member KILL QUERY until its statement has ended.
func (c *testCluster) interrupt(home int, id string, reply <-chan string) {
	server := c.members[home].node.server
	c.await("the kill", func() bool {
		for _, p := range server.Processes() {
			if fmt.Sprint(p.ID) == id && p.Running {
				server.KillLocal(KillRequest{ID: p.ID, QueryOnly: true, AnyUser: true})
			}
		}
		return len(reply) > 0
	})
}

// exchange sends packets past the driver, and returns the first of the reply as "ok", "file" or an error.
func exchange(conn *wire.Conn, payloads ...string) string {
	for _, payload := range payloads {
		conn.Line(payload)
	}
	_ = conn.Flush() // The read fails too.
	switch packet, err := conn.ReadPacket(1 << 20); {
	case err != nil:
		return "closed"
	case packet[0] == 0xff:
		return fmt.Sprint("error ", binary.LittleEndian.Uint16(packet[1:]))
	case packet[0] == 0xfb:
		return "file"
	default:
		return "ok"
	}
}

// executeFirst is COM_STMT_EXECUTE of a connection's first prepared statement, up to its parameters.
const executeFirst = "\x17\x01\x00\x00\x00\x00\x01\x00\x00\x00"

func TestParameterTypesHoldThoughTheirExecutionReachedNoLeader(t *testing.T) {
	const noNulls, sameTypes, signed, unsigned = "\x00", "\x00", "\x01\x01\x00", "\x01\x01\x80"
	c := startCluster(t)
	a := c.connect(0, "root@/d").run(accounts...)
	id := a.id()
	prepared, err := a.conn.PrepareContext(t.Context(), "UPDATE t SET v = ? WHERE id = 1")
	must(t, err)
	defer prepared.Close()
	execute := func(types string) <-chan string {
		reply := make(chan string, 1)
		go func() { reply <- exchange(wire.NewConn(a.socket), executeFirst+noNulls+types+"\xff") }()
		return reply
	}
	expectEnd(t, execute(signed), "ok")
	c.depose(false)
	reply := execute(unsigned)
	c.interrupt(0, id, reply)
	expectEnd(t, reply, "error 1317")
	c.elect(1)
	expectEnd(t, execute(sameTypes), "ok")
	a.expect("(255)", "SELECT v FROM t WHERE id = 1")
}

func TestAPreparedLoadIsAnsweredThoughItsFileHasOverwrittenTheCommand(t *testing.T) {
	fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
		a := c.connect(home, "root@/d")
		prepared, err := a.conn.PrepareContext(t.Context(), "LOAD DATA LOCAL INFILE 'rows' INTO TABLE t")
		must(t, err)
		defer prepared.Close()
		conn := wire.NewConn(a.socket)
		if got := exchange(conn, executeFirst); got != "file" {
			t.Fatalf("the load began with %s", got)
		}
		reply := c.startCommit(func() string { return exchange(conn, "3\t30\n", "") })
		c.depose(true)
		c.elect(1)
		expectEnd(t, reply, "ok")
		a.expect("(3)", "SELECT COUNT(*) FROM t")
	})
}

func TestARecoveredReplyLeavesTheDefaultDatabaseAsItsStatementWould(t *testing.T) {
	for _, test := range []struct{ before, statement, reply, database string }{
		{"PREPARE s FROM 'CREATE TABLE u (a INT)'; USE mysql", "EXECUTE s", "ok 0", "(mysql)"},
		{"PREPARE s FROM 'DROP DATABASE d'; USE mysql", "EXECUTE s", "ok 2", "(mysql)"},
		{"DO 1", "DROP DATABASE d", "ok 2", "(NULL)"},
	} {
		fromEveryHome(t, func(t *testing.T, c *testCluster, home int) {
			a := c.connect(home, "root@/d?multiStatements=true").run(test.before)
			reply := c.startCommit(func() string { return a.try(test.statement) })
			c.depose(true)
			c.elect(1)
			expectEnd(t, reply, test.reply)
			a.expect(test.database, "SELECT DATABASE()")
		})
	}
}

package server

import (
	"encoding/binary"
	"testing"

	"redoubt/engine/format"
	"redoubt/sql/account"
	"redoubt/sql/server/wire"
)

// commandRunner returns a function that runs a command of a client with no socket.
func commandRunner(t testing.TB, n *testNode) func(wire.Command, []byte) {
	c := newClient(n.server, scriptedConn{}, ReadWrite, true)
	c.startSession(account.Root)
	t.Cleanup(c.endSession)
	return func(kind wire.Command, payload []byte) {
		if !c.answer(&command{kind: kind, payload: payload}) || c.session.Load().Diagnostics().Errors > 0 {
			t.Fatalf("%q failed", payload)
		}
	}
}

// BenchmarkCommands measures the short commands that pools and OLTP clients send, without the network.
func BenchmarkCommands(b *testing.B) {
	n := startNode(b)
	n.writer().run("CREATE TABLE t (id INT PRIMARY KEY, c CHAR(120))", "INSERT INTO t VALUES (1, REPEAT('x', 119)), (2, 'y')")
	n.level.Store(int64(format.Newest))
	run := commandRunner(b, n)
	run(wire.ComInitDB, []byte("d"))
	run(wire.ComPrepare, []byte("SELECT c FROM t WHERE id = ?"))
	const statementOneWithAnInteger = "\x01\x00\x00\x00" + "\x00\x01\x00\x00\x00" + "\x00\x01\x08\x00"
	for _, c := range []struct {
		name    string
		command wire.Command
		payload []byte
	}{
		{"point select", wire.ComQuery, []byte("SELECT c FROM t WHERE id = 1")},
		{"prepared point select", wire.ComExecute, binary.LittleEndian.AppendUint64([]byte(statementOneWithAnInteger), 1)},
		{"update", wire.ComQuery, []byte("UPDATE t SET c = IF(c = 'y', 'z', 'y') WHERE id = 2")},
		{"begin", wire.ComQuery, []byte("BEGIN")},
		{"commit", wire.ComQuery, []byte("COMMIT")},
		{"set names", wire.ComQuery, []byte("SET NAMES utf8mb4")},
		{"set autocommit", wire.ComQuery, []byte("SET autocommit = 1")},
		{"set a user variable", wire.ComQuery, []byte("SET @a = 5")},
		{"reset", wire.ComResetConnection, nil},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run(c.command, c.payload)
			}
		})
	}
}

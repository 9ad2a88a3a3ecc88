package link

import (
	"context"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"google.golang.org/grpc"
)

func TestDialerGoesByTheNewestWordOnTheFolderThatIsWanted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := NewDialer(nil, func(context.Context, string) (net.Conn, error) { return nil, net.ErrClosed })
		defer d.Close()
		member := Peer{Name: "c", Address: "listed", Folder: 7}
		expect := func(want, why string, connect func(Peer) (*grpc.ClientConn, error)) {
			t.Helper()
			conn, err := connect(member)
			if err != nil {
				t.Fatal(err)
			}
			if got := strings.TrimPrefix(conn.Target(), "passthrough:///"); got != want {
				t.Errorf("%s: it dials %s, want %s", why, got, want)
			}
		}
		d.Locate(Peer{Name: "c", Address: "namesake", Folder: 8})
		expect("listed", "gossip sees another folder", d.Conn)
		d.Locate(Peer{Name: "c", Address: "gossiped", Folder: 7})
		expect("gossiped", "gossip sees it elsewhere", d.Conn)
		d.Heard(Peer{Name: "c", Address: "heard", Folder: 7})
		expect("heard", "it has just spoken", d.BulkConn)
		expect("listed", "a probe is exact", d.ProbeConn)
		time.Sleep(gossipDelay)
		expect("gossiped", "its own word is old", d.Conn)
	})
}

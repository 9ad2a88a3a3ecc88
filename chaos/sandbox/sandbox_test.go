package sandbox

import (
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestTheMarkerAloneOpensNoSandbox(t *testing.T) {
	t.Setenv(marker, "1")
	if err := checkApart(); err == nil || !strings.Contains(err.Error(), marker) {
		t.Errorf("got %v", err)
	}
}

func TestTheProxyDeliversEveryByteInOrderBeforeItHangsUp(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	want := strings.Repeat("0123456789abcdefg", 50_000)
	var server sync.WaitGroup
	defer server.Wait()
	defer listener.Close()
	server.Go(func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = io.WriteString(conn, want) // The reader notices a failure.
			conn.Close()
		}
	})
	p, err := startProxy(t.Context(), listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer p.close()
	p.setDelay(5 * time.Millisecond)
	conn, err := net.Dial("tcp", p.listener.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if got, err := io.ReadAll(conn); err != nil || string(got) != want {
		t.Errorf("got %d of %d bytes, or other ones: %v", len(got), len(want), err)
	}
}

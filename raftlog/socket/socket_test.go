package socket

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"testing"
	"testing/iotest"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func pair(t *testing.T) (a, b net.Conn) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(t, err)
	defer listener.Close()
	near, err := net.DialTCP("tcp", nil, listener.Addr().(*net.TCPAddr))
	must(t, err)
	far, err := listener.AcceptTCP()
	must(t, err)
	t.Cleanup(func() { near.Close(); far.Close() })
	return Direct(near), Direct(far)
}

func TestMoreThanTheKernelBuffersArrivesWholeAndThenEnds(t *testing.T) {
	a, b := pair(t)
	sent := make([]byte, 16<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
	written := make(chan error, 1)
	go func() {
		_, err := a.Write(sent)
		written <- errors.Join(err, a.Close())
	}()
	got, err := io.ReadAll(b)
	must(t, errors.Join(err, <-written))
	if !bytes.Equal(got, sent) {
		t.Fatalf("got %d other bytes", len(got))
	}
}

func TestDeadlinesAndCloseEndAWait(t *testing.T) {
	a, b := pair(t)
	must(t, a.SetDeadline(time.Now().Add(time.Millisecond)))
	if _, err := a.Read(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("reading gave %v", err)
	}
	if _, err := a.Write(make([]byte, 1)); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("writing gave %v", err)
	}
	go b.Close()
	if _, err := b.Read(make([]byte, 1)); !errors.Is(err, net.ErrClosed) {
		t.Errorf("reading while closing gave %v", err)
	}
}

func TestWritingToAPeerThatIsGoneFails(t *testing.T) {
	a, b := pair(t)
	must(t, b.Close())
	if n, err := a.Write(make([]byte, 64<<20)); err == nil || n == 64<<20 {
		t.Errorf("wrote %d bytes with %v", n, err)
	}
}

func TestAReaderThatNeverHasToWaitLosesNothing(t *testing.T) {
	a, b := pair(t)
	sent := bytes.Repeat([]byte("0123456789"), 100)
	_, err := a.Write(sent)
	must(t, errors.Join(err, a.Close()))
	got, err := io.ReadAll(iotest.OneByteReader(b))
	if err != nil || !bytes.Equal(got, sent) {
		t.Fatalf("got %q, %v", got, err)
	}
}

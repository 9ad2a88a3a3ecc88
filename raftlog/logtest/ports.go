package logtest

import (
	"fmt"
	"math/rand/v2"
	"net"
	"sync/atomic"
	"testing"
)

// Ports come from below the range that the kernel gives to outgoing connections.
const firstPort, portCount = 20000, 12000

// lastPort keeps one process from giving a port out twice.
var lastPort atomic.Int32

func init() { lastPort.Store(rand.Int32N(portCount)) }

// FreePorts returns the first of n consecutive loopback ports that are not in use.
func FreePorts(t testing.TB, n int) int {
	t.Helper()
	for range 1000 {
		base, free := firstPort+int(lastPort.Add(int32(n)))%portCount, 0
		for ; free < n; free++ {
			port, err := net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", base+free))
			if err != nil {
				break
			}
			Check(t, port.Close())
		}
		if free == n {
			return base
		}
	}
	t.Fatal("found no free ports")
	return 0
}

// Package testbed runs real server processes on free loopback ports: Redoubt, and MariaDB to
// compare it with. None outlives the process that started it.
package testbed

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"

	"redoubt/node/dev"
)

const (
	// Ports are taken from below the range that the kernel gives to outgoing connections, one of
	// which could otherwise take a node's port while it is down.
	lowestPort = 20000
	portBlock  = 100
	portBlocks = 120
)

// Build compiles the redoubt command into dir and returns the binary's path. The binary asserts its
// invariants, so it is not one to measure. The working folder must be inside the module.
func Build(ctx context.Context, dir string) (string, error) {
	program := filepath.Join(dir, "redoubt")
	// Leaving out debugging information halves the time to link.
	build := exec.CommandContext(ctx, "go", "build", "-tags", "redoubt_invariants", "-ldflags", "-w", "-o", program, "redoubt/cmd/redoubt")
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build redoubt: %w\n%s", err, output)
	}
	return program, nil
}

// blocks is the order in which this process tries blocks of ports. Going round, it never gives out
// one that it gave out lately and that is not listened on yet.
var blocks = struct {
	sync.Mutex
	next int
}{next: rand.IntN(portBlocks)}

// FreeLayout places a cluster in dir, on ports that are free.
func FreeLayout(ctx context.Context, dir string, nodes int) (dev.Layout, error) {
	blocks.Lock()
	defer blocks.Unlock()
	var taken error
	for range portBlocks {
		blocks.next = (blocks.next + 1) % portBlocks
		layout, err := dev.NewLayout(dir, lowestPort+portBlock*blocks.next, nodes)
		if err != nil {
			return nil, err
		}
		if taken = CheckPorts(ctx, layout); taken == nil {
			return layout, nil
		}
	}
	return nil, fmt.Errorf("no block of ports is free: %w", taken)
}

// CheckPorts returns an error unless a layout's ports are free. No process starts meanwhile: until
// its exec it would hold the sockets that try them.
func CheckPorts(ctx context.Context, layout dev.Layout) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	return layout.CheckPorts(ctx)
}

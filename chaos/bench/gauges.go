package bench

import (
	"context"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"redoubt/chaos/testbed"
)

const (
	mebibyte       = 1 << 20
	residentMemory = "process_resident_memory_bytes"
	processorTime  = "process_cpu_seconds_total"
	memoryInterval = 200 * time.Millisecond
)

// folderSize is in mebibytes.
func folderSize(dir string) (total float64, err error) {
	err = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		// A file that has gone since the listing takes no room.
		if info, err := entry.Info(); err == nil && !entry.IsDir() {
			total += float64(info.Size()) / mebibyte
		}
		return nil
	})
	return total, err
}

// watchMemory samples the nodes until the function that it returns is called.
// That gives the most that any of them held, in mebibytes.
func watchMemory(ctx context.Context, c *testbed.Cluster) func() float64 {
	var peak float64
	stop := inBackground(ctx, func(ctx context.Context) error {
		for again := true; again; again = testbed.Sleep(ctx, memoryInterval) {
			for _, node := range c.Nodes {
				metrics, _ := node.Metrics(ctx) // A node that has ended fails the run by itself.
				peak = max(peak, metrics[residentMemory]/mebibyte)
			}
		}
		return nil
	})
	return func() float64 {
		_ = stop() // The sampler has no error to return.
		return peak
	}
}

// growthOf returns how much each metric rose on each node while work ran.
func growthOf(ctx context.Context, c *testbed.Cluster, work func() error) (map[string][]float64, error) {
	growth := map[string][]float64{}
	read := func(sign float64) error {
		for i, node := range c.Nodes {
			metrics, err := node.Metrics(ctx)
			if err != nil {
				return err
			}
			for name, value := range metrics {
				if growth[name] == nil {
					growth[name] = make([]float64, len(c.Nodes))
				}
				growth[name][i] += sign * value
			}
		}
		return nil
	}
	return growth, errors.Join(read(-1), work(), read(1))
}

// inBackground runs work until stop is called, which returns an error that came before.
func inBackground(ctx context.Context, work func(context.Context) error) (stop func() error) {
	ctx, cancel := context.WithCancel(ctx)
	var worker sync.WaitGroup
	var early error
	worker.Go(func() {
		if err := work(ctx); ctx.Err() == nil {
			early = err
		}
	})
	return func() error {
		cancel()
		worker.Wait()
		return early
	}
}

type quantity interface{ float64 | time.Duration }

func median[Q quantity](values []Q) Q {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func percentile99[Q quantity](values []Q) Q {
	return slices.Sorted(slices.Values(values))[(len(values)*99+99)/100-1]
}

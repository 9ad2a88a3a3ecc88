//go:build race

package buffer

// allocateArena uses the Go heap, since the race detector watches nothing else.
func allocateArena(size int) ([]byte, error) { return make([]byte, size), nil }

func freeArena([]byte) error { return nil }

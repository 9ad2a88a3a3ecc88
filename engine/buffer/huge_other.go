//go:build !race && !linux

package buffer

func adviseHugePages([]byte) {}

package testbed

import (
	"errors"
	"fmt"
	"os"
	"strings"
)

// PeakMemory returns the most bytes that the node's process has had resident, as the kernel counts them.
func (n *Node) PeakMemory() (int64, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.process == nil {
		return 0, errors.New("the node is not running")
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", n.process.PID()))
	if err != nil {
		return 0, err
	}
	var kibibytes int64
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(line, &kibibytes)
	return kibibytes << 10, err
}

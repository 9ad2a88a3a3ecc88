//go:build !linux

package socket

import "net"

// Direct returns conn: only Linux keeps its system calls stable.
func Direct(conn *net.TCPConn) net.Conn { return conn }

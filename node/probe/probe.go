// Package probe looks at a node from outside: where its ports are, whether they are free, and
// what it says of itself. It imports none of the server.
package probe

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"syscall"
	"time"
)

// A Service is one of a node's listeners. Its value is the offset from the node's first port.
type Service int

// The services of a node, in the order of their ports.
const (
	ReadWrite Service = iota
	ReadOnly
	GRPC
	Gossip
	HTTP
)

// The roles in which a node serves.
const (
	Leader   = "leader"
	Follower = "follower"
)

const (
	requestTimeout = 2 * time.Second
	maxBodyBytes   = 4 << 20
	maxRoleBytes   = 64
)

// An Endpoint is a node's host and first port.
type Endpoint struct {
	Host string
	Port int
}

// ParseEndpoint reads "host:port".
func ParseEndpoint(address string) (Endpoint, error) {
	host, text, err := net.SplitHostPort(address)
	if err != nil {
		return Endpoint{}, fmt.Errorf("%q is not HOST:PORT", address)
	}
	port, err := strconv.ParseUint(text, 10, 16)
	if err != nil || port == 0 {
		return Endpoint{}, fmt.Errorf("%q has no port from 1 to 65535", address)
	}
	return Endpoint{Host: host, Port: int(port)}, nil
}

// Address returns "host:port" of one service.
func (e Endpoint) Address(s Service) string {
	return net.JoinHostPort(e.Host, strconv.Itoa(e.Port+int(s)))
}

// CheckFree returns an error that names the first of the node's ports that cannot be listened on.
func (e Endpoint) CheckFree(ctx context.Context) error {
	var config net.ListenConfig
	for s := ReadWrite; s <= HTTP; s++ {
		listener, err := config.Listen(ctx, "tcp", e.Address(s))
		if err != nil {
			return e.listenError(s, err)
		}
		if err := listener.Close(); err != nil {
			return err
		}
	}
	socket, err := config.ListenPacket(ctx, "udp", e.Address(Gossip))
	if err != nil {
		return e.listenError(Gossip, err)
	}
	return socket.Close()
}

func (e Endpoint) listenError(s Service, err error) error {
	if errors.Is(err, syscall.EADDRINUSE) {
		return fmt.Errorf("port %d is in use; stop what listens there or choose another --port", e.Port+int(s))
	}
	return err
}

// client goes through no proxy and keeps no connection open.
var client = &http.Client{Timeout: requestTimeout, Transport: &http.Transport{DisableKeepAlives: true}}

// Get returns the body of a page of the HTTP service at address.
func Get(ctx context.Context, address, path string) ([]byte, error) {
	target := url.URL{Scheme: "http", Host: address, Path: path}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target.String(), nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, errors.Unwrap(err) // The wrapper only repeats the URL.
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode == http.StatusServiceUnavailable {
		role, _ := io.ReadAll(io.LimitReader(response.Body, maxRoleBytes)) // Without it the message is only shorter.
		return nil, fmt.Errorf("%s answered %s: %q", target.String(), response.Status, bytes.TrimSpace(role))
	}
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", target.String(), response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxBodyBytes))
}

// Status decodes GET /status into T, which names the fields that the caller needs.
func Status[T any](ctx context.Context, address string) (T, error) {
	var status T
	body, err := Get(ctx, address, "/status")
	if err != nil {
		return status, err
	}
	if err := json.Unmarshal(body, &status); err != nil {
		return status, fmt.Errorf("%s did not answer with a node's status: %w", address, err)
	}
	return status, nil
}

// A Summary is the part of a node's status that tells whether it serves and votes.
type Summary struct {
	Role    string `json:"role"`
	Members []struct {
		Voter bool `json:"voter"`
	} `json:"members"`
}

// FindLeader returns the index of the leader once the cluster is whole: one node leads, the others
// follow, and all of them vote.
func FindLeader(ctx context.Context, nodes []Endpoint) (leader int, whole bool) {
	leader = -1
	for i, node := range nodes {
		status, err := Status[Summary](ctx, node.Address(HTTP))
		switch {
		case err != nil || status.voters() < len(nodes):
			return -1, false
		case status.Role == Leader && leader < 0:
			leader = i
		case status.Role != Follower:
			return -1, false
		}
	}
	return leader, leader >= 0
}

func (s Summary) voters() int {
	count := 0
	for _, member := range s.Members {
		if member.Voter {
			count++
		}
	}
	return count
}

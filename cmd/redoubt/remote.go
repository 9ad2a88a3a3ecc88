package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/node/probe"
	"redoubt/raftlog/link"
)

// A remote is the node that an operator's command calls.
type remote struct{ address string }

// addRemote gives cmd the options that name a node.
func addRemote(cmd *cobra.Command) *remote {
	r := new(remote)
	local := probe.Endpoint{Host: "127.0.0.1", Port: defaultServePort}
	cmd.Flags().StringVar(&r.address, "addr", local.Address(probe.GRPC), "a node's gRPC address, as HOST:PORT")
	return r
}

// call runs use with a connection to the node, and puts its error in plain words.
func (r *remote) call(use func(*grpc.ClientConn) error) error {
	if _, err := probe.ParseEndpoint(r.address); err != nil {
		return fmt.Errorf("--addr: %w", err)
	}
	conn, err := link.DialOperator(r.address)
	if err != nil {
		return err
	}
	return errors.Join(r.explain(use(conn)), conn.Close())
}

func (r *remote) explain(err error) error {
	var failed interface{ GRPCStatus() *status.Status }
	if !errors.As(err, &failed) {
		return err
	}
	answer := failed.GRPCStatus()
	if answer.Code() == codes.Unavailable {
		return fmt.Errorf("no node answers at %s (%s); give --addr a node's gRPC port, which is its first port + %d",
			r.address, answer.Message(), probe.GRPC)
	}
	return errors.New(answer.Message())
}

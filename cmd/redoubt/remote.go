package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/connectivity"
	"google.golang.org/grpc/status"

	"redoubt/node/dev"
	"redoubt/node/probe"
	"redoubt/raftlog/link"
)

// connectPatience is how long one address may take to answer.
const connectPatience = 5 * time.Second

// A remote is the node that an operator's command calls.
type remote struct {
	cmd       *cobra.Command
	addresses []string
	secret    secretSource
}

// addRemote gives cmd the options that name a node and open the way to it.
func addRemote(cmd *cobra.Command) *remote {
	r := &remote{cmd: cmd}
	flags := pflag.NewFlagSet("remote", pflag.ContinueOnError)
	flags.StringSliceVar(&r.addresses, "addr", defaultAddresses(), "gRPC addresses of nodes, each HOST:PORT; the first that answers is used")
	r.secret.addFlag(flags)
	markSettings(flags)
	cmd.Flags().AddFlagSet(flags)
	return r
}

// defaultAddresses are where serve and then dev listen when they are given no options.
func defaultAddresses() []string {
	addresses := []string{probe.Endpoint{Host: "127.0.0.1", Port: defaultServePort}.Address(probe.GRPC)}
	layout, _ := dev.NewLayout(defaultDevDir, defaultDevPort, defaultDevNodes) // The defaults are valid.
	for _, n := range layout {
		addresses = append(addresses, n.Address(probe.GRPC))
	}
	return addresses
}

// call runs use with a connection to the node, and puts its error in plain words.
func (r *remote) call(use func(*grpc.ClientConn) error) error {
	conn, address, err := r.connect()
	if err != nil {
		return err
	}
	return errors.Join(explain(address, use(conn)), conn.Close())
}

func (r *remote) connect() (conn *grpc.ClientConn, address string, err error) {
	secret, err := r.secret.read()
	if err != nil {
		return nil, "", err
	}
	for _, address := range r.addresses {
		if _, err := probe.ParseEndpoint(address); err != nil {
			return nil, "", fmt.Errorf("--addr: %w", err)
		}
	}
	var failures []string
	var refusal error
	for _, address := range r.addresses {
		if conn, err = reach(r.cmd.Context(), address, secret); err == nil {
			return conn, address, nil
		}
		refusal = cmp.Or(refusal, explainSecret(address, err))
		failures = append(failures, fmt.Sprintf("%s (%v)", address, err))
	}
	// A node that does answer matters more than the addresses at which there is none.
	if refusal != nil {
		return nil, "", refusal
	}
	return nil, "", fmt.Errorf("no node answers at %s; --addr takes a node's gRPC port, which is its first port + %d",
		strings.Join(failures, ", "), probe.GRPC)
}

// explainSecret returns nil unless err is about the cluster secret.
func explainSecret(address string, err error) error {
	const sources = "--cluster-secret-file or $" + clusterSecretVariable
	switch {
	case errors.Is(err, link.ErrOtherSecret):
		return fmt.Errorf("wrong cluster secret: the node at %s has a different one; give its secret with %s", address, sources)
	case errors.Is(err, link.ErrSecretNeeded):
		return fmt.Errorf("the node at %s has a cluster secret, and none was given; give it with %s", address, sources)
	case errors.Is(err, link.ErrSecretUnwanted):
		return fmt.Errorf("the node at %s has no cluster secret, and one was given; do not give %s", address, sources)
	}
	return nil
}

// reach returns a connection that is ready, or why there is none.
func reach(ctx context.Context, address string, secret link.Secret) (*grpc.ClientConn, error) {
	ctx, cancel := context.WithTimeout(ctx, connectPatience)
	defer cancel()
	conn, err := link.DialOperator(address, secret)
	if err != nil {
		return nil, err
	}
	conn.Connect()
	for state := conn.GetState(); state != connectivity.Ready; state = conn.GetState() {
		if state == connectivity.TransientFailure || !conn.WaitForStateChange(ctx, state) {
			return nil, errors.Join(diagnose(ctx, address, secret), conn.Close())
		}
	}
	return conn, nil
}

// diagnose dials again, since gRPC keeps the cause of a failure to itself.
func diagnose(ctx context.Context, address string, secret link.Secret) error {
	switch err := secret.Diagnose(ctx, address); {
	case err == nil:
		return errors.New("it has only just begun to answer")
	case errors.Is(err, context.DeadlineExceeded):
		return errors.New("timed out")
	default:
		return cmp.Or(errors.Unwrap(err), err) // The wrapper only repeats the address.
	}
}

func explain(address string, err error) error {
	var failed interface{ GRPCStatus() *status.Status }
	if !errors.As(err, &failed) {
		return err
	}
	answer := failed.GRPCStatus()
	if answer.Code() == codes.Unavailable {
		return fmt.Errorf("the node at %s stopped answering (%s)", address, answer.Message())
	}
	return errors.New(answer.Message())
}

package link

import (
	"context"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// The metadata keys of a Greeting.
const (
	protocolKey = "redoubt-protocol"
	clusterKey  = "redoubt-cluster"
	nodeKey     = "redoubt-node"
)

// keepaliveTime is the least that gRPC allows.
const keepaliveTime = 10 * time.Second

// NewServer returns a server that admits only nodes of self's cluster, except
// to the open methods, which nodes call before they have one, and to the
// services for operators.
func NewServer(self Identity, open ...string) *grpc.Server {
	admit := func(ctx context.Context, method string) error {
		greeting := Greeting{
			Protocol: incoming(ctx, protocolKey),
			Cluster:  ClusterID(incoming(ctx, clusterKey)),
			Node:     incoming(ctx, nodeKey),
		}
		check := greeting.Check
		switch {
		case forOperators(method):
			check = greeting.checkProtocol
		case slices.Contains(open, method):
			check = greeting.checkNode
		}
		if err := check(self); err != nil {
			return status.Error(codes.FailedPrecondition, err.Error())
		}
		return nil
	}
	return grpc.NewServer(
		grpc.UnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
			if err := admit(ctx, info.FullMethod); err != nil {
				return nil, err
			}
			return handler(ctx, request)
		}),
		grpc.StreamInterceptor(func(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
			if err := admit(stream.Context(), info.FullMethod); err != nil {
				return err
			}
			return handler(server, stream)
		}),
		grpc.MaxRecvMsgSize(maxMessageBytes),
		grpc.InitialWindowSize(windowBytes),
		grpc.InitialConnWindowSize(4*windowBytes),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: keepaliveTime, Timeout: keepaliveTime}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: keepaliveTime / 2}),
		grpc.WaitForHandlers(true),
	)
}

func incoming(ctx context.Context, key string) string {
	if values := metadata.ValueFromIncomingContext(ctx, key); len(values) == 1 {
		return values[0]
	}
	return ""
}

package link

import (
	"context"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/keepalive"
)

// operatorPackage starts the proto package of every service that an operator's
// command may call, as in redoubt.operator.backup.v1. An operator knows a node
// only by its address, so these admit callers that name no cluster and no node.
const operatorPackage = "redoubt.operator."

func forOperators(method string) bool { return strings.HasPrefix(method, "/"+operatorPackage) }

// DialOperator returns an operator's connection to the node whose gRPC service
// is at a host:port. It connects on first use, and the caller closes it.
func DialOperator(address string, secret Secret) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///"+address,
		grpc.WithContextDialer(secret.Dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithPerRPCCredentials(operator{}),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageBytes)),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: keepaliveTime, Timeout: keepaliveTime}),
	)
}

// operator names the first protocol on each call, since every release takes that from an operator.
type operator struct{}

func (operator) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{protocolKey: "1"}, nil
}

func (operator) RequireTransportSecurity() bool { return false }

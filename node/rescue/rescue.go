// Package rescue lets the holder of the cluster secret back into a database
// whose administrators are locked out.
package rescue

import (
	"context"
	"log/slog"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"redoubt/node/rescue/rescuepb"
	"redoubt/raftlog"
	"redoubt/raftlog/link"
)

// Config is what a rescue needs of a node.
type Config struct {
	// Secret is what every caller has proved that it holds.
	Secret link.Secret
	Conn   func(link.Peer) (*grpc.ClientConn, error)
	Leader func() *raftlog.KnownLeader
	// Writable reports whether this node leads and is open for writes.
	Writable  func() bool
	ResetRoot func(ctx context.Context, password string) error
	Logger    *slog.Logger
}

// Register adds the service.
func Register(server grpc.ServiceRegistrar, config Config) {
	rescuepb.RegisterRescueServer(server, service{config: config})
}

type service struct {
	rescuepb.UnimplementedRescueServer
	config Config
}

func (s service) ResetRoot(ctx context.Context, request *rescuepb.ResetRootRequest) (*rescuepb.ResetRootResponse, error) {
	c := &s.config
	switch leader := c.Leader(); {
	case !c.Secret.IsSet():
		// Any user of the host could have made this call.
		return nil, status.Error(codes.PermissionDenied, "this node has no cluster secret to guard a reset; restart the nodes with one, and give it here too")
	case len(request.GetPassword()) == 0:
		return nil, status.Error(codes.InvalidArgument, "root's password must not be empty")
	case c.Writable():
		if err := c.ResetRoot(ctx, string(request.GetPassword())); err != nil {
			return nil, err
		}
		c.Logger.Warn("root's password and privileges were reset with the cluster secret")
		return &rescuepb.ResetRootResponse{}, nil
	case !leader.Exists() || leader.IsSelf || request.GetForwarded():
		return nil, status.Error(codes.FailedPrecondition, "no leader is open for writes; try again when redoubt status shows one")
	default:
		conn, err := c.Conn(leader.Peer)
		if err != nil {
			return nil, err
		}
		response, err := rescuepb.NewRescueClient(conn).ResetRoot(ctx, &rescuepb.ResetRootRequest{Password: request.GetPassword(), Forwarded: true})
		if status.Code(err) == codes.Unavailable {
			err = status.Errorf(codes.Aborted, "the leader, %s, does not answer; try again when redoubt status shows one that does", leader.Name)
		}
		return response, err
	}
}

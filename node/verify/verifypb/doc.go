// Package verifypb holds the gRPC services of redoubt verify.
package verifypb

//go:generate protoc -I../../.. --go_out=../../.. --go_opt=paths=source_relative --go-grpc_out=../../.. --go-grpc_opt=paths=source_relative node/verify/verifypb/operator.proto node/verify/verifypb/replica.proto

// Package rescuepb holds the gRPC service of redoubt reset-root.
package rescuepb

//go:generate protoc -I../../.. --go_out=../../.. --go_opt=paths=source_relative --go-grpc_out=../../.. --go-grpc_opt=paths=source_relative node/rescue/rescuepb/rescue.proto

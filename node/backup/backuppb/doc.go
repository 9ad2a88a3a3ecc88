// Package backuppb holds the gRPC service of redoubt backup.
package backuppb

//go:generate protoc -I../../.. --go_out=../../.. --go_opt=paths=source_relative --go-grpc_out=../../.. --go-grpc_opt=paths=source_relative node/backup/backuppb/backup.proto

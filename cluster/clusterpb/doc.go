// Package clusterpb holds the gRPC services and the gossip with which nodes
// form a cluster and agree on reads, and those with which operators watch and change it.
package clusterpb

//go:generate protoc -I../.. --go_out=../.. --go_opt=paths=source_relative --go-grpc_out=../.. --go-grpc_opt=paths=source_relative cluster/clusterpb/cluster.proto cluster/clusterpb/operator.proto cluster/clusterpb/processes.proto cluster/clusterpb/watching.proto

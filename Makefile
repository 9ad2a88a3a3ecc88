# go-mysql-server needs this tag to build without ICU.
TAGS    := gms_pure_go
VERSION ?= $(shell git describe --always --dirty 2>/dev/null || echo unknown)
GOLANGCI_LINT ?= golangci-lint

# One set of flags for every build, so that they share the cache.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath

.PHONY: build run test race lint compat clean

build:
	CGO_ENABLED=0 go build -tags $(TAGS) -ldflags '-X main.version=$(VERSION)' -o bin/redoubt ./cmd/redoubt

run: build
	bin/redoubt dev --dir data

test:
	CGO_ENABLED=0 go test -tags $(TAGS) ./...

# The layers below SQL under the race detector, which needs a C compiler.
race:
	go test -race -tags $(TAGS) ./engine/... ./lockmgr/... ./txn/... ./raftlog/... ./cluster/...

lint:
	CGO_ENABLED=0 $(GOLANGCI_LINT) run ./...
	CGO_ENABLED=0 go vet -tags $(TAGS) ./...

# Plays generated schedules here and on real InnoDB. Needs Debian's mariadb-server.
compat: build
	CGO_ENABLED=0 go run -tags $(TAGS) ./cmd/redoubt-chaos compat $(COMPAT)

clean:
	rm -rf bin

# go-mysql-server needs this tag to build without ICU.
TAGS    := gms_pure_go
VERSION ?= $(shell git describe --always --dirty 2>/dev/null || echo unknown)
GOLANGCI_LINT ?= golangci-lint

# One set of flags for every build, so that they share the cache.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath
export CGO_ENABLED := 0

.PHONY: build run test race lint compat chaos bite failover soak bench clean bin/redoubt-faults bin/redoubt-chaos

build:
	go build -tags $(TAGS) -ldflags '-X main.version=$(VERSION)' -o bin/redoubt ./cmd/redoubt

run: build
	bin/redoubt dev --dir data

test:
	go test -tags $(TAGS) ./...

# docs/testing.md says what the targets from here on need. ARGS gives them options.

race:
	CGO_ENABLED=1 go test -race -tags $(TAGS) ./engine/... ./lockmgr/... ./txn/... ./raftlog/... ./cluster/...

lint:
	$(GOLANGCI_LINT) run ./...
	go vet -tags $(TAGS) ./...

compat: build bin/redoubt-chaos
	bin/redoubt-chaos compat $(ARGS)

chaos: bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos run $(ARGS)

bite: bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos bite $(ARGS)

failover soak bench: build bin/redoubt-chaos
	bin/redoubt-chaos $@ $(ARGS)

bin/redoubt-faults:
	go build -tags $(TAGS),redoubt_faults -o $@ ./cmd/redoubt

bin/redoubt-chaos:
	go build -tags $(TAGS) -o $@ ./cmd/redoubt-chaos

clean:
	rm -rf bin

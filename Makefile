# Tests also assert the invariants of the engine and the log.
TEST_TAGS := redoubt_invariants
VERSION ?= $(shell git describe --always --dirty 2>/dev/null || echo unknown)
GOLANGCI_LINT ?= golangci-lint
CUTS ?= 5000
SCHEDULES ?= 20000
# The commit of the release that `make upgrade` starts from.
RELEASE := 383ff43

# The CPU profile that guides the compiler. Tests do without it, so that they share their builds.
PROFILE := cmd/redoubt/cpu.pprof

# One set of flags for every build, so that they share the cache.
export GOFLAGS := $(shell go env GOFLAGS) -trimpath
export CGO_ENABLED := 0

.PHONY: build run test image deb race lint compat enginetest powercut simulate chaos alters bite drill upgrade \
	failover soak bench profile trial console clean bin/redoubt-faults bin/redoubt-chaos

build:
	go build -pgo $(PROFILE) -ldflags '-X main.version=$(VERSION)' -o bin/redoubt ./cmd/redoubt

run: build
	bin/redoubt dev --dir data

test:
	go test -tags $(TEST_TAGS) ./...

image: build
	docker build --tag redoubt --file deploy/Dockerfile bin

deb: build
	deploy/debian/build

# docs/testing.md says what the targets from here on need. ARGS gives them options.

race:
	CGO_ENABLED=1 GORACE='suppressions=$(CURDIR)/raftlog/race.supp' go test -race -tags $(TEST_TAGS) \
		./engine/... ./lockmgr/... ./txn/... ./raftlog/... $$(go list ./cluster/... | grep -v /simulation)

lint:
	$(GOLANGCI_LINT) run ./...
	go vet ./...

compat: build bin/redoubt-chaos
	bin/redoubt-chaos compat $(ARGS)
	bin/redoubt-chaos access $(ACCESS)
	bin/redoubt-chaos search $(SEARCH)
	bin/redoubt-chaos apps $(APPS)

# The suites are go-mysql-server's, which needs its tag to build without ICU.
enginetest:
	go test -tags $(TEST_TAGS),enginetest,gms_pure_go -count 1 -timeout 30m -run LibrarySuites ./sql/server $(ARGS)

powercut:
	REDOUBT_CUTS=$(CUTS) go test -tags $(TEST_TAGS) -timeout 0 -v -run EveryPromise ./node/powercut
	go test -tags $(TEST_TAGS),redoubt_faults -run PlantedBugs ./node/powercut

# BUGS chooses the planted bugs that generated schedules must find.
simulate:
	GODEBUG=tracebacklabels=1 REDOUBT_SCHEDULES=$(SCHEDULES) go test -tags $(TEST_TAGS) -count 1 -timeout 0 -v -run SchedulesKeep ./cluster/simulation
	go test -tags $(TEST_TAGS),redoubt_faults -count 1 -timeout 0 -v -run EachStory ./cluster/simulation
	go test -tags $(TEST_TAGS),redoubt_faults -count 1 -timeout 0 -v -run 'PlantedBugs/($(BUGS))' ./cluster/simulation

chaos: bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos run $(ARGS)

alters: bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos alters $(ARGS)

bite: bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos bite $(ARGS)

drill: bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos drill $(ARGS)

upgrade: bin/redoubt-$(RELEASE) bin/redoubt-faults bin/redoubt-chaos
	bin/redoubt-chaos upgrade --from bin/redoubt-$(RELEASE) $(ARGS)

failover: build bin/redoubt-chaos
	bin/redoubt-chaos failover $(ARGS)
	bin/redoubt-chaos sysbench $(SYSBENCH)

soak bench: build bin/redoubt-chaos
	bin/redoubt-chaos $@ $(ARGS)

profile: build
	chaos/bench/profile bin/redoubt $(PROFILE)

trial: build
	go test -tags deployed -count 1 -timeout 20m -v -run Compose ./chaos/deployed $(ARGS)

console: build
	go test -tags deployed -count 1 -v -run Console ./chaos/deployed $(ARGS)

bin/redoubt-faults:
	go build -tags $(TEST_TAGS),redoubt_faults -o $@ ./cmd/redoubt

# A release never changes, so it is built once. Its source goes into a folder that go ignores.
bin/redoubt-$(RELEASE):
	mkdir -p bin/_$(RELEASE)
	git archive --output bin/_$(RELEASE)/source.tar $(RELEASE)
	tar -x -C bin/_$(RELEASE) -f bin/_$(RELEASE)/source.tar
	go build -C bin/_$(RELEASE) -buildvcs=false -tags gms_pure_go -ldflags '-X main.version=$(RELEASE)' -o ../../$@ ./cmd/redoubt
	rm -r bin/_$(RELEASE)

bin/redoubt-chaos:
	go build -o $@ ./cmd/redoubt-chaos

clean:
	rm -rf bin

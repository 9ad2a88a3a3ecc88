// Package admin serves a node's HTTP port: GET /status and GET /metrics.
package admin

import (
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/pprof"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// The roles of a node that can serve as neither leader nor follower.
const (
	Joining    = "joining"
	Copying    = "copying"
	Recovering = "recovering"
	Electing   = "electing"
	Promoting  = "promoting"
	Removed    = "removed"
	Stopping   = "stopping"
)

const requestTimeout = 10 * time.Second

// Status is the answer to GET /status.
type Status struct {
	Name string `json:"name"`
	Role string `json:"role"`
	// Leader is empty while the node knows of none.
	Leader        string `json:"leader"`
	Cluster       string `json:"cluster"`
	Version       string `json:"version"`
	Term          uint64 `json:"term"`
	AppliedLSN    uint64 `json:"applied_lsn"`
	CheckpointLSN uint64 `json:"checkpoint_lsn"`
	// PageCopies counts the copies that this node has fetched since it started.
	PageCopies uint64   `json:"page_copies"`
	Members    []Member `json:"members"`
}

// A Member is one node of the cluster.
type Member struct {
	Name string `json:"name"`
	// Address is the host:port of its read-write port.
	Address string `json:"address"`
	Voter   bool   `json:"voter"`
	// Alive is gossip's opinion, which lags a crash by some seconds.
	Alive bool `json:"alive"`
}

// NewServer returns the HTTP server of a node.
func NewServer(status func(context.Context) Status, sample func() Sample, logger *slog.Logger) *http.Server {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(sample), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /debug/pprof/", pprof.Index)
	routes.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
	routes.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	routes.HandleFunc("GET /status", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		_ = encoder.Encode(status(r.Context())) // It fails only if the client has gone.
	})
	return &http.Server{
		Handler:      routes,
		ReadTimeout:  requestTimeout,
		WriteTimeout: requestTimeout,
		IdleTimeout:  10 * requestTimeout,
		ErrorLog:     slog.NewLogLogger(logger.Handler(), slog.LevelDebug),
	}
}

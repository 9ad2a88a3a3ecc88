// Package admin serves a node's HTTP port: its status, metrics, health paths,
// console and profiles. Nothing there changes the node.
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

	"redoubt/cluster/clusterpb"
	"redoubt/engine/format"
	"redoubt/node/database"
	"redoubt/raftlog/link"
)

// The roles of a node that can serve as neither leader nor follower.
const (
	Joining    = "joining"
	Copying    = "copying"
	Recovering = "recovering"
	Electing   = "electing"
	Promoting  = "promoting"
	Stalled    = "stalled"
	Removed    = "removed"
	Stopping   = "stopping"
)

// Unreachable stands for the role of a member that does not answer.
const Unreachable = "unreachable"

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
	// LagSeconds is how long the node takes to catch up with the leader.
	LagSeconds float64 `json:"lag_seconds"`
	// PageCopies counts the copies that this node has fetched since it started.
	PageCopies uint64 `json:"page_copies"`
	// PageCopy is set while the node fetches one.
	PageCopy *database.CopyProgress `json:"page_copy,omitempty"`
	// FormatLevel is the cluster's, and MaxFormatLevel the highest to which this node lets it rise.
	FormatLevel    format.Level `json:"format_level"`
	MaxFormatLevel format.Level `json:"max_format_level"`
	// Rejoining is set while the node is new or has lost data, and may not vote.
	Rejoining bool     `json:"rejoining"`
	Members   []Member `json:"members"`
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

// Config is a node as its HTTP port sees it.
type Config struct {
	Status func(context.Context) Status
	Sample func() Sample
	Survey func(context.Context, *clusterpb.WatchRequest) *clusterpb.ClusterState
	// Secret's token is the login, which Open does without.
	Secret link.Secret
	Open   bool
	Logger *slog.Logger
}

// NewServer returns the HTTP server of a node.
func NewServer(c Config) *http.Server {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(c.Sample), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	routes := http.NewServeMux()
	routes.Handle("GET /{$}", http.RedirectHandler("console/", http.StatusFound))
	routes.HandleFunc("GET /health/{check}", c.health)
	routes.Handle("GET /status", c.figures(http.HandlerFunc(c.status)))
	routes.Handle("GET /metrics", c.figures(promhttp.HandlerFor(registry, promhttp.HandlerOpts{})))
	routes.Handle("GET /console/", c.private(c.console()))
	routes.Handle("GET /debug/pprof/", c.private(http.HandlerFunc(pprof.Index)))
	routes.Handle("GET /debug/pprof/profile", c.private(http.HandlerFunc(pprof.Profile)))
	routes.Handle("GET /debug/pprof/trace", c.private(http.HandlerFunc(pprof.Trace)))
	return &http.Server{
		Handler:      routes,
		ReadTimeout:  requestTimeout,
		WriteTimeout: requestTimeout,
		IdleTimeout:  10 * requestTimeout,
		ErrorLog:     slog.NewLogLogger(c.Logger.Handler(), slog.LevelDebug),
	}
}

func (c *Config) status(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(c.Status(r.Context())) // It fails only if the client has gone.
}

package admin

import (
	"context"
	"embed"
	"net/http"
	"time"

	"google.golang.org/protobuf/encoding/protojson"

	"redoubt/cluster/clusterpb"
)

// consolePatience keeps a silent node from holding up the picture of a failover.
const consolePatience = 900 * time.Millisecond

//go:embed console
var consoleFiles embed.FS

// console serves the page under /console/, which may load and run nothing but its own files.
func (c *Config) console() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("/", http.FileServerFS(consoleFiles))
	routes.HandleFunc("/console/survey", c.survey)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		routes.ServeHTTP(w, r)
	})
}

func (c *Config) survey(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), consolePatience)
	defer cancel()
	body, err := protojson.MarshalOptions{EmitDefaultValues: true}.Marshal(c.Survey(ctx, &clusterpb.WatchRequest{Activity: true}))
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(body) // It fails only if the client has gone.
}

package admin

import (
	"fmt"
	"math"
	"net/http"
	"time"

	"redoubt/node/probe"
)

// health answers a load balancer with 200 or 503, and the node's role.
func (c *Config) health(w http.ResponseWriter, r *http.Request) {
	maxLag := time.Duration(math.MaxInt64)
	for name, values := range r.URL.Query() {
		var err error
		if maxLag, err = time.ParseDuration(values[0]); err != nil || maxLag < 0 || name != "max_lag" {
			http.Error(w, "The only parameter is max_lag, a time such as 500ms or 2s.", http.StatusBadRequest)
			return
		}
	}
	status := c.Status(r.Context())
	current := status.LagSeconds <= maxLag.Seconds()
	leads, follows := status.Role == probe.Leader, status.Role == probe.Follower && current
	healthy, known := map[string]bool{"live": true, "ready": leads || follows, "leader": leads, "follower": follows}[r.PathValue("check")]
	switch {
	case !known:
		http.Error(w, "The checks are live, ready, leader and follower.", http.StatusNotFound)
	case healthy:
		_, _ = fmt.Fprintln(w, status.Role) // It fails only if the client has gone.
	case !current:
		http.Error(w, status.Role+", lagging", http.StatusServiceUnavailable)
	default:
		http.Error(w, status.Role, http.StatusServiceUnavailable)
	}
}

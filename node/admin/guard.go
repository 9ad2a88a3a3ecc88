package admin

import (
	"net"
	"net/http"
	"net/netip"
	"strings"
)

// private guards a page that shows users' statements or the process's insides.
func (c *Config) private(page http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case c.Open && namesLoopback(r.Host), c.Secret.AcceptsToken(token(r)):
			page.ServeHTTP(w, r)
		case c.Secret.IsSet():
			w.Header().Set("WWW-Authenticate", `Basic realm="Redoubt", charset="UTF-8"`)
			http.Error(w, "Log in with any user name, and the output of `redoubt token` as the password.", http.StatusUnauthorized)
		case c.Open:
			http.Error(w, "This page is served only as localhost or 127.0.0.1.", http.StatusForbidden)
		default:
			http.Error(w, "This page needs a login. Start the node with --cluster-secret-file, or with --http-without-login.", http.StatusForbidden)
		}
	})
}

// figures guards a page of figures. A node with no secret listens only on loopback, and shows them freely.
func (c *Config) figures(page http.Handler) http.Handler {
	if c.Secret.IsSet() {
		return c.private(page)
	}
	return page
}

func token(r *http.Request) string {
	if _, password, ok := r.BasicAuth(); ok {
		return password
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return token
	}
	return ""
}

// namesLoopback keeps out a foreign web page whose own name has been pointed at this machine.
func namesLoopback(host string) bool {
	if bare, _, err := net.SplitHostPort(host); err == nil {
		host = bare
	}
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}

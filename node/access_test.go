package node

import (
	"database/sql"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"redoubt/cluster/clusterpb"
	"redoubt/node/probe"
	"redoubt/raftlog/link"
	"redoubt/raftlog/logtest"
)

func newSecret(t *testing.T) link.Secret {
	secret, err := link.ParseSecret(link.DrawSecret())
	logtest.Check(t, err)
	return secret
}

// fetch returns the status and the body of a page of the HTTP port.
func fetch(t *testing.T, n *Node, path string, prepare func(*http.Request)) (int, string) {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+n.addresses.public.Address(probe.HTTP)+path, nil)
	logtest.Check(t, err)
	if prepare != nil {
		prepare(request)
	}
	response, err := new(http.Transport).RoundTrip(request)
	logtest.Check(t, err)
	body, err := io.ReadAll(response.Body)
	logtest.Check(t, errors.Join(err, response.Body.Close()))
	return response.StatusCode, string(body)
}

func TestSecretOpensEveryPortAndNothingElseDoes(t *testing.T) {
	a, b := testConfig(t, "a"), testConfig(t, "b")
	a.Secret, a.Security.RootPassword = newSecret(t), "pass word"
	leader := start(t, a)
	b.Secret, b.Security, b.BootstrapExpect, b.Join = a.Secret, a.Security, 0, []string{leader.addresses.public.Address(probe.Gossip)}
	follower := start(t, b)
	logtest.Await(t, "a follower", func() bool { return follower.Status(t.Context()).Role == probe.Follower })

	relayed, err := sql.Open("mysql", fmt.Sprintf("root:pass word@tcp(%s)/", follower.addresses.public.Address(probe.ReadWrite)))
	logtest.Check(t, err)
	defer relayed.Close()
	var roles string
	err = relayed.QueryRow("SELECT GROUP_CONCAT(CONCAT(node, ' ', role) ORDER BY node) FROM information_schema.redoubt_nodes").Scan(&roles)
	if roles != "a leader,b follower" {
		t.Errorf("SQL lists %q (%v)", roles, err)
	}
	expectRefusal(t, connect(t, follower, probe.ReadWrite).Ping(), "Access denied")

	for name, secret := range map[string]link.Secret{"own": a.Secret, "another": newSecret(t), "no": {}} {
		conn, err := link.DialOperator(leader.self().Address, secret)
		logtest.Check(t, err)
		if _, err := clusterpb.NewWatchingClient(conn).Survey(t.Context(), &clusterpb.WatchRequest{}); (err == nil) != (name == "own") {
			t.Errorf("an operator with %s secret got %v", name, err)
		}
		conn.Close()

		want := map[bool]int{true: http.StatusOK, false: http.StatusUnauthorized}[name == "own"]
		for _, path := range []string{"/status", "/metrics", "/console/", "/console/survey", "/debug/pprof/goroutine"} {
			basic, _ := fetch(t, leader, path, func(r *http.Request) { r.SetBasicAuth("anyone", secret.Token()) })
			bearer, _ := fetch(t, leader, path, func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+secret.Token()) })
			if basic != want || bearer != want {
				t.Errorf("%s with %s token gave %d and %d", path, name, basic, bearer)
			}
		}
	}

	for path, want := range map[string][2]int{
		"live": {200, 200}, "ready": {200, 200}, "leader": {200, 503}, "follower": {503, 200},
		"follower?max_lag=1h": {503, 200}, "ready?max_lag=0s": {200, 503}, "ready?max_lag=soon": {400, 400}, "ready?lag=1s": {400, 400}, "well": {404, 404},
	} {
		for i, n := range []*Node{leader, follower} {
			if got, body := fetch(t, n, "/health/"+path, nil); got != want[i] {
				t.Errorf("/health/%s of %s gave %d: %s", path, n.config.Name, got, body)
			}
		}
	}
}

func TestConsoleWithoutALoginMustBeAskedFor(t *testing.T) {
	c := testConfig(t, "a")
	if got, body := fetch(t, start(t, c), "/console/survey", nil); got != http.StatusForbidden {
		t.Errorf("with no secret the console gave %d: %s", got, body)
	}
	c = testConfig(t, "a")
	c.OpenHTTP = true
	open := start(t, c)
	if got, body := fetch(t, open, "/console/survey", nil); got != http.StatusOK || !strings.Contains(body, "surveyor") {
		t.Errorf("the open console gave %d: %s", got, body)
	}
	if got, _ := fetch(t, open, "/console/survey", func(r *http.Request) { r.Host = "foreign.example" }); got != http.StatusForbidden {
		t.Errorf("under a foreign name the open console gave %d", got)
	}
}

func TestBeyondLoopbackANodeNeedsASecretAndAPassword(t *testing.T) {
	for _, c := range []struct{ host, advertise, join, listens string }{
		{listens: "127.0.0.1"},
		{host: "localhost", listens: "127.0.0.1"},
		{host: "::1", join: "[::1]:9", listens: "::1"},
		{join: "localhost 127.0.0.2:9", listens: "127.0.0.1"},
		{join: "localhost db2.example", listens: "0.0.0.0"},
		{advertise: "db1.example", listens: "0.0.0.0"},
		{host: "::", listens: "::"},
		{host: "127.0.0.1.example", listens: "127.0.0.1.example"},
	} {
		config := DefaultConfig()
		config.Dir, config.Host, config.Advertise, config.Join = "unused", c.host, c.advertise, strings.Fields(c.join)
		if got := config.listenHost(); got != c.listens {
			t.Errorf("%+v listens on %s", c, got)
		}
		if c.listens != "127.0.0.1" && c.listens != "::1" {
			expectRefusal(t, config.Validate(), "redoubt secret")
			config.Secret = newSecret(t)
			expectRefusal(t, config.Validate(), "--root-password-file")
			config.Security.RootPassword, config.OpenHTTP = "x", true
			expectRefusal(t, config.Validate(), "--http-without-login")
			config.OpenHTTP = false
		}
		logtest.Check(t, config.Validate())
	}
}

func TestJoiningNodeFindsOutThatItsSecretIsWrong(t *testing.T) {
	member := testConfig(t, "a")
	member.Secret, member.BootstrapExpect = newSecret(t), 1
	start(t, member)
	joiner := testConfig(t, "b")
	joiner.Join = []string{probe.Endpoint{Host: "127.0.0.1", Port: member.Port}.Address(probe.Gossip)}
	for _, c := range []struct {
		secret link.Secret
		want   error
	}{{member.Secret, nil}, {newSecret(t), link.ErrOtherSecret}, {link.Secret{}, link.ErrSecretNeeded}} {
		joiner.Secret = c.secret
		if err := joiner.checkSeedsSecret(t.Context()); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
}

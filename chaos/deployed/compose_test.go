//go:build deployed

package deployed

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"redoubt/chaos/testbed"
	"redoubt/node/dev"
	"redoubt/node/probe"
)

// smallLog makes the nodes drop their logs early, so that a newcomer has to copy pages.
const smallLog = `x-small: &small {environment: {REDOUBT_INNODB_REDO_LOG_CAPACITY: 512K, REDOUBT_ELECTION_TIMEOUT: ` + electionTimeout + `}}
services: {n1: *small, n2: *small, n3: *small, n4: *small}
`

// A project is one run of deploy/compose.yaml, with its own names, ports and secrets.
type project struct {
	t              *testing.T
	name, password string
	command        []string
	layout         dev.Layout
}

func startProject(t *testing.T) *project {
	layout, err := testbed.FreeLayout(t.Context(), "unused", 4)
	must(t, err)
	p := &project{t: t, name: fmt.Sprint("redoubt-trial-", os.Getpid()), password: run(t, program, "secret"), layout: layout}
	t.Setenv("IMAGE", p.name)
	t.Setenv("REDOUBT_CLUSTER_SECRET", run(t, program, "secret"))
	t.Setenv("REDOUBT_ROOT_PASSWORD", p.password)
	for _, n := range layout {
		t.Setenv(strings.ToUpper(n.Name)+"_PORTS", fmt.Sprintf("%d-%d", n.Port, n.Port+int(probe.HTTP)))
	}
	override := filepath.Join(t.TempDir(), "override.yaml")
	must(t, os.WriteFile(override, []byte(smallLog), 0o600))
	p.command = []string{"docker", "compose"}
	if _, err := output(t.Context(), "docker", "compose", "version"); err != nil {
		p.command = []string{"docker-compose"}
	}
	p.command = append(p.command, "--project-name", p.name, "--profile", "grow", "-f", "../../deploy/compose.yaml", "-f", override)

	run(t, "docker", "build", "--tag", p.name, "--file", "../../deploy/Dockerfile", filepath.Dir(program))
	t.Cleanup(p.takeDown)
	p.compose("up", "-d", "n1", "n2", "n3")
	return p
}

func (p *project) takeDown() {
	ctx := context.WithoutCancel(p.t.Context())
	if p.t.Failed() {
		logs, err := output(ctx, append(p.command, "logs", "--no-color", "--tail", "60")...)
		p.t.Log(logs, err)
	}
	for _, words := range [][]string{append(p.command, "down", "--volumes"), {"docker", "image", "rm", p.name}} {
		if _, err := output(ctx, words...); err != nil {
			p.t.Error(err)
		}
	}
}

func (p *project) compose(args ...string) string {
	p.t.Helper()
	return run(p.t, slices.Concat(p.command, args)...)
}

func (p *project) container(node string) string { return p.compose("ps", "-q", node) }

// await waits until the node asked sees each member as wanted: "serving" is
// leading or following with a vote. It returns the leader.
func (p *project) await(asked string, want ...string) (leader string) {
	p.t.Helper()
	container := p.container(asked)
	must(p.t, testbed.Await(p.t.Context(), func(ctx context.Context) error {
		time.Sleep(200 * time.Millisecond) // Each look starts a process.
		text, err := output(ctx, "docker", "exec", container, "redoubt", "status", "--json")
		if err != nil {
			return err
		}
		var report struct {
			Nodes []struct {
				Name, Role string
				Voter      bool
			}
		}
		if err := json.Unmarshal([]byte(text), &report); err != nil {
			return err
		}
		var got []string
		leader = ""
		for _, n := range report.Nodes {
			if n.Role == probe.Leader {
				leader = n.Name
			}
			if n.Voter && (n.Role == probe.Leader || n.Role == probe.Follower) {
				n.Role = serving
			}
			got = append(got, n.Role)
		}
		if leader == "" || !slices.Equal(got, want) {
			return fmt.Errorf("%s sees %+v, want %v and a leader", asked, report.Nodes, want)
		}
		return nil
	}))
	return leader
}

const serving = "serving"

func (p *project) awaitWhole(nodes int) (leader string) {
	p.t.Helper()
	return p.await("n1", slices.Repeat([]string{serving}, nodes)...)
}

// awaitWithout waits until two of the three founders serve without the third.
func (p *project) awaitWithout(gone string) {
	p.t.Helper()
	want, i := slices.Repeat([]string{serving}, 3), slices.IndexFunc(p.layout, func(n dev.Node) bool { return n.Name == gone })
	want[i] = "unreachable"
	p.await(p.layout[(i+1)%3].Name, want...)
}

func (p *project) address(container string) string {
	return run(p.t, "docker", "inspect", "--format", "{{range .NetworkSettings.Networks}}{{.IPAddress}}{{end}}", container)
}

func TestComposeLosesNoAcknowledgedWrite(t *testing.T) {
	p := startProject(t)
	leader := p.awaitWhole(3)
	var writers []*sql.DB
	for _, n := range p.layout {
		writers = append(writers, open(t, n.Address(probe.ReadWrite), p.password))
	}
	load := startLoad(t, 5*time.Millisecond, writers...)
	load.awaitWrites(t, 500)

	t.Log("killing the leader,", leader)
	p.compose("kill", leader)
	p.awaitWithout(leader)
	load.awaitWrites(t, 500)
	p.compose("start", leader)
	leader = p.awaitWhole(3)

	t.Log("cutting off the leader,", leader)
	run(t, "docker", "network", "disconnect", p.name+"_default", p.container(leader))
	p.awaitWithout(leader)
	load.awaitWrites(t, 500)
	run(t, "docker", "network", "connect", "--alias", leader, p.name+"_default", p.container(leader))
	p.awaitWhole(3)

	t.Log("adding n4, which takes the address of n3")
	before := p.address(p.container("n3"))
	p.compose("stop", "n3")
	p.compose("up", "-d", "n4")
	p.compose("start", "n3")
	if after := p.address(p.container("n3")); after == before {
		t.Logf("Docker has kept %s for n3", before)
	}
	p.awaitWhole(4)
	load.awaitWrites(t, 500)

	t.Log("replacing n2, whose volume is gone")
	run(t, "docker", "rm", "--force", p.container("n2"))
	run(t, "docker", "volume", "rm", p.name+"_n2")
	load.awaitWrites(t, 500)
	p.compose("up", "-d", "n2")
	p.awaitWhole(4)

	t.Log("restarting each node in turn")
	for _, n := range p.layout {
		p.compose("restart", n.Name)
		p.awaitWhole(4)
		load.awaitWrites(t, 100)
	}

	load.stop()
	for _, n := range p.layout {
		if lost := load.lost(t, open(t, n.Address(probe.ReadOnly), p.password)); len(lost) > 0 {
			t.Errorf("%s lacks the acknowledged rows %v", n.Name, lost)
		}
		container := p.container(n.Name)
		must(t, testbed.Await(t.Context(), func(ctx context.Context) error {
			state, err := output(ctx, "docker", "inspect", "--format", "{{.State.Health.Status}} {{.Config.User}}", container)
			if state != "healthy 65532:65532" {
				return fmt.Errorf("Docker says of %s: %s (%w)", n.Name, state, err)
			}
			return nil
		}))
	}
	t.Logf("%d writes were acknowledged; verify says:\n%s", load.count(), run(t, program, "verify", "--addr", p.layout[0].Address(probe.GRPC)))
}

package chaos

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"redoubt/node/probe"
)

func TestCommandsSayWhatIsWrongWithTheSecret(t *testing.T) {
	t.Parallel()
	secrets := t.TempDir()
	option := func(name string, words ...string) string {
		path := filepath.Join(secrets, name)
		must(t, os.WriteFile(path, []byte(strings.Join(words, "\n")), 0o600))
		return "--cluster-secret-file=" + path
	}
	secret, other := string(operate(t, nil, "secret")), string(operate(t, nil, "secret"))
	right, wrong, halfRight := option("right", secret), option("wrong", other), option("both", other, secret)
	plain := startCluster(t, 1).Nodes[0]
	c := startCluster(t, 1)
	guarded := c.Nodes[0]
	guarded.Terminate()
	guarded.SetProgram(program(t), right)
	must(t, guarded.Start())
	nobody := "127.0.0.1:" + strconv.Itoa(freePort(t))
	// As in the default list, the node is one address among others at which nothing listens.
	among := func(address string) string { return "--addr=" + nobody + "," + address + "," + nobody }
	at := guarded.Address(probe.GRPC)
	await(t, func(ctx context.Context) error {
		return exec.CommandContext(ctx, program(t), "status", among(at), right).Run()
	})

	root := t.TempDir()
	for _, command := range [][]string{{"status"}, {"verify"}, {"backup", "-"}} {
		refused := func(words string, options ...string) {
			t.Helper()
			expectRefusal(t, root, words, append(options, command[1:]...)...)
		}
		name := command[0]
		refused("redoubt: wrong cluster secret: the node at "+at, name, among(at), wrong)
		refused("redoubt: wrong cluster secret: the node at "+at, name, among(at), halfRight)
		refused("redoubt: the node at "+at+" has a cluster secret, and none was given", name, among(at))
		refused("redoubt: the node at "+plain.Address(probe.GRPC)+" has no cluster secret, and one was given", name, among(plain.Address(probe.GRPC)), right)
	}
	for _, port := range []string{plain.Address(probe.HTTP), plain.Address(probe.ReadOnly)} {
		expectRefusal(t, root, "not a node's gRPC port", "status", "--addr", port)
		expectRefusal(t, root, "not a node's gRPC port", "status", "--addr", port, right)
	}
}

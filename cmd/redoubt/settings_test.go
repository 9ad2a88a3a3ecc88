package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func findServe(t *testing.T) *cobra.Command {
	serve, _, err := rootCommand().Find([]string{"serve"})
	if err != nil {
		t.Fatal(err)
	}
	return serve
}

// settle returns serve's options after a configuration file and a command line.
func settle(t *testing.T, file string, args ...string) (*pflag.FlagSet, error) {
	path := filepath.Join(t.TempDir(), "redoubt.conf")
	serve := findServe(t)
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := serve.ParseFlags(append(args, "--config", path)); err != nil {
		return nil, explainFlagError(serve, err)
	}
	return serve.Flags(), applySettings(serve)
}

func TestCommandLineOverridesEnvironmentWhichOverridesFile(t *testing.T) {
	t.Setenv("REDOUBT_NAME", "from-environment")
	t.Setenv("REDOUBT_JOIN", "a,b")
	t.Setenv("REDOUBT_SERVICE_HOST", "not ours")
	flags, err := settle(t, strings.Join([]string{
		"\ufeff# a comment = no option", "[mysqld]", "", "; another",
		"name = from-file", "join = c", "innodb_buffer_pool_size=1G # half", "read-replica  # a = b",
		`dir = "a # folder" # quoted`, "advertise = x#y",
	}, "\r\n"), "--name=from-flag")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"name": "from-flag", "join": "[a,b]", "innodb-buffer-pool-size": "1G", "read-replica": "true", "dir": "a # folder", "advertise": "x#y",
	} {
		if got := flags.Lookup(name).Value.String(); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestAMistakeIsNamedWithItsPlaceAndItsLikelyMeaning(t *testing.T) {
	for _, c := range []struct{ file, flag, variable, want string }{
		{flag: "--jion=a", want: "did you mean --join?"},
		{flag: "--buffer_pool_size=1G", want: "did you mean --innodb-buffer-pool-size?"},
		{flag: "--zebra", want: "--zebra (see"},
		{variable: "REDOUBT_BOOTSTRAP_EXCEPT", want: "did you mean REDOUBT_BOOTSTRAP_EXPECT?"},
		{variable: "REDOUBT_CLUSTER_SECERT", want: "did you mean REDOUBT_CLUSTER_SECRET?"},
		{variable: "REDOUBT_BUFFER_POOL_SIZE", want: "did you mean REDOUBT_INNODB_BUFFER_POOL_SIZE?"},
		{variable: "REDOUBT_PORT", want: "REDOUBT_PORT: invalid"},
		{file: "\nlog_levle = warn", want: `line 2: unknown option "log-levle"; did you mean log-level?`},
		{file: "port = many", want: "line 1: invalid"},
		{file: "# ends with a carriage return\rport = many", want: "line 2: invalid"},
		{file: "port", want: "needs a value"},
		{file: "port = 1\nport = 2", want: "line 2: port is given twice"},
		{file: "[client]", want: "the only section"},
		{file: "= 1", want: "no name"},
		{file: "dir = 'open", want: "quotes"},
		{file: "config = other", want: "unknown option"},
	} {
		t.Run(c.want, func(t *testing.T) {
			if c.variable != "" {
				t.Setenv(c.variable, "x")
			}
			if _, err := settle(t, c.file, strings.Fields(c.flag)...); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%+v gave %v", c, err)
			}
		})
	}
}

func TestReferenceListsExactlyTheOptionsOfServe(t *testing.T) {
	page, err := os.ReadFile("../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	options := 0
	findServe(t).Flags().VisitAll(func(flag *pflag.Flag) {
		options++
		_, usage := pflag.UnquoteUsage(flag)
		meaning, standard, noted := strings.Cut(strings.TrimSuffix(usage, ")"), " (default")
		if standard = strings.TrimLeft(standard, ": "); !noted {
			meaning, standard = usage, strings.Trim(flag.DefValue, "[]")
		}
		if row := fmt.Sprintf("| `--%s` | %s | %s |\n", flag.Name, standard, meaning); !strings.Contains(string(page), row) {
			t.Errorf("docs/configuration.md lacks the row\n%s", row)
		}
	})
	if rows := strings.Count(string(page), "\n| `--"); rows != options {
		t.Errorf("docs/configuration.md lists %d options, and serve has %d", rows, options)
	}
}

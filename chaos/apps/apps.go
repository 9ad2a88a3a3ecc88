// Package apps runs real MySQL clients and applications against Redoubt.
//
// Most checks run one small program twice, on MariaDB and on Redoubt, and want
// the same output from both. The programs are in programs/. Each takes HOST,
// PORT and an empty DATABASE from its environment, and connects to nothing else.
package apps

import (
	"bytes"
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

//go:embed programs
var programs embed.FS

// A Check is one client or application.
type Check struct {
	Name string
	// Packages are the Debian packages that it needs, beside mariadb-server.
	Packages []string
	// Quick marks those that take a second or two.
	Quick bool
	run   func(context.Context, *Stage) error
}

// Checks lists them all.
func Checks() []Check {
	const python, connector = "/usr/bin/python3", "/usr/share/java/mariadb-java-client.jar"
	php := []string{"php-cli", "php-mysql"}
	java := []string{"default-jdk-headless", "libmariadb-java"}
	return []Check{
		{"shell", nil, true, alike(script("sh", "shell.sh"))},
		{"go", nil, true, alike(goDriver)},
		{"gorm", nil, true, alike(gormModels)},
		{"pymysql", []string{"python3-pymysql"}, true, alike(script(python, "pymysql_client.py"))},
		{"sqlalchemy", []string{"python3-pymysql", "python3-sqlalchemy"}, false, alike(script(python, "sqlalchemy_client.py"))},
		{"jdbc", java, false, alike(script("java", "-XX:TieredStopAtLevel=1", "-cp", connector, "Jdbc.java"))},
		{"php", php, false, alike(script("php", "php_clients.php"))},
		{"dump-in", nil, true, dumpsIn},
		{"dump-out", nil, true, dumpOut},
		{"dump-mysql", nil, true, mysqlDumps},
		{"accounts", nil, true, movedAccounts},
		{"pt-online-schema-change", []string{"percona-toolkit"}, false, throughBothPorts(onlineSchemaChange)},
		{"pt-mysql-summary", []string{"percona-toolkit"}, false, throughBothPorts(mysqlSummary)},
		{"mydumper", []string{"mydumper"}, false, throughBothPorts(myDumper)},
		{"mycli", []string{"mycli"}, false, throughBothPorts(myCLIStatus)},
		{"django", []string{"python3-django", "python3-mysqldb"}, false, alike(script(python, "django_site.py"))},
		{"django-indexes", []string{"python3-django", "python3-mysqldb"}, false, succeeds(script(python, "django_indexes.py"))},
		{"mediawiki", append(php, "mediawiki"), false, alike(script("sh", "mediawiki.sh"))},
		{"wordpress", append(php, "php-xml", "wordpress", "wordpress-theme-twentytwentythree"), false, wordPress},
		{"shell-failover", nil, true, outlives(visitingScript("sh", "shell_visitor.sh"))},
		{"go-failover", nil, true, outlives(goVisitor)},
		{"pymysql-failover", []string{"python3-pymysql"}, true, outlives(visitingScript(python, "pymysql_visitor.py"))},
		{"jdbc-failover", java, false, outlives(visitingScript("java", "-XX:TieredStopAtLevel=1", "-cp", connector, "JdbcVisitor.java"))},
	}
}

// Run runs the check, and returns what went wrong.
func (c Check) Run(ctx context.Context, s *Stage) error {
	ctx, cancel := context.WithTimeout(ctx, 5*testbed.Patience)
	defer cancel()
	err := errors.Join(c.run(ctx, s), s.cluster.CheckAlive())
	if err != nil && len(c.Packages) > 0 {
		return fmt.Errorf("%w\n(it needs the packages %s)", err, strings.Join(c.Packages, ", "))
	}
	return err
}

// steadyLead keeps a busy machine from causing an election, which would fail a program's transaction.
const steadyLead = "--election-timeout=2s"

// A Stage is a MariaDB, a cluster of three, and a folder that holds the programs.
type Stage struct {
	dir     string
	mariaDB *testbed.MariaDB
	cluster *testbed.Cluster
}

// Start sets a Stage up. program is the redoubt binary.
func Start(ctx context.Context, program string) (_ *Stage, err error) {
	s := &Stage{}
	if s.dir, err = os.MkdirTemp("", "redoubt-apps-"); err != nil {
		return nil, err
	}
	files, err := fs.Sub(programs, "programs")
	if err == nil {
		err = os.CopyFS(s.dir, files)
	}
	if err == nil {
		s.mariaDB, err = testbed.StartMariaDB(ctx, filepath.Join(s.dir, "mariadb"))
	}
	if err == nil {
		s.cluster, err = testbed.StartCluster(ctx, program, filepath.Join(s.dir, "redoubt"), 3, steadyLead)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Close kills the servers and removes the folder.
func (s *Stage) Close() error {
	if s.mariaDB != nil {
		s.mariaDB.Kill()
	}
	if s.cluster != nil {
		s.cluster.Close()
	}
	return os.RemoveAll(s.dir)
}

// A place is a database on one server.
type place struct{ dir, address, database string }

// emptyDatabase makes a database anew.
func (s *Stage) emptyDatabase(ctx context.Context, address, name string) (place, error) {
	conn, err := client.Dial(ctx, address, "")
	if err != nil {
		return place{}, err
	}
	defer conn.Close()
	return place{s.dir, address, name}, conn.Run(ctx, "DROP DATABASE IF EXISTS "+name, "CREATE DATABASE "+name)
}

// follower returns a node that does not lead, so that its clients' statements are forwarded.
func (s *Stage) follower(ctx context.Context) (*testbed.Node, error) {
	leader, err := s.cluster.Leader(ctx)
	if err != nil {
		return nil, err
	}
	return s.cluster.Others(leader)[0], nil
}

// pair makes an empty database of one name on MariaDB and on Redoubt.
func (s *Stage) pair(ctx context.Context, name string) (reference, subject place, err error) {
	node, err := s.follower(ctx)
	if err == nil {
		reference, err = s.emptyDatabase(ctx, s.mariaDB.Address, name)
	}
	if err == nil {
		subject, err = s.emptyDatabase(ctx, node.Address(probe.ReadWrite), name)
	}
	return reference, subject, err
}

// A program works on a database, and returns what it saw.
type program func(context.Context, place) (string, error)

func script(command ...string) program {
	return func(ctx context.Context, p place) (string, error) { return p.run(ctx, nil, command...) }
}

func (p place) command(ctx context.Context, command ...string) (*exec.Cmd, error) {
	host, port, err := net.SplitHostPort(p.address)
	if err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir = p.dir
	cmd.Env = append(os.Environ(), "HOST="+host, "PORT="+port, "DATABASE="+p.database, "LC_ALL=C.UTF-8")
	return cmd, nil
}

func (p place) run(ctx context.Context, input io.Reader, command ...string) (string, error) {
	cmd, err := p.command(ctx, command...)
	if err != nil {
		return "", err
	}
	var output, complaints bytes.Buffer
	cmd.Stdin, cmd.Stdout, cmd.Stderr = input, &output, &complaints
	if err := cmd.Run(); err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, ending(cmp.Or(complaints.String(), output.String())))
	}
	return output.String() + complaints.String(), nil
}

func ending(text string) string {
	const most = 1000
	return text[max(0, len(text)-most):]
}

// alike checks that a program sees the same on both servers.
func alike(run program) func(context.Context, *Stage) error {
	return func(ctx context.Context, s *Stage) error {
		reference, subject, err := s.pair(ctx, "app")
		if err != nil {
			return err
		}
		return compare(ctx, run, reference, subject)
	}
}

// succeeds runs a program that checks its own answers, because it uses what MySQL has and MariaDB lacks.
func succeeds(run program) func(context.Context, *Stage) error {
	return func(ctx context.Context, s *Stage) error {
		_, subject, err := s.pair(ctx, "app")
		if err == nil {
			_, err = run(ctx, subject)
		}
		return err
	}
}

func compare(ctx context.Context, run program, reference, subject place) error {
	want, err := run(ctx, reference)
	if err != nil {
		return fmt.Errorf("on the reference: %w", err)
	}
	got, err := run(ctx, subject)
	if err != nil {
		return err
	}
	return differences(want, got)
}

// differences lists the lines that only one output has.
func differences(want, got string) error {
	if want == "" {
		return errors.New("there is no output to compare")
	}
	if want == got {
		return nil
	}
	var report strings.Builder
	wanted, given := strings.Split(want, "\n"), strings.Split(got, "\n")
	for i := range max(len(wanted), len(given)) {
		if i < len(wanted) && !slices.Contains(given, wanted[i]) {
			fmt.Fprintf(&report, "\nwant %.400q", wanted[i])
		}
		if i < len(given) && !slices.Contains(wanted, given[i]) {
			fmt.Fprintf(&report, "\n got %.400q", given[i])
		}
	}
	return fmt.Errorf("the output differs:%s", cmp.Or(report.String(), " in the order or number of its lines"))
}

package bench

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"time"

	"redoubt/chaos/client"
)

const sysbenchTables = 4

// A score is the outcome of one run of sysbench.
type score struct {
	perSecond float64
	// p99 is in milliseconds.
	p99 float64
}

var scoreLines = regexp.MustCompile(`(?s)transactions: +\d+ +\(([\d.]+) per sec.*99th percentile: +([\d.]+)`)

func parseScore(report string) (s score, err error) {
	match := scoreLines.FindStringSubmatch(report)
	if match == nil {
		return s, fmt.Errorf("sysbench printed no rate:\n%s", report)
	}
	if s.perSecond, err = strconv.ParseFloat(match[1], 64); err == nil {
		s.p99, err = strconv.ParseFloat(match[2], 64)
	}
	return s, err
}

// A sysbench is its tables on one server.
type sysbench struct {
	address string
	// rows is the size of each table.
	rows int
}

func (s sysbench) process(ctx context.Context, workload string, args ...string) (*exec.Cmd, error) {
	host, port, err := net.SplitHostPort(s.address)
	if err != nil {
		return nil, err
	}
	return exec.CommandContext(ctx, "sysbench", slices.Concat([]string{
		"--db-driver=mysql", "--mysql-host=" + host, "--mysql-port=" + port, "--mysql-user=root", "--mysql-db=" + database,
		"--tables=" + strconv.Itoa(sysbenchTables), "--table-size=" + strconv.Itoa(s.rows), "--rand-type=uniform", "--percentile=99",
		"oltp_" + workload,
	}, args)...), nil
}

func (s sysbench) command(ctx context.Context, workload string, args ...string) (string, error) {
	cmd, err := s.process(ctx, workload, args...)
	if err != nil {
		return "", err
	}
	output, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("sysbench %s on %s: %w (%s)\n%.2000s", workload, s.address, err, peerPackages, output)
	}
	return string(output), nil
}

// prepare makes the tables anew. The score is in rows a second.
func (s sysbench) prepare(ctx context.Context) (score, error) {
	if err := client.RunAt(ctx, s.address, "", "DROP DATABASE IF EXISTS "+database, "CREATE DATABASE "+database); err != nil {
		return score{}, err
	}
	began := time.Now()
	_, err := s.command(ctx, "read_write", "prepare")
	return score{perSecond: float64(sysbenchTables*s.rows) / time.Since(began).Seconds()}, err
}

func (s sysbench) run(ctx context.Context, workload string, length time.Duration, options ...string) (score, error) {
	report, err := s.command(ctx, workload, slices.Concat(options, []string{"--time=" + strconv.Itoa(int(length.Seconds())), "run"})...)
	if err != nil {
		return score{}, err
	}
	return parseScore(report)
}

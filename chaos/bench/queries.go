package bench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
	"redoubt/node/probe"
)

// Queries times the joins, subqueries and reports of an application on three nodes, and on one InnoDB server.
type Queries struct {
	Subject
	// Length is that of one run of a short statement.
	Length time.Duration
	Rounds int
}

// The sizes of a forum.
const (
	members = 10_000
	topics  = 40_000
	posts   = 300_000
	tags    = 200
)

func forumSchema() []string {
	rng := rand.New(rand.NewPCG(1, 1))
	moment := func(minutes int) string {
		return time.Unix(1_700_000_000+60*int64(minutes), 0).UTC().Format(time.DateTime)
	}
	return slices.Concat([]string{
		"CREATE TABLE member (id INT PRIMARY KEY, login VARCHAR(40) NOT NULL UNIQUE, city VARCHAR(20), karma INT)",
		"CREATE TABLE topic (id INT PRIMARY KEY, starter INT NOT NULL, title VARCHAR(80), closed BOOL NOT NULL, opened DATETIME, KEY (starter), KEY (opened))",
		"CREATE TABLE post (id INT PRIMARY KEY, topic_id INT NOT NULL, author INT NOT NULL, score DECIMAL(6,1), written DATETIME, KEY (topic_id, written), KEY (author))",
		"CREATE TABLE tagging (tag INT, topic_id INT, PRIMARY KEY (tag, topic_id), KEY (topic_id))",
		"CREATE VIEW activity AS SELECT author, COUNT(*) AS posts, MAX(written) AS latest FROM post GROUP BY author",
	},
		inserts("member", members, func(id int) string {
			return fmt.Sprintf("(%d, 'm%d', 'city %d', %d)", id, id, rng.IntN(50), rng.IntN(1000))
		}),
		inserts("topic", topics, func(id int) string {
			return fmt.Sprintf("(%d, %d, 'About %d', %d, '%s')", id, rng.IntN(members), rng.IntN(1e6), rng.IntN(2), moment(7*id))
		}),
		inserts("post", posts, func(id int) string {
			return fmt.Sprintf("(%d, %d, %d, %.1f, '%s')", id, rng.IntN(topics), rng.IntN(members), 50*rng.Float64(), moment(id))
		}),
		inserts("tagging", 2*topics, func(i int) string { return fmt.Sprintf("(%d, %d)", i%2*tags/2+rng.IntN(tags/2), i/2) }),
	)
}

// A query is a statement in which each run puts a number below members for the #.
type query struct{ name, text string }

var shortQueries = []query{
	{"Join by key", "SELECT t.title, m.login FROM topic t JOIN member m ON m.id = t.starter WHERE t.id = #"},
	{"Three tables, sorted", "SELECT p.id, m.login, t.title FROM post p JOIN member m ON m.id = p.author JOIN topic t ON t.id = p.topic_id WHERE t.id = # ORDER BY p.written"},
	{"Newest page of a join", "SELECT t.id, m.login FROM topic t LEFT JOIN member m ON m.id = t.starter WHERE t.title <> '#' ORDER BY t.opened DESC LIMIT 10"},
	{"IN subquery", "SELECT login FROM member WHERE id IN (SELECT author FROM post WHERE topic_id = #)"},
	{"NOT EXISTS", "SELECT id FROM topic t WHERE starter = # AND NOT EXISTS (SELECT * FROM post WHERE topic_id = t.id AND score > 48)"},
	{"Subquery in the select list", "SELECT id, (SELECT COUNT(*) FROM post WHERE topic_id = t.id) FROM topic t WHERE starter = #"},
	{"Grouped view", "SELECT posts, latest FROM activity WHERE author = #"},
	{"Union", "SELECT topic_id FROM post WHERE author = # UNION SELECT id FROM topic WHERE starter = #"},
	{"OR of two indexes", "SELECT COUNT(score) FROM post WHERE author = # OR topic_id = #"},
}

var reportQueries = []query{
	{"Filtered sum", "SELECT SUM(score), COUNT(*) FROM post WHERE written > '2024-01-01'"},
	{"Groups of a join", "SELECT m.city, COUNT(*), AVG(p.score) FROM post p JOIN member m ON m.id = p.author GROUP BY m.city"},
	{"Top groups of three tables", "SELECT g.tag, SUM(p.score) s FROM tagging g JOIN topic t ON t.id = g.topic_id JOIN post p ON p.topic_id = t.id WHERE t.closed GROUP BY g.tag ORDER BY s DESC, 1 LIMIT 5"},
	{"NOT IN", "SELECT COUNT(*) FROM topic WHERE id NOT IN (SELECT topic_id FROM post WHERE score > 45)"},
	{"Above the own average", "SELECT COUNT(*) FROM post p JOIN (SELECT author, AVG(score) a FROM post GROUP BY author) x USING (author) WHERE p.score > x.a"},
	{"Moving window", "SELECT MAX(s) FROM (SELECT SUM(starter) OVER (ORDER BY opened ROWS 20 PRECEDING) s FROM topic) x"},
	{"Sort by text", "SELECT id FROM topic ORDER BY title, id LIMIT 30000, 10"},
}

// shortClients is how many connections send a short statement at once.
const shortClients = 8

// Run prints a line for each query, and the geometric mean of each kind.
func (q Queries) Run(ctx context.Context, out io.Writer) error {
	schema := append(forumSchema(), "ANALYZE TABLE member, topic, post, tagging")
	return q.beside(ctx, out, schema, func(ctx context.Context, servers [2]string) error {
		if err := q.compare(ctx, out, servers, "Short statements", shortQueries, shortClients); err != nil {
			return err
		}
		return q.compare(ctx, out, servers, "Reports", reportQueries, 1)
	})
}

// beside gives InnoDB and a cluster the same tables, prints the head of a table, and calls work with their addresses.
func (q Queries) beside(ctx context.Context, out io.Writer, schema []string, work func(context.Context, [2]string) error) (err error) {
	single, err := startPeers(ctx, 1, racePool)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, single.close()) }()
	return q.withPool(racePool).run(ctx, func(ctx context.Context, cluster *testbed.Cluster) error {
		leader, err := cluster.Restore(ctx)
		if err != nil {
			return err
		}
		servers := [2]string{single.address(0), leader.Address(probe.ReadWrite)}
		for _, address := range servers {
			setUp := slices.Concat([]string{"CREATE DATABASE IF NOT EXISTS " + database, "USE " + database}, schema)
			if err := client.RunAt(ctx, address, "", setUp...); err != nil {
				return err
			}
		}
		printf(out, "| Statement | One InnoDB server, per second | Redoubt ÷ InnoDB |\n|---|---|---|\n")
		return work(ctx, servers)
	})
}

func (q Queries) compare(ctx context.Context, out io.Writer, servers [2]string, kind string, queries []query, clients int) error {
	var logarithms float64
	for _, one := range queries {
		if err := one.checkSameRows(ctx, servers); err != nil {
			return err
		}
		var theirs, ratios []float64
		for range q.Rounds {
			var rates [2]float64
			for i, address := range servers {
				var err error
				if rates[i], err = one.rate(ctx, address, clients, q.Length); err != nil {
					return err
				}
			}
			theirs, ratios = append(theirs, rates[0]), append(ratios, rates[1]/rates[0])
		}
		logarithms += math.Log(median(ratios))
		printf(out, "| %s | %.0f | %.2f |\n", one.name, median(theirs), median(ratios))
	}
	printf(out, "| **%s, geometric mean** | | **%.2f** |\n", kind, math.Exp(logarithms/float64(len(queries))))
	return nil
}

func (q query) with(number int) string { return strings.ReplaceAll(q.text, "#", strconv.Itoa(number)) }

func (q query) checkSameRows(ctx context.Context, servers [2]string) error {
	var answers [2][]string
	for i, address := range servers {
		c, err := client.Dial(ctx, address, database)
		if err != nil {
			return err
		}
		result, err := c.Query(ctx, q.with(members/2))
		c.Close()
		if err != nil {
			return fmt.Errorf("%s: %w", q.name, err)
		}
		for _, row := range result.Rows {
			answers[i] = append(answers[i], row.String())
		}
		slices.Sort(answers[i])
	}
	if !slices.Equal(answers[0], answers[1]) {
		return fmt.Errorf("%s: InnoDB gives %v, and Redoubt %v", q.name, answers[0], answers[1])
	}
	return nil
}

// rate returns how many times a second some clients together can run the query.
func (q query) rate(ctx context.Context, address string, clients int, length time.Duration) (float64, error) {
	var runs atomic.Int64
	var group errgroup.Group
	began := time.Now()
	for range clients {
		group.Go(func() error {
			c, err := client.Dial(ctx, address, database)
			if err != nil {
				return err
			}
			defer c.Close()
			for ; err == nil && time.Since(began) < length; runs.Add(1) {
				_, err = c.Query(ctx, q.with(rand.IntN(members)))
			}
			return err
		})
	}
	err := group.Wait()
	return float64(runs.Load()) / time.Since(began).Seconds(), err
}

package alters

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"redoubt/chaos/client"
	"redoubt/chaos/testbed"
)

// mostColumns bounds the table's width.
const mostColumns = 10

// keepingColumns are the changes that leave the columns in their order. Each is valid whatever came before it.
var keepingColumns = []string{
	"FORCE", "ENGINE = InnoDB", "MODIFY id INT NOT NULL", "MODIFY id BIGINT NOT NULL",
	"MODIFY v INT", "MODIFY v BIGINT NOT NULL", "MODIFY v DECIMAL(12, 0)", "MODIFY v VARCHAR(20) NOT NULL",
	"CONVERT TO CHARSET latin1", "CONVERT TO CHARSET utf8mb4",
	"DROP INDEX IF EXISTS `PRIMARY`", "DROP INDEX IF EXISTS `PRIMARY`, ADD PRIMARY KEY (id)",
	"DROP INDEX IF EXISTS `PRIMARY`, ADD PRIMARY KEY (u)", "DROP INDEX IF EXISTS `PRIMARY`, ADD PRIMARY KEY (u DESC, id)",
	"ADD UNIQUE IF NOT EXISTS by_u (u)", "DROP INDEX IF EXISTS by_u", "ADD INDEX IF NOT EXISTS by_s (s(10), v)", "DROP INDEX IF EXISTS by_s",
	"ADD CONSTRAINT IF NOT EXISTS positive CHECK (v >= 0)", "DROP CONSTRAINT IF EXISTS positive",
	"ADD CONSTRAINT owned FOREIGN KEY IF NOT EXISTS (w) REFERENCES owners (w)", "DROP FOREIGN KEY IF EXISTS owned",
}

// doomed are changes that the rows never allow, with their errors.
var doomed = []alteration{{clauses: "MODIFY v TINYINT", refusal: outOfRange}, {clauses: "ADD UNIQUE (w)", refusal: duplicate}}

// An alteration is one statement. It also makes its number the table's comment, which shows whether it took effect.
type alteration struct {
	number        int
	clauses       string
	before, after []string
	// refusal is the error that it must end with, or 0.
	refusal int
	// outcome is the error that it ended with, or nil.
	outcome error
}

func (a *alteration) String() string {
	return fmt.Sprintf("ALTER TABLE t %s, COMMENT = '%d'", a.clauses, a.number)
}

func pick[T alteration | string](random *rand.Rand, choices []T) T {
	return choices[random.IntN(len(choices))]
}

func draw(random *rand.Rand, number int, columns []string) *alteration {
	a := alteration{clauses: pick(random, keepingColumns), after: slices.Clone(columns)}
	place := func(column string) string {
		at := random.IntN(len(a.after) + 1)
		if a.after = slices.Insert(a.after, at, column); at == 0 {
			return " FIRST"
		}
		return " AFTER " + a.after[at-1]
	}
	remove := func(column string) {
		a.after = slices.DeleteFunc(a.after, func(c string) bool { return c == column })
	}
	added, roomy := withLetter(columns, "xgn"), len(columns) < mostColumns
	switch kind := random.IntN(16); {
	case kind == 0:
		a = pick(random, doomed)
	case kind <= 2 && roomy:
		a.clauses = fmt.Sprintf("ADD x%d INT NOT NULL DEFAULT %[1]d%s, ALGORITHM = INSTANT", number, place(fmt.Sprint("x", number)))
	case kind == 3 && roomy:
		a.clauses = fmt.Sprintf("ADD g%d BIGINT AS (v + %[1]d) STORED%s", number, place(fmt.Sprint("g", number)))
	case kind == 4 && roomy && len(withLetter(columns, "n")) == 0:
		a.clauses = fmt.Sprintf("ADD n%d INT AUTO_INCREMENT UNIQUE%s", number, place(fmt.Sprint("n", number)))
	case kind <= 6 && len(added) > 0:
		column := pick(random, added)
		remove(column)
		a.clauses = "DROP " + column
	case kind == 7:
		remove("u")
		a.clauses = "MODIFY u BIGINT NOT NULL" + place("u") + ", ALGORITHM = INSTANT"
	}
	a.number, a.before = number, columns
	return &a
}

func withLetter(columns []string, letters string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(c string) bool { return !strings.Contains(letters, c[:1]) })
}

// alter runs one alteration after another, and interrupts some.
func (r *run) alter(ctx context.Context, random *rand.Rand) error {
	var last *alteration
	number := 0
	return keepConnected(ctx, r.anyNode(random), nil, func(conn *client.Conn) error {
		// A statement whose connection was lost may still run. It has ended once this one has had the table.
		if last != nil && last.outcome != nil && client.ErrorNumber(last.outcome) == connectionLost {
			if err := conn.Run(ctx, "ALTER TABLE t ALTER w DROP DEFAULT"); err != nil {
				return err
			}
		}
		table, err := conn.Query(ctx, "SELECT * FROM t LIMIT 0")
		if err != nil {
			return err
		}
		about, err := conn.Query(ctx, "SELECT table_comment, CONNECTION_ID() FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = 't'")
		if err != nil {
			return err
		}
		if last != nil {
			if err := r.judge(last, about.Rows[0][0], table.Columns); err != nil {
				return err
			}
		}
		r.writable.Store(new(withLetter(table.Columns, "x")))
		number++
		last = draw(random, number, table.Columns)
		var killer sync.WaitGroup
		expected := []int{last.refusal}
		if random.IntN(8) == 0 {
			delay, address := time.Duration(random.Int64N(int64(time.Second)>>random.IntN(8))), r.anyNode(random)()
			expected = append(expected, interrupted)
			killer.Go(func() {
				testbed.Sleep(ctx, delay)
				_ = client.RunAt(ctx, address, "", "KILL QUERY "+about.Rows[0][1]) // Either node may be down.
			})
		}
		last.outcome = conn.Run(ctx, last.String())
		killer.Wait()
		if code := client.ErrorNumber(last.outcome); code != connectionLost && slices.Contains(expected, code) {
			return nil
		}
		return last.outcome
	})
}

// judge compares what an alteration's client was told with the table that it left.
func (r *run) judge(a *alteration, comment string, columns []string) error {
	took, want := comment == strconv.Itoa(a.number), a.before
	if took {
		want = a.after
		r.Altered.Add(1)
	} else {
		r.Abandoned.Add(1)
	}
	known := a.outcome == nil || client.ErrorNumber(a.outcome) != connectionLost
	if known && took != (a.outcome == nil) || took && a.refusal != 0 || !slices.Equal(columns, want) {
		return mismatchf("%s on the columns %v ended with %v, and left the columns %v and the comment %q", a, a.before, a.outcome, columns, comment)
	}
	return nil
}

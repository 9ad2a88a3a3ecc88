package apps

import (
	"bufio"
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"strings"

	"redoubt/chaos/client"
)

// A visitor is a program that keeps one connection, made with no option about failures. It sets
// @mark to 'kept', and prepares a statement that adds one to the row of the table visits. Twice it
// runs that and gives report a line of CONNECTION_ID(), @mark and the count, with spaces between.
// The leader has been killed by the time that the first report returns.
type visitor func(ctx context.Context, p place, report func(line string)) error

// outlives checks that a visitor has the same session after the kill.
func outlives(visit visitor) func(context.Context, *Stage) error {
	return func(ctx context.Context, s *Stage) error {
		leader, err := s.cluster.Leader(ctx)
		if err != nil {
			return err
		}
		_, p, err := s.pair(ctx, "app")
		if err != nil {
			return err
		}
		if err := client.RunAt(ctx, p.address, p.database, "CREATE TABLE visits (n INT NOT NULL)", "INSERT INTO visits VALUES (0)"); err != nil {
			return err
		}
		var lines []string
		err = visit(ctx, p, func(line string) {
			lines = append(lines, line)
			leader.Kill()
		})
		if _, restoreErr := s.cluster.Restore(ctx); err != nil || restoreErr != nil {
			return errors.Join(err, restoreErr)
		}
		got := strings.Join(lines, "\n")
		id, _, _ := strings.Cut(got, " ")
		return differences(fmt.Sprintf("%s kept 1\n%[1]s kept 2", id), got)
	}
}

// visitingScript runs a visitor that prints its lines, and reads an empty line after each.
func visitingScript(command ...string) visitor {
	return func(ctx context.Context, p place, report func(string)) error {
		cmd, err := p.command(ctx, command...)
		if err != nil {
			return err
		}
		var complaints bytes.Buffer
		cmd.Stderr = &complaints
		input, inputErr := cmd.StdinPipe()
		output, outputErr := cmd.StdoutPipe()
		if err := errors.Join(inputErr, outputErr); err != nil {
			return err
		}
		if err := cmd.Start(); err != nil {
			return err
		}
		for lines := bufio.NewScanner(output); lines.Scan(); {
			report(lines.Text())
			_, _ = io.WriteString(input, "\n") // If the program has ended, Wait says how.
		}
		if err := cmd.Wait(); err != nil {
			return fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, ending(complaints.String()))
		}
		return nil
	}
}

// goVisitor takes one connection out of the pool, which would otherwise replace a closed one unseen.
func goVisitor(ctx context.Context, p place, report func(string)) error {
	db, err := sql.Open("mysql", fmt.Sprintf("root@tcp(%s)/%s", p.address, p.database))
	if err != nil {
		return err
	}
	defer db.Close()
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := conn.ExecContext(ctx, "SET @mark = 'kept'"); err != nil {
		return err
	}
	add, err := conn.PrepareContext(ctx, "UPDATE visits SET n = n + ?")
	if err != nil {
		return err
	}
	defer add.Close()
	for range 2 {
		if _, err := add.ExecContext(ctx, 1); err != nil {
			return err
		}
		var line string
		if err := conn.QueryRowContext(ctx, "SELECT CONCAT_WS(' ', CONNECTION_ID(), @mark, n) FROM visits").Scan(&line); err != nil {
			return err
		}
		report(line)
	}
	return nil
}

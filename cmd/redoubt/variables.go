package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"redoubt/sql/account"
	"redoubt/sql/session"
)

// A variableValue is an option that gives a global variable another default.
type variableValue struct {
	variables map[string]string
	name      string
	kind      string
	// parse checks the option's text and returns it as the server takes it.
	parse func(string) (string, error)
}

func (v *variableValue) Set(text string) error {
	value, err := v.parse(text)
	if err == nil {
		v.variables[v.name] = value
	}
	return err
}

func (v *variableValue) String() string { return v.variables[v.name] }

func (v *variableValue) Type() string { return v.kind }

const aYear = 365 * 24 * 3600

// addVariableFlags adds the options that write to variables. A SET GLOBAL overrides them.
func addVariableFlags(flags *pflag.FlagSet, variables map[string]string) {
	add := func(option, kind string, parse func(string) (string, error), usage string) *pflag.Flag {
		value := &variableValue{variables: variables, name: strings.ReplaceAll(option, "-", "_"), kind: kind, parse: parse}
		return flags.VarPF(value, option, "", usage)
	}
	addSwitch := func(option, usage string) { add(option, "bool", parseSwitch, usage).NoOptDefVal = "true" }

	add("transaction-isolation", "level", parseIsolation, "isolation level of new connections (default REPEATABLE-READ)")
	add("innodb-lock-wait-timeout", "seconds", parseSeconds(0, 1<<30), "longest wait for a row lock (default 50)")
	add("lock-wait-timeout", "seconds", parseSeconds(1, aYear), "longest wait for a metadata lock (default a year)")
	addSwitch("innodb-rollback-on-timeout", "a lock wait that times out undoes the transaction, not only the statement")
	addSwitch("innodb-deadlock-detect", "find deadlocks at once instead of by time-out (default true)")
	addSwitch("innodb-snapshot-isolation", "give error 1020 instead of a lost update at REPEATABLE READ")

	add("max-connections", "count", parseWhole("connections", 1, 100_000), "most clients of one node at a time (default 4096)")
	add("max-prepared-stmt-count", "count", parseWhole("statements", 0, 1<<22), "most prepared statements on one node (default 16382)")
	add("max-allowed-packet", "size", parseBytes(1<<10, 1<<30), "longest statement or parameter (default 256M)")
	add("redoubt-query-memory", "size", parseBytes(session.MinQueryMemory, session.MaxQueryMemory), "most memory that one statement may gather (default 1G)")
	add("redoubt-temp-disk", "size", parseBytes(0, 1<<50), "most disk that this node's temporary files may take (default 32G)")
	add("tmpdir", "folder", parseFolder, "where temporary files go (default: the data folder)")
	add("wait-timeout", "seconds", parseSeconds(1, aYear), "how long a connection may be idle (default 28800)")
	add("net-write-timeout", "seconds", parseSeconds(1, aYear), "how long a client may leave a reply unread (default 60)")
	add("long-query-time", "seconds", parseFraction, "a statement that takes longer is logged (default 10)")
	add("default-authentication-plugin", "name", parsePlugin, "for accounts that name none (default mysql_native_password)")
	addSwitch("require-secure-transport", "refuse clients that do not use TLS")
	addSwitch("local-infile", "allow LOAD DATA LOCAL (default true)")
}

func parsePlugin(text string) (string, error) {
	plugin, err := account.ParsePlugin(text)
	if err != nil {
		return "", fmt.Errorf("give %s or %s", account.CachingSHA2, account.Native)
	}
	return string(plugin), nil
}

func parseFolder(text string) (string, error) {
	if info, err := os.Stat(text); err != nil || !info.IsDir() {
		return "", errors.New("give a folder that exists")
	}
	return text, nil
}

func parseFraction(text string) (string, error) {
	if n, err := strconv.ParseFloat(text, 64); err == nil && n >= 0 && n <= math.MaxInt32 {
		return strconv.FormatFloat(n, 'f', -1, 64), nil
	}
	return "", errors.New("give a number of seconds, such as 0.5")
}

func parseBytes(least, most int64) func(string) (string, error) {
	return func(text string) (string, error) {
		var size sizeValue
		if err := size.Set(text); err != nil {
			return "", err
		}
		if int64(size) < least || int64(size) > most {
			return "", fmt.Errorf("give from %dK to %dG", least>>10, most>>30)
		}
		return strconv.FormatInt(int64(size), 10), nil
	}
}

func parseSwitch(text string) (string, error) {
	var on switchValue
	if err := on.Set(text); err != nil || !on {
		return "0", err
	}
	return "1", nil
}

func parseSeconds(least, most uint64) func(string) (string, error) {
	return parseWhole("seconds", least, most)
}

func parseWhole(unit string, least, most uint64) func(string) (string, error) {
	return func(text string) (string, error) {
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil || n < least || n > most {
			return "", fmt.Errorf("give a whole number of %s from %d to %d", unit, least, most)
		}
		return strconv.FormatUint(n, 10), nil
	}
}

func parseIsolation(text string) (string, error) {
	levels := []string{"READ-UNCOMMITTED", "READ-COMMITTED", "REPEATABLE-READ", "SERIALIZABLE"}
	if level := strings.ToUpper(text); slices.Contains(levels, level) {
		return level, nil
	}
	return "", errors.New("give one of " + strings.Join(levels, ", "))
}

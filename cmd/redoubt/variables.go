package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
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

// addVariableFlags adds the options that write to variables. A SET GLOBAL overrides them.
func addVariableFlags(flags *pflag.FlagSet, variables map[string]string) {
	add := func(option, kind string, parse func(string) (string, error), usage string) *pflag.Flag {
		value := &variableValue{variables: variables, name: strings.ReplaceAll(option, "-", "_"), kind: kind, parse: parse}
		return flags.VarPF(value, option, "", usage)
	}
	addSwitch := func(option, usage string) { add(option, "bool", parseSwitch, usage).NoOptDefVal = "true" }

	add("transaction-isolation", "level", parseIsolation, "isolation level of new connections (default REPEATABLE-READ)")
	add("innodb-lock-wait-timeout", "seconds", parseSeconds(0, 1<<30), "longest wait for a row lock (default 50)")
	add("lock-wait-timeout", "seconds", parseSeconds(1, 365*24*3600), "longest wait for a metadata lock (default a year)")
	addSwitch("innodb-rollback-on-timeout", "a lock wait that times out undoes the transaction, not only the statement")
	addSwitch("innodb-deadlock-detect", "find deadlocks at once instead of by time-out (default true)")
	addSwitch("innodb-snapshot-isolation", "give error 1020 instead of a lost update at REPEATABLE READ")
}

func parseSwitch(text string) (string, error) {
	var on switchValue
	if err := on.Set(text); err != nil || !on {
		return "0", err
	}
	return "1", nil
}

func parseSeconds(least, most uint64) func(string) (string, error) {
	return func(text string) (string, error) {
		n, err := strconv.ParseUint(text, 10, 64)
		if err != nil || n < least || n > most {
			return "", fmt.Errorf("give a whole number of seconds from %d to %d", least, most)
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

package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// nearest returns the name that is the fewest slips away from word.
func nearest(word string, names []string) (name string, slips int) {
	slips = math.MaxInt
	for _, candidate := range names {
		if n := slipsBetween(word, candidate); n < slips {
			name, slips = candidate, n
		}
	}
	return name, slips
}

// slipsBetween counts letters that were dropped, added, changed or swapped with a neighbour.
func slipsBetween(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					d[i][j] = min(d[i][j], 1+d[i-2][j-2])
				}
			}
		}
	}
	return d[len(a)][len(b)]
}

// suggest returns the end of a message about an unknown word, which is empty if no name is like it.
func suggest(word, prefix string, names []string) string {
	word = strings.ToLower(word)
	name, slips := nearest(word, names)
	if slips > 1+len(word)/4 {
		// It may be a part of a name, as in buffer-pool-size.
		var holders []string
		for _, candidate := range names {
			if strings.Contains(candidate, word) {
				holders = append(holders, candidate)
			}
		}
		name, _ = nearest(word, holders)
	}
	if name == "" {
		return ""
	}
	return "; did you mean " + prefix + name + "?"
}

func explainFlagError(cmd *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	if errors.As(err, &unknown) && unknown.GetSpecifiedShortnames() == "" {
		var names []string
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
		err = fmt.Errorf("%w%s", err, suggest(optionName(unknown.GetSpecifiedName()), "--", names))
	}
	return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
}

// takes accepts from least to most arguments, each one of the command's ValidArgs if it has any.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		usage := fmt.Sprintf("the form is: %s %s", cmd.Root().Name(), cmd.Use)
		if len(args) < least {
			return fmt.Errorf("an argument is missing; %s", usage)
		}
		for i, arg := range args {
			if i >= most || len(cmd.ValidArgs) > 0 && !slices.Contains(cmd.ValidArgs, arg) {
				return fmt.Errorf("unexpected argument %q; %s [--option=value ...]", arg, usage)
			}
		}
		return nil
	}
}

// suggestCommand is suggest for a first argument that names no command.
func suggestCommand(root *cobra.Command, args []string) string {
	if _, _, err := root.Find(args); err == nil {
		return ""
	}
	var names []string
	for _, cmd := range root.Commands() {
		names = append(names, cmd.Name())
	}
	return suggest(args[0], "", names)
}

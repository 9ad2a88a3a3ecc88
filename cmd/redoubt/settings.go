package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// A setting is an option that may also come from the environment, or from serve's
// configuration file. The command line overrides the one, which overrides the other.
const (
	settingAnnotation = "setting"
	variablePrefix    = "REDOUBT_"
	configOption      = "config"
)

// secretVariables have no option, since anyone on the host can read a command line.
var secretVariables = []string{clusterSecretVariable, rootPasswordVariable}

// markSettings makes settings of all the options in flags.
func markSettings(flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) { flag.Annotations = map[string][]string{settingAnnotation: nil} })
}

func settingsOf(cmd *cobra.Command) (names []string) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if _, ok := flag.Annotations[settingAnnotation]; ok {
			names = append(names, flag.Name)
		}
	})
	return names
}

func variableFor(option string) string {
	return variablePrefix + strings.ToUpper(strings.ReplaceAll(strings.TrimPrefix(option, "redoubt-"), "-", "_"))
}

// settingVariables returns the variables that stand for an option of some command.
func settingVariables(root *cobra.Command) (variables []string) {
	for _, cmd := range root.Commands() {
		for _, name := range settingsOf(cmd) {
			variables = append(variables, variableFor(name))
		}
	}
	return variables
}

// applySettings fills in the settings that the command line has left out.
func applySettings(cmd *cobra.Command) error {
	settings := settingsOf(cmd)
	if len(settings) == 0 {
		return nil
	}
	if _, err := strayVariables(cmd.Root()); err != nil {
		return err
	}
	flags := cmd.Flags()
	for _, name := range settings {
		if value := os.Getenv(variableFor(name)); value != "" && !flags.Changed(name) {
			if err := flags.Set(name, value); err != nil {
				return fmt.Errorf("%s: %w", variableFor(name), err)
			}
		}
	}
	if file := flags.Lookup(configOption); file != nil && file.Changed {
		return applyFile(flags, slices.DeleteFunc(settings, func(name string) bool { return name == configOption }), file.Value.String())
	}
	return nil
}

// strayVariables returns the REDOUBT_ variables that mean nothing. Scripts and
// Kubernetes make such names too, so only one that is nearly right is an error.
func strayVariables(root *cobra.Command) (stray []string, err error) {
	var known []string
	for _, variable := range append(settingVariables(root), secretVariables...) {
		known = append(known, strings.TrimPrefix(variable, variablePrefix))
	}
	for _, entry := range os.Environ() {
		variable, _, _ := strings.Cut(entry, "=")
		name, ours := strings.CutPrefix(variable, variablePrefix)
		if !ours || slices.Contains(known, name) {
			continue
		}
		if meant := meantVariable(strings.ToUpper(name), known); meant != "" {
			return nil, fmt.Errorf("unknown variable %s; did you mean %s%s?", variable, variablePrefix, meant)
		}
		stray = append(stray, variable)
	}
	return stray, nil
}

// meantVariable returns the known name that is a few slips from name, or ends with all its several words.
func meantVariable(name string, known []string) string {
	if meant, slips := nearest(name, known); slips <= 1+len(name)/8 {
		return meant
	}
	for _, candidate := range known {
		if strings.Contains(name, "_") && strings.HasSuffix(candidate, "_"+name) {
			return candidate
		}
	}
	return ""
}

// applyFile reads lines of "name = value", as in my.cnf.
func applyFile(flags *pflag.FlagSet, settings []string, path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return fmt.Errorf("--%s: %w", configOption, err)
	}
	seen := map[string]bool{}
	lines := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(text), "\ufeff"))
	for i, line := range strings.Split(lines, "\n") {
		name, value, err := parseSetting(line)
		switch {
		case err != nil:
		case name == "":
			continue
		case !slices.Contains(settings, name):
			err = fmt.Errorf("unknown option %q%s", name, suggest(name, "", settings))
		case seen[name]:
			err = fmt.Errorf("%s is given twice", name)
		case value == nil && flags.Lookup(name).NoOptDefVal == "":
			err = fmt.Errorf("%s needs a value, as in %[1]s = VALUE", name)
		case flags.Changed(name):
		case value == nil:
			err = flags.Set(name, flags.Lookup(name).NoOptDefVal)
		default:
			err = flags.Set(name, *value)
		}
		if err != nil {
			return fmt.Errorf("%s, line %d: %w", path, i+1, err)
		}
		seen[name] = true
	}
	return nil
}

// parseSetting returns no name for a line that sets nothing, and no value for a bare name.
func parseSetting(line string) (name string, value *string, err error) {
	line = strings.TrimSpace(line)
	switch bare := withoutComment(line); {
	case bare == "" || line[0] == '#' || line[0] == ';' || bare == "[redoubt]" || bare == "[mysqld]":
		return "", nil, nil
	case line[0] == '[':
		return "", nil, errors.New("the only section is [redoubt], or [mysqld]")
	case line[0] == '=':
		return "", nil, errors.New("the option has no name")
	case !strings.Contains(bare, "="):
		return optionName(bare), nil, nil
	}
	name, text, _ := strings.Cut(line, "=")
	if quoted := strings.TrimSpace(text); quoted == "" || quoted[0] != '"' && quoted[0] != '\'' {
		text = withoutComment(text)
	} else if inside, rest, closed := strings.Cut(quoted[1:], quoted[:1]); closed && withoutComment(" "+rest) == "" {
		text = inside
	} else {
		return "", nil, errors.New("the quotes do not enclose the value")
	}
	return optionName(strings.TrimSpace(name)), &text, nil
}

// withoutComment drops what follows a # that has white space before it.
func withoutComment(text string) string {
	text, _, _ = strings.Cut(text, " #")
	text, _, _ = strings.Cut(text, "\t#")
	return strings.TrimSpace(text)
}

// optionName takes either of MySQL's spellings of an option.
func optionName(name string) string { return strings.ReplaceAll(name, "_", "-") }

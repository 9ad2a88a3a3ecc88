package session

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
)

const defaultMode = "ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION"

// modeFlags lists the flags of sql_mode in the order in which MySQL shows them.
var modeFlags = strings.Fields(`
	REAL_AS_FLOAT PIPES_AS_CONCAT ANSI_QUOTES IGNORE_SPACE ONLY_FULL_GROUP_BY NO_UNSIGNED_SUBTRACTION NO_DIR_IN_CREATE ANSI
	NO_AUTO_VALUE_ON_ZERO NO_BACKSLASH_ESCAPES STRICT_TRANS_TABLES STRICT_ALL_TABLES NO_ZERO_IN_DATE NO_ZERO_DATE
	ALLOW_INVALID_DATES ERROR_FOR_DIVISION_BY_ZERO TRADITIONAL NO_AUTO_CREATE_USER HIGH_NOT_PRECEDENCE NO_ENGINE_SUBSTITUTION
	PAD_CHAR_TO_FULL_LENGTH TIME_TRUNCATE_FRACTIONAL`)

// combinedModes holds the flags of sql_mode that stand for others.
var combinedModes = map[string]string{
	"ANSI":        "REAL_AS_FLOAT,PIPES_AS_CONCAT,ANSI_QUOTES,IGNORE_SPACE,ONLY_FULL_GROUP_BY",
	"TRADITIONAL": "STRICT_TRANS_TABLES,STRICT_ALL_TABLES,NO_ZERO_IN_DATE,NO_ZERO_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION",
}

// honouredModes take effect, except for the last three, which ask for what is always so.
var honouredModes = nameSet(`
	ANSI ANSI_QUOTES ERROR_FOR_DIVISION_BY_ZERO NO_AUTO_VALUE_ON_ZERO NO_BACKSLASH_ESCAPES NO_UNSIGNED_SUBTRACTION
	NO_ZERO_DATE NO_ZERO_IN_DATE ONLY_FULL_GROUP_BY PIPES_AS_CONCAT REAL_AS_FLOAT STRICT_ALL_TABLES STRICT_TRANS_TABLES TRADITIONAL
	IGNORE_SPACE NO_AUTO_CREATE_USER NO_ENGINE_SUBSTITUTION`)

// admittedMode spells out the combined flags of a value of sql_mode, and warns of those that do nothing.
func (s *Session) admittedMode(value any) (string, error) {
	text, ok := value.(string)
	if !ok {
		return "", sql.ErrInvalidSystemVariableValue.New(modeVariable, value)
	}
	on := map[string]bool{}
	for _, flag := range strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return r == ',' || r == ' ' }) {
		if !slices.Contains(modeFlags, flag) {
			return "", sql.ErrInvalidSystemVariableValue.New(modeVariable, flag)
		}
		if !honouredModes[flag] {
			s.WarnOfNoEffect("The SQL mode " + flag)
		}
		on[flag] = true
		for part := range strings.SplitSeq(combinedModes[flag], ",") {
			on[part] = true
		}
	}
	return strings.Join(slices.DeleteFunc(slices.Clone(modeFlags), func(flag string) bool { return !on[flag] }), ","), nil
}

// RunInMode gives the session the sql_mode that a routine was defined in, while run runs.
func (s *Session) RunInMode(mode string, run func() error) error {
	before := s.settings.mode
	if err := s.switchMode(mode); err != nil {
		return err
	}
	err := run()
	if failure := s.switchMode(before); err == nil {
		return failure
	}
	return err
}

func (s *Session) switchMode(mode string) error {
	if mode == s.settings.mode {
		return nil
	}
	defer s.readSettings()
	return s.BaseSession.SetSessionVariable(s.ctx, modeVariable, mode)
}

// SQLMode returns sql_mode.
func (s *Session) SQLMode() string { return s.settings.mode }

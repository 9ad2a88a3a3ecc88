package session

import (
	"slices"
	"strings"

	"github.com/dolthub/go-mysql-server/sql"
)

const defaultMode = "ERROR_FOR_DIVISION_BY_ZERO,NO_ENGINE_SUBSTITUTION,ONLY_FULL_GROUP_BY,STRICT_TRANS_TABLES"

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
	variable, _, _ := sql.SystemVariables.GetGlobal(sql.SqlModeSessionVar)
	checked, err := variable.SetValue(s.ctx, value, false)
	if err != nil {
		return "", err
	}
	text, err := format(checked)
	flags := strings.FieldsFunc(text, func(r rune) bool { return r == ',' })
	for _, flag := range slices.Clone(flags) {
		if !honouredModes[flag] {
			s.WarnOfNoEffect("The SQL mode " + flag)
		} else if parts, combined := combinedModes[flag]; combined {
			flags = append(flags, parts)
		}
	}
	return strings.Join(flags, ","), err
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
	return s.BaseSession.SetSessionVariable(s.ctx, sql.SqlModeSessionVar, mode)
}

// SQLMode returns sql_mode.
func (s *Session) SQLMode() string { return s.settings.mode }

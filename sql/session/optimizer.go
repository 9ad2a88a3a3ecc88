package session

import (
	"strings"

	"redoubt/sql/sqlmode"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

// ValueModes are the flags of sql_mode that can change the value of an expression. The default mode has none.
const ValueModes = sqlmode.NoZeroDate | sqlmode.NoZeroInDate | sqlmode.AllowInvalidDates | sqlmode.TimeTruncateFractional |
	sqlmode.NoUnsignedSubtraction | sqlmode.NoBackslashEscapes | sqlmode.PadCharToFullLength | sqlmode.RealAsFloat

// Standard reports whether all that a function can follow is at its built-in default.
// The expressions of indexes are computed under those settings.
func (s *Settings) Standard() bool {
	return s.Mode&ValueModes == 0 && s.Zone == nil && s.weekMode == 0 && s.timeLocale == "en_US" && s.encryptionMode == "aes-128-ecb"
}

var optimizerSwitch = sysvar.Named("optimizer_switch")

const invisibleIndexesFlag = "use_invisible_indexes"

// An OptimizerSwitch is what a value of optimizer_switch says. Only one of its flags has an effect.
type OptimizerSwitch struct {
	// InvisibleIndexes is nil if the value leaves that flag as it is.
	InvisibleIndexes *bool
	HasOthers        bool
}

// ParseOptimizerSwitch reads a list such as 'index_merge=off,use_invisible_indexes=on'.
func ParseOptimizerSwitch(list string) (flags OptimizerSwitch) {
	for item := range strings.SplitSeq(strings.ToLower(strings.ReplaceAll(list, " ", "")), ",") {
		switch item {
		case invisibleIndexesFlag + "=on":
			flags.InvisibleIndexes = new(true)
		case invisibleIndexesFlag + "=off", invisibleIndexesFlag + "=default", "default", "":
			flags.InvisibleIndexes = new(false)
		default:
			flags.HasOthers = true
		}
	}
	return flags
}

func usesInvisibleIndexes(optimizerSwitch types.Value) bool {
	flag := ParseOptimizerSwitch(optimizerSwitch.Text()).InvisibleIndexes
	return flag != nil && *flag
}

// completeSwitch carries the flag that has an effect over to a new value that does not mention it.
func (s *Session) completeSwitch(a Assignment) types.Value {
	flags := ParseOptimizerSwitch(a.Value.Text())
	if flags.HasOthers {
		s.WarnOfNoEffect("Any flag of optimizer_switch but " + invisibleIndexesFlag)
	}
	if flags.InvisibleIndexes == nil && usesInvisibleIndexes(s.Variable(a.ID, a.Global)) {
		return types.NewString(a.Value.Text() + "," + invisibleIndexesFlag + "=on")
	}
	return a.Value
}

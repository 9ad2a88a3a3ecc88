package system

import (
	"unicode"
	"unicode/utf8"

	"redoubt/sql/expr"
	"redoubt/sql/session"
	"redoubt/sql/sysvar"
	"redoubt/sql/types"
)

// PasswordFunctions judge a password by the variables validate_password.*.
var PasswordFunctions = []expr.Function{
	{Name: "validate_password_strength", MinArgs: 1, MaxArgs: 1, Bind: func(b *expr.Builder, args []*expr.Expr) (*expr.Expr, error) {
		return acting(b, "validate_password_strength", types.Int64Type, []*expr.Expr{b.AsText(args[0])}, passwordStrength), nil
	}},
}

// passwordStrength is 0, 25, 50 or 100. MySQL's 75 is for a word of a dictionary, and there is none.
func passwordStrength(s *session.Session, args []types.Value) (types.Value, error) {
	const shortest = 4
	if args[0].IsNull() {
		return types.Null, nil
	}
	least := func(setting string) int {
		return int(s.Variable(sysvar.Named("validate_password."+setting), true).Int())
	}
	var digits, upper, lower, special int
	for _, r := range args[0].Text() {
		switch {
		case unicode.IsNumber(r):
			digits++
		case unicode.IsUpper(r):
			upper++
		case unicode.IsLower(r):
			lower++
		default:
			special++
		}
	}
	switch length := utf8.RuneCount(args[0].Bytes()); {
	case length < shortest:
		return types.NewInt(0), nil
	case length < least("length"):
		return types.NewInt(25), nil
	case digits < least("number_count") || min(upper, lower) < least("mixed_case_count") || special < least("special_char_count"):
		return types.NewInt(50), nil
	default:
		return types.NewInt(100), nil
	}
}

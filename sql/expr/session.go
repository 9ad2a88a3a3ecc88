package expr

import "redoubt/sql/types"

// A Session is the connection, as functions and variables see it.
type Session interface {
	// UserVariable returns an untyped NULL for a variable that has not been set.
	UserVariable(name string) types.Typed
	SetUserVariable(name string, value types.Typed) error
	// MaxPacket is max_allowed_packet, which bounds the result of a function.
	MaxPacket() int
	// GroupConcatLimit is group_concat_max_len.
	GroupConcatLimit() int
	// BlockEncryptionMode is block_encryption_mode, such as aes-128-ecb.
	BlockEncryptionMode() string
	// WeekMode is default_week_format, and TimeLocale lc_time_names.
	WeekMode() int
	TimeLocale() string
}

// Package collation compares text, and converts it between character sets.
// All text is held as UTF-8, whatever its character set.
package collation

// An ID is MySQL's number of a collation. The zero ID stands for none.
type ID uint16

// The collations that the engine names.
const (
	Utf8mb3General ID = 33
	Utf8mb4Bin     ID = 46
	Binary         ID = 63
	// Default is utf8mb4_0900_ai_ci, as in MySQL 8.
	Default ID = 255
)

package main

import (
	"errors"
	"log/slog"
	"math"
	"strconv"
	"strings"
)

// sizeSuffixes are MySQL's, each 1024 times the one before.
const sizeSuffixes = "KMGTPE"

// A sizeValue is an option that counts bytes, as in 128M.
type sizeValue int64

func (s *sizeValue) Set(text string) error {
	digits, shift := text, 0
	if last := len(text) - 1; last > 0 {
		if i := strings.Index(sizeSuffixes, strings.ToUpper(text[last:])); i >= 0 {
			digits, shift = text[:last], 10*(i+1)
		}
	}
	n, err := strconv.ParseInt(digits, 10, 64)
	switch {
	case n < 0 || errors.Is(err, strconv.ErrSyntax):
		return errors.New("give a whole number of bytes, or one with K, M, G or T after it, as in 128M")
	case err != nil || n > math.MaxInt64>>shift:
		return errors.New("the size is too large")
	}
	*s = sizeValue(n << shift)
	return nil
}

func (s *sizeValue) String() string {
	n, suffix := int64(*s), ""
	for i := 0; n != 0 && n%1024 == 0; i++ {
		n, suffix = n/1024, sizeSuffixes[i:i+1]
	}
	return strconv.FormatInt(n, 10) + suffix
}

func (*sizeValue) Type() string { return "size" }

// A switchValue is an option that is on or off, in any of MySQL's spellings.
type switchValue bool

func (s *switchValue) Set(text string) error {
	switch strings.ToLower(text) {
	case "1", "on", "true":
		*s = true
	case "0", "off", "false":
		*s = false
	default:
		return errors.New("give ON or OFF")
	}
	return nil
}

func (s *switchValue) String() string { return strconv.FormatBool(bool(*s)) }

func (*switchValue) Type() string { return "bool" }

// A levelValue is the least severity that is logged.
type levelValue slog.Level

func (l *levelValue) Set(text string) error {
	if (*slog.Level)(l).UnmarshalText([]byte(text)) != nil {
		return errors.New("give debug, info, warn or error")
	}
	return nil
}

func (l *levelValue) String() string { return strings.ToLower(slog.Level(*l).String()) }

func (*levelValue) Type() string { return "level" }

// A formatValue is the form of the log.
type formatValue string

func (f *formatValue) Set(text string) error {
	if text != "text" && text != "json" {
		return errors.New("give text or json")
	}
	*f = formatValue(text)
	return nil
}

func (f *formatValue) String() string { return string(*f) }

func (*formatValue) Type() string { return "format" }

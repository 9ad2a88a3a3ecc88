//go:build !linux

package vfs

import "errors"

func (osFile) Punch(_, _ int64) error { return errors.ErrUnsupported }

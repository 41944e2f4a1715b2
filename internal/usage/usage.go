// Package usage marks the errors that other settings would mend, as against
// those of the data. A tool ends with status 2 on them.
package usage

import (
	"errors"
	"fmt"
)

type mistake struct{ error }

func (m mistake) Unwrap() error { return m.error }

// Errorf returns a marked error.
func Errorf(format string, args ...any) error { return mistake{fmt.Errorf(format, args...)} }

// Is reports whether err is or wraps a marked error.
func Is(err error) bool {
	_, marked := errors.AsType[mistake](err)
	return marked
}

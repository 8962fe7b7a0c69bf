// Package fault tells errors in a user's input from failures of the computation.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
)

// ErrInput matches, under errors.Is, every error that a change of input can cure.
var ErrInput = errors.New("bad input")

type inputError struct{ error }

func (e inputError) Is(target error) bool { return target == ErrInput }
func (e inputError) Unwrap() error        { return e.error }

// Inputf is fmt.Errorf for bad input. The message names the place, the cause and the remedy.
func Inputf(format string, args ...any) error {
	return inputError{fmt.Errorf(format, args...)}
}

// WithoutPath returns the cause of a file error, for a message that names the file itself.
func WithoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	return err
}

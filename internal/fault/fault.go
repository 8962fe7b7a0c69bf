// Package fault tells errors in a user's input from failures of the computation.
package fault

import (
	"errors"
	"fmt"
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

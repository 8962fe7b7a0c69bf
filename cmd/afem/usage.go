package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/afem/afem/internal/data/formula"
	"github.com/afem/afem/internal/fault"
	"github.com/afem/afem/internal/setting"
)

// whole is an integer flag that reads as in a problem file: 1e6 is a million, and 010 is ten.
type whole int

func (w *whole) String() string { return strconv.Itoa(int(*w)) }
func (*whole) Type() string     { return "int" }

func (w *whole) Set(text string) error {
	n, err := setting.ReadWhole(text)
	*w = whole(n)
	return err
}

// explainFlag adds the remedy to an error of the flag parser.
func explainFlag(command *cobra.Command, err error) error {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		remedy := map[string]string{
			"int":      "a whole number, with no comma or unit",
			"float64":  "a number with a decimal point, such as 0.5 or 1e-3",
			"duration": "a time with its unit, such as 90s, 5m or 1.5h",
			"bool":     "true or false",
		}[e.GetFlag().Value.Type()]
		return fault.Inputf("--%s %q cannot be read; write %s", e.GetFlag().Name, e.GetValue(), remedy)
	}
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var known []string
		command.Flags().VisitAll(func(flag *pflag.Flag) { known = append(known, flag.Name) })
		word := e.GetSpecifiedName()
		if letters := e.GetSpecifiedShortnames(); letters != "" {
			word, _, _ = strings.Cut(letters, "=")
		}
		if nearest := formula.Nearest(word, known); nearest != "" {
			return fault.Inputf("%w; did you mean --%s?", err, nearest)
		}
	}
	return err
}

// noWords refuses what stands on the command line of a solve beside the flags.
func noWords(command *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if command.Flags().Changed("problem") {
		return fmt.Errorf("%q belongs to no flag; remove it, or put a value with spaces in quotes", args[0])
	}
	var known []string
	for _, other := range command.Commands() {
		if !other.Hidden {
			known = append(known, other.Name())
		}
	}
	if nearest := formula.Nearest(args[0], known); nearest != "" && !strings.Contains(args[0], ".") {
		return fault.Inputf("there is no command %q; did you mean `afem %s`?", args[0], nearest)
	}
	return fmt.Errorf("there is no command %q; to solve a problem, write `afem --problem %[1]s`", args[0])
}

// needs wants one argument of a kind, or with several at least one.
func needs(what string, several bool) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) == 1 || len(args) > 1 && several {
			return nil
		}
		return fault.Inputf("%s takes %s, and has %d; write `afem %s`", command.Name(), what, len(args), command.Use)
	}
}

// Package cli gives all tools the same manners: flags before or after file
// names, ROOT files on stdin and stdout, messages on stderr, and exit status
// 0, 1 for bad data or I/O, and 2 for bad usage.
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	urfave "github.com/urfave/cli/v2"

	"brine/internal/usage"
	"brine/internal/version"
)

// Command is a tool or one of its subcommands.
type Command struct {
	Name        string
	Summary     string // one line, lower case, no full stop
	Args        string // such as "[STREAM...]"; empty if it takes no file names
	Description string
	Examples    []string // shell lines that work as they stand, in order, in an empty directory
	Flags       []Flag   // --threads, --quiet, --help and --version are added
	Run         func(*Context) error
	Subcommands []*Command // chosen by the first argument; Run may then be nil
}

// Flag is an option. Its text is read with Get, or with Context's methods.
type Flag struct {
	Name    string
	Short   string // a one-letter alias
	Value   string // the placeholder in help, such as FILE; empty for a switch
	Usage   string
	Default string // as a user would type it
	// Required flags must be given. Repeat flags may be given many times.
	Required, Repeat bool
	// Reads and Writes mark flags that name files, so that no output can
	// replace an input. A Reads value may be [NAME=][CHANNEL:]FILE[:OBJECT].
	Reads, Writes bool
}

// Usagef returns an error that ends the tool with status 2.
func Usagef(format string, args ...any) error { return usage.Errorf(format, args...) }

// Main runs the command as the process, and exits.
func Main(tool *Command) {
	prepareProcess()
	os.Exit(run(tool, os.Args[1:], &Context{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, ownsProcess: true}))
}

// Run runs the command on the given streams and returns its exit status.
func Run(tool *Command, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	return run(tool, args, &Context{Stdin: stdin, Stdout: stdout, Stderr: stderr})
}

func run(tool *Command, args []string, ctx *Context) int {
	ctx.command, ctx.name, ctx.typed = tool.choose(args)
	err := ctx.execute(tool)
	ctx.release()
	if err == nil {
		return 0
	}
	ctx.say(ctx.Stderr, "%v", err)
	if usage.Is(err) {
		ctx.say(ctx.Stderr, "see `%s --help`", ctx.name)
		return 2
	}
	return 1
}

// choose finds the subcommand, which may stand behind flags that all commands share.
func (c *Command) choose(args []string) (chosen *Command, name string, rest []string) {
	if c.Run == nil && len(args) > 0 && args[0] == helpFlag {
		args = slices.Concat(args[1:], []string{"--" + helpFlag})
	}
	at := 0
	for at < len(args) {
		flag, hasValue := findFlag(slices.Concat(commonFlags, c.Flags), args[at])
		if flag == nil {
			break
		}
		if at++; flag.Value != "" && !hasValue {
			at++
		}
	}
	for _, sub := range c.Subcommands {
		if at < len(args) && args[at] == sub.Name {
			return sub, c.Name + " " + sub.Name, slices.Concat(args[:at], args[at+1:])
		}
	}
	return c, c.Name, args
}

func (c *Command) allFlags() []Flag { return slices.Concat(c.Flags, commonFlags) }

func (c *Context) execute(tool *Command) error {
	if answered, err := c.describe(tool); answered {
		return err
	}
	flags, files, err := splitArgs(c.command.allFlags(), c.typed)
	if err != nil {
		return err
	}
	c.files = files
	c.warnOfRepeats(flags)
	app := &urfave.App{
		Name: c.name, HideHelp: true, HideVersion: true, DisableSliceFlagSeparator: true,
		Writer: io.Discard, ErrWriter: io.Discard, ExitErrHandler: func(*urfave.Context, error) {},
		OnUsageError: func(_ *urfave.Context, err error, _ bool) error { return Usagef("%w", err) },
		Action: func(parsed *urfave.Context) error {
			c.parsed = parsed
			return c.dispatch()
		},
	}
	for _, f := range c.command.allFlags() {
		app.Flags = append(app.Flags, f.forParser())
	}
	return app.Run(append([]string{c.name}, flags...))
}

func (c *Context) dispatch() error {
	switch {
	case c.Bool(helpFlag):
		return c.print(helpText(c.command, c.name))
	case c.Bool("version"):
		return c.print(fmt.Sprintf("%s (Brine) %s\n", strings.Fields(c.name)[0], version.Number))
	case c.command.Run == nil:
		return c.missingSubcommand()
	case c.command.Args == "" && len(c.files) > 0:
		return Usagef("takes no file names, but got %q; put each value behind its flag", c.files[0])
	}
	for _, f := range c.command.Flags {
		if f.Required && !c.IsSet(f.Name) {
			return Usagef("--%s %s is required: %s", f.Name, f.Value, f.Usage)
		}
	}
	if err := errors.Join(c.applyThreads(), c.checkFiles()); err != nil {
		return err
	}
	err := c.command.Run(c)
	if c.flagErr != nil {
		return c.flagErr
	}
	return err
}

func (c *Context) missingSubcommand() error {
	var names []string
	for _, sub := range c.command.Subcommands {
		names = append(names, sub.Name)
	}
	if len(c.files) > 0 {
		return Usagef("has no command %q; choose one of %s", c.files[0], strings.Join(names, ", "))
	}
	return Usagef("needs a command; choose one of %s", strings.Join(names, ", "))
}

package cli

import (
	"fmt"
	"slices"
	"strings"

	urfave "github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// helpFlag is how the parser knows --help, which it would else answer itself.
const helpFlag = "help"

var commonFlags = []Flag{
	{Name: "threads", Value: "N", Usage: "use at most N cores (default: all)"},
	{Name: "quiet", Short: "q", Usage: "print only warnings and errors"},
	{Name: helpFlag, Short: "h", Usage: "show this help"},
	{Name: "version", Usage: "show the version"},
}

// OutputFlags are the flags that Context.Output reads.
func OutputFlags() []Flag {
	return []Flag{
		{Name: "output", Short: "o", Value: "FILE", Writes: true, Usage: "write the ROOT file here, whole or not at all (default: stdout)"},
		{Name: "compress", Value: "METHOD", Usage: "with -o: none, zlib, lz4, zstd or lzma, with an optional :level"},
	}
}

// StreamOutputFlags are OutputFlags for a tool that writes a stream.
func StreamOutputFlags() []Flag {
	return append(OutputFlags(), Flag{Name: "block", Value: "N", Usage: "samples per entry of the stream tree; results do not depend on it"})
}

// SeedFlag is the flag of every tool that draws random numbers. Read it with units.Count.
func SeedFlag() Flag {
	return Flag{Name: "seed", Value: "N", Default: "1", Usage: "seed of the random numbers"}
}

// parserName keeps the parser's own meaning of "help" out of the way.
func parserName(name string) string {
	if name == helpFlag {
		return "show-help"
	}
	return name
}

func (f Flag) forParser() urfave.Flag {
	switch {
	case f.Value == "":
		return &urfave.BoolFlag{Name: parserName(f.Name)}
	case f.Repeat:
		return &urfave.StringSliceFlag{Name: f.Name, KeepSpace: true}
	}
	return &urfave.StringFlag{Name: f.Name, Value: f.Default}
}

// findFlag returns the flag that an argument names, and whether it holds "=value".
func findFlag(flags []Flag, arg string) (*Flag, bool) {
	if !strings.HasPrefix(arg, "-") {
		return nil, false
	}
	name, _, hasValue := strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	at := slices.IndexFunc(flags, func(f Flag) bool { return name != "" && (f.Name == name || f.Short == name) })
	if at < 0 {
		return nil, false
	}
	return &flags[at], hasValue
}

// splitArgs parts flags from file names, since the parser stops at the first
// name. Flags come back as --name=value.
func splitArgs(known []Flag, args []string) (flags, files []string, err error) {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return flags, append(files, args[i+1:]...), nil
		}
		if arg == "-" || !strings.HasPrefix(arg, "-") {
			files = append(files, arg)
			continue
		}
		flag, hasValue := findFlag(known, arg)
		_, value, _ := strings.Cut(arg, "=")
		switch {
		case flag == nil:
			return nil, nil, unknownFlag(known, arg)
		case hasValue:
		case flag.Value == "":
			value = "true"
		case i+1 < len(args) && !strings.HasPrefix(args[i+1], "--"):
			i++
			value = args[i]
		}
		// An empty value is nearly always a shell variable that was never set.
		if value == "" {
			return nil, nil, Usagef("--%s needs a value: %s", flag.Name, flag.Usage)
		}
		flags = append(flags, "--"+parserName(flag.Name)+"="+value)
	}
	return flags, files, nil
}

// warnOfRepeats speaks up where a later value silently replaces an earlier one.
// That is not refused, since scripts override a shared set of flags this way.
func (c *Context) warnOfRepeats(args []string) {
	last := map[string]string{}
	for _, arg := range args {
		flag, _ := findFlag(c.command.Flags, arg)
		if flag == nil || flag.Repeat {
			continue
		}
		_, value, _ := strings.Cut(arg, "=")
		if earlier, seen := last[flag.Name]; seen && earlier != value {
			c.Warnf("--%s takes one value, so %q replaces %q", flag.Name, value, earlier)
		}
		last[flag.Name] = value
	}
}

func unknownFlag(known []Flag, arg string) error {
	typed, _, _ := strings.Cut(arg, "=")
	hint, best := "", 0.8
	for _, f := range known {
		if score := smetrics.JaroWinkler(strings.TrimLeft(typed, "-"), f.Name, 0.7, 4); score > best {
			hint, best = fmt.Sprintf("; did you mean --%s?", f.Name), score
		}
	}
	return Usagef("unknown flag %s%s", typed, hint)
}

// String is a flag's text, or its default.
func (c *Context) String(name string) string { return c.parsed.String(name) }

// Strings is every text given for a Repeat flag.
func (c *Context) Strings(name string) []string { return c.parsed.StringSlice(name) }

// Bool reports whether a switch is on.
func (c *Context) Bool(name string) bool { return c.parsed.Bool(parserName(name)) }

// IsSet reports whether the user gave the flag.
func (c *Context) IsSet(name string) bool { return c.parsed.IsSet(name) }

// Get reads a flag with a reader such as units.Hertz. A flag that has neither
// a value nor a default gives the zero value. So does a bad one, whose error
// is kept for Err: read a group of flags, then check once.
func Get[T any](c *Context, name string, read func(string) (T, error)) T {
	var value T
	if text := c.String(name); text != "" {
		parsed, err := read(text)
		if err == nil {
			return parsed
		}
		c.fail(Usagef("--%s: %w", name, err))
	}
	return value
}

// OneOf is a reader for Get that takes one of the given words.
func OneOf(words ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !slices.Contains(words, text) {
			return "", fmt.Errorf("%q is not a choice; write %s", text, strings.Join(words, ", "))
		}
		return text, nil
	}
}

// Refuse keeps an error for Err if the user gave any of these flags, which
// would have no effect. The reason reads like "with --frames".
func (c *Context) Refuse(reason string, names ...string) {
	for _, name := range names {
		if c.IsSet(name) {
			c.fail(Usagef("--%s does not apply %s; leave it out", name, reason))
		}
	}
}

// Err is the first error of Get or Refuse. Inputs and Output return it too.
func (c *Context) Err() error { return c.flagErr }

func (c *Context) fail(err error) {
	if c.flagErr == nil {
		c.flagErr = err
	}
}

package cli

import (
	"fmt"
	"io"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/schollz/progressbar/v3"
	urfave "github.com/urfave/cli/v2"
	"golang.org/x/term"

	"brine/internal/outfile"
	"brine/internal/version"
	"brine/lib/store"
	"brine/lib/units"
)

// Context is one run of a command: its flags, files and messages.
type Context struct {
	Stdin          io.Reader
	Stdout, Stderr io.Writer

	command     *Command
	name        string   // with the subcommand
	typed       []string // the arguments behind the name
	files       []string
	parsed      *urfave.Context
	flagErr     error
	threads     int
	ownsProcess bool
	readsPipe   bool
	output      *store.Output
	bar         *progressbar.ProgressBar
	speaking    sync.Mutex
}

// Threads is the number of cores to use.
func (c *Context) Threads() int { return c.threads }

const maxThreads = 1024

func (c *Context) applyThreads() error {
	c.threads = runtime.GOMAXPROCS(0)
	if n := Get(c, "threads", units.Positive(units.Count)); n > 0 {
		c.threads = int(min(n, maxThreads))
		if c.ownsProcess {
			runtime.GOMAXPROCS(min(c.threads, runtime.NumCPU()))
		}
	}
	return c.Err()
}

// Step is this run's entry for a file's history. The settings are those that
// change the result, with defaults and seeds resolved; they must be finite.
func (c *Context) Step(settings map[string]any) store.Step {
	const longest = 200 // the "runs" tree lists every source anyway
	args := c.typed
	if len(args) > longest {
		args = append(args[:longest:longest], fmt.Sprintf("(and %d more)", len(args)-longest))
	}
	return store.Step{Tool: c.name, Version: version.Number, Args: append([]string{}, args...), Settings: settings}
}

// Warnf tells the user of something that may spoil the result.
func (c *Context) Warnf(format string, args ...any) { c.say(c.Stderr, "warning: "+format, args...) }

// Notef tells the user of a choice that was made for them. --quiet hides it.
func (c *Context) Notef(format string, args ...any) {
	if !c.Bool("quiet") {
		c.say(c.Stderr, format, args...)
	}
}

// Summaryf says in a line what the output holds: on the terminal in place of
// the ROOT file, or on stderr beside -o. Within a pipeline it says nothing.
func (c *Context) Summaryf(format string, args ...any) {
	if c.ToTerminal() {
		c.say(c.Stdout, format, args...)
	} else if !c.ToStdout() {
		c.Notef(format, args...)
	}
}

func (c *Context) say(w io.Writer, format string, args ...any) {
	c.speaking.Lock()
	defer c.speaking.Unlock()
	if c.bar != nil {
		_ = c.bar.Clear() // cosmetic
	}
	_, _ = fmt.Fprintf(w, "%s: %s\n", c.name, printable(fmt.Sprintf(format, args...))) // there is nowhere else to report to
}

// printable escapes control characters, with which text from a file could command the terminal.
func printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func (c *Context) print(text string) error {
	_, err := io.WriteString(c.Stdout, text)
	return outfile.Explain("stdout", err)
}

// Progress returns a function to call with each amount of work done. Only the
// first stage of a pipeline draws a bar, and only on a terminal.
func (c *Context) Progress(total int64) func(done int) {
	if c.readsPipe || total <= 0 || c.Bool("quiet") || !isTerminal(c.Stderr) {
		return func(int) {}
	}
	bar := progressbar.NewOptions64(total, progressbar.OptionSetWriter(c.Stderr), progressbar.OptionSetDescription(c.name),
		progressbar.OptionThrottle(200*time.Millisecond), progressbar.OptionClearOnFinish(), progressbar.OptionSetWidth(30),
		progressbar.OptionSetRenderBlankState(true))
	c.bar = bar
	return func(done int) { _ = bar.Add(done) } // cosmetic
}

func (c *Context) release() {
	if c.output != nil {
		c.output.Abort()
	}
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

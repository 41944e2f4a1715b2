package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"brine/lib/units"
)

func echoTool() *Command {
	echo := func(c *Context) error {
		rate := Get(c, "rate", units.Hertz)
		if _, err := c.Inputs(); err != nil {
			return err
		}
		if c.IsSet("output") {
			return c.WriteFile(c.String("output"), func(w io.Writer) error {
				_, _ = io.WriteString(w, "half")
				return errors.New("stopped")
			})
		}
		_, err := fmt.Fprint(c.Stdout, c.name, " ", rate, c.Strings("table"), c.Files())
		return err
	}
	flags := append(OutputFlags(), Flag{Name: "rate", Short: "r", Value: "RATE", Default: "1Hz", Usage: "how often"},
		Flag{Name: "table", Value: "FILE", Repeat: true, Reads: true})
	return &Command{Name: "tool", Args: "[FILE...]", Flags: flags, Run: echo, Examples: []string{"tool a"},
		Subcommands: []*Command{{Name: "sub", Flags: flags, Run: echo}}}
}

func TestCommandLines(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("a", []byte("old"), 0o666), os.Symlink("a", "link")); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"a --rate 2kHz b", 0, "tool 2000 [] [a b]"}, {"-r=3Hz - -- --odd", 0, "tool 3 [] [- --odd]"},
		{"--table x,y a --table z", 0, "tool 1 [x,y z] [a]"}, {"--threads 1 sub -r 5Hz", 0, "tool sub 5"},
		{"a --help", 0, "how often (default: 1Hz)"}, {"-h", 0, "Example:\n  tool a"}, {"sub --version", 0, "tool (Brine) "},
		{"--man", 0, ".SH tool sub"}, {"--man", 0, `-r, --rate RATE\fP: how often (default: 1Hz)`},
		{"--\x1b[2J\u009b", 2, `unknown flag --\x1b[2J\u009b`}, {"--completion=zsh", 0, "bashcompinit\n_brine_tool()"},
		{"--completion=bash", 0, "complete -o default -F _brine_tool tool"},
		{"--rate 2Hz -r 3Hz", 0, `warning: --rate takes one value, so "3Hz" replaces "2Hz"`},
		{"--rate 2", 2, "write 2Hz"}, {"--rat 2Hz", 2, "did you mean --rate?"}, {"--rate", 2, "needs a value"},
		{"--rate --table x", 2, "--rate needs a value"}, {"--rate=", 2, "needs a value"}, {"--threads 0", 2, "above zero"},
		{"sub a", 2, "takes no file names"}, {"a link", 1, "same file as a"}, {"- -", 1, "counted twice"},
		{"a -o link", 2, "would replace the input a"}, {"--table O=a -o a", 2, "would replace"}, {"--table a:psd -o a", 2, "would replace"},
		{"-o a", 1, "tool: stopped"}, {"-o missing/b", 1, "missing/b: cannot write"}, {"-o .", 1, "is a directory"},
	} {
		var said bytes.Buffer
		status := Run(echoTool(), strings.Fields(c.args), strings.NewReader(""), &said, &said)
		if status != c.status || !strings.Contains(said.String(), c.want) {
			t.Errorf("%s: status %d, %q; want %d, %q", c.args, status, &said, c.status, c.want)
		}
	}
	content, _ := os.ReadFile("a")
	if left, _ := os.ReadDir("."); string(content) != "old" || len(left) != 2 {
		t.Errorf("a failed write left %q and %v", content, left)
	}
}

func TestHelpIsACommandOfToolsThatTakeNoFiles(t *testing.T) {
	tool := echoTool()
	tool.Run = nil
	for args, want := range map[string]string{"help": "Commands:", "help sub": "Usage: tool sub"} {
		var said bytes.Buffer
		if status := Run(tool, strings.Fields(args), strings.NewReader(""), &said, &said); status != 0 || !strings.Contains(said.String(), want) {
			t.Errorf("%s: status %d, %q; want 0, %q", args, status, &said, want)
		}
	}
}

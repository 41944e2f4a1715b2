package cli

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"brine/internal/outfile"
	"brine/lib/store"
	"brine/lib/units"
	"brine/rootio"
)

// Files returns the file names as typed, where "-" stands for stdin.
func (c *Context) Files() []string { return c.files }

// Inputs returns the files named, or stdin if none is.
func (c *Context) Inputs() ([]store.Input, error) {
	if c.flagErr != nil {
		return nil, c.flagErr
	}
	names := c.files
	if len(names) == 0 {
		names = []string{"-"}
	}
	if slices.Contains(names, "-") && isTerminal(c.Stdin) {
		return nil, Usagef("has no input; name a file or pipe one in")
	}
	inputs := make([]store.Input, len(names))
	for i, name := range names {
		inputs[i] = c.Input(name)
	}
	return inputs, nil
}

// Input is the file of that name, or stdin for "-".
func (c *Context) Input(name string) store.Input {
	if name != "-" {
		return store.Input{Name: name, Threads: c.threads}
	}
	if info := statStream(c.Stdin); info == nil || !info.Mode().IsRegular() {
		c.readsPipe = true
	}
	return store.Input{Name: "stdin", Reader: c.Stdin, Threads: c.threads}
}

// ToStdout reports whether the ROOT file goes to stdout.
func (c *Context) ToStdout() bool { return c.String("output") == "" || c.String("output") == "-" }

// ToTerminal reports whether the ROOT file would go to a terminal, and so is dropped.
func (c *Context) ToTerminal() bool { return c.ToStdout() && isTerminal(c.Stdout) }

// Output opens -o, or stdout. Whatever is not committed when the command
// returns is dropped.
func (c *Context) Output() (*store.Output, error) {
	compression := Get(c, "compress", rootio.ParseCompression)
	block := Get(c, "block", units.Positive(units.Count))
	switch {
	case c.flagErr != nil:
		return nil, c.flagErr
	case block > store.MaxBlockSamples:
		return nil, Usagef("--block: %d passes the limit of %d samples; use fewer", block, store.MaxBlockSamples)
	case c.ToStdout() && compression != rootio.Compression{}:
		return nil, Usagef("--compress applies to files, since pipes carry uncompressed data; add -o FILE")
	case c.ToTerminal():
		c.Notef("the ROOT file is not kept; add -o FILE or pipe it on")
		c.output = store.CreatePipe("stdout", io.Discard)
	case c.ToStdout():
		c.output = store.CreatePipe("stdout", c.Stdout)
	default:
		out, err := store.CreateFile(c.String("output"))
		if err != nil {
			return nil, err
		}
		c.output = out
	}
	c.output.Compression, c.output.BlockSamples = compression, int(block)
	return c.output, nil
}

// WriteFile writes a text or a picture, whole or not at all, to the path, or
// to stdout for "-".
func (c *Context) WriteFile(path string, write func(io.Writer) error) error {
	if path == "-" {
		return writeBuffered("stdout", c.Stdout, write)
	}
	file, err := outfile.Create(path)
	if err != nil {
		return err
	}
	defer file.Abort()
	if err := writeBuffered(path, file, write); err != nil {
		return err
	}
	return file.Commit()
}

func writeBuffered(name string, w io.Writer, write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(w, 1<<16)
	err := write(buffered)
	// The buffer remembers a failed write, so this words that error too.
	if flushErr := buffered.Flush(); flushErr != nil {
		return outfile.Explain(name, flushErr)
	}
	return err
}

// fileKey is the same for all names of one regular file, and empty for anything else.
func fileKey(info fs.FileInfo) string {
	if info == nil || !info.Mode().IsRegular() {
		return ""
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return fmt.Sprint(stat.Dev, stat.Ino)
	}
	return ""
}

func pathKey(path string) string {
	info, _ := os.Stat(path) // whoever opens the file reports that it is missing
	return fileKey(info)
}

func statStream(stream any) fs.FileInfo {
	if file, ok := stream.(*os.File); ok {
		info, _ := file.Stat() // nil is right for a closed stream
		return info
	}
	return nil
}

func (c *Context) valuesOf(f Flag) []string {
	if f.Repeat {
		return c.Strings(f.Name)
	}
	if !c.IsSet(f.Name) {
		return nil
	}
	return []string{c.String(f.Name)}
}

// checkFiles refuses a file named twice, and an output that would replace an
// input or another output.
func (c *Context) checkFiles() error {
	inputs := map[string]string{}
	for _, name := range c.files {
		key := pathKey(name)
		if name == "-" {
			key = name
		}
		if earlier, seen := inputs[key]; seen && key != "" {
			return fmt.Errorf("%s: is the same file as %s, and would be counted twice; name it once", name, earlier)
		}
		inputs[key] = name
	}
	inputs[fileKey(statStream(c.Stdin))] = "stdin"
	for _, f := range c.command.Flags {
		for _, value := range c.valuesOf(f) {
			if f.Reads {
				unnamed := value[strings.Index(value, "=")+1:]
				for _, source := range []string{value, unnamed, unnamed[strings.Index(unnamed, ":")+1:]} {
					inputs[pathKey(source)] = value
					inputs[pathKey(source[:max(strings.LastIndex(source, ":"), 0)])] = value
				}
			}
		}
	}
	delete(inputs, "")
	return c.checkOutputs(inputs)
}

func (c *Context) checkOutputs(inputs map[string]string) error {
	outputs := map[string]string{}
	for _, f := range c.command.Flags {
		for _, path := range c.valuesOf(f) {
			if !f.Writes || path == os.DevNull {
				continue
			}
			if input, clash := inputs[pathKey(path)]; clash {
				return Usagef("--%s %s would replace the input %s; choose another name", f.Name, path, input)
			}
			target, _ := outfile.Target(path) // without it, or a working directory, the write fails anyway
			full, _ := filepath.Abs(cmp.Or(target, path))
			if other, clash := outputs[full]; clash {
				return Usagef("--%s and --%s both name %s; give each its own file", other, f.Name, path)
			}
			outputs[full] = f.Name
		}
	}
	return nil
}

// Command rview shows what a ROOT file holds, as text or as pictures.
package main

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"brine/lib/cli"
	"brine/lib/store"
	"brine/rootio"
)

// makeExample is the line of help that makes a file to look at.
const makeExample = "traces sim --preset bench --duration 1s -o raw.root"

func main() {
	cli.Main(&cli.Command{
		Name:     "rview",
		Summary:  "show what a ROOT file holds, as text or as pictures",
		Examples: []string{makeExample, "rview ls raw.root"},
		Subcommands: []*cli.Command{
			lsCommand(),
			dumpCommand(),
			checkCommand(),
			leakageCommand(),
			plotCommand(),
			reportCommand(),
		},
	})
}

// withFile runs use on a ROOT file, and then requires that a pipe has delivered all of it.
func withFile(in store.Input, use func(*store.File) error) error {
	f, err := store.OpenROOT(in)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := use(f); err != nil {
		return err
	}
	return f.Finish()
}

// inFile names the file in an error from rootio.
func inFile(f *store.File, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

// exactPath names one cycle of an object.
func exactPath(k rootio.Key) string { return fmt.Sprintf("%s;%d", k.Path, k.Cycle) }

// printable escapes what would break a line or a column, or steer the terminal.
func printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl) {
		return s
	}
	quoted := strconv.Quote(s)
	return strings.ReplaceAll(quoted[1:len(quoted)-1], `\"`, `"`)
}

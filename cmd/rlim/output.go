package main

import (
	"io"
	"os"

	"brine/lib/cli"
	"brine/lib/search"
	"brine/lib/store"
	"brine/rootio"
)

func reportFlags() []cli.Flag {
	return append(cli.OutputFlags(),
		cli.Flag{Name: "tsv", Value: "FILE", Writes: true, Usage: "also write the limits as tab-separated text; - is stdout, in place of the ROOT file"},
		cli.Flag{Name: "hepdata", Value: "DIR", Writes: true, Usage: "also write a HEPData submission into this directory"},
	)
}

// checkReportFlags finds, before any work is done, what would stop report.
func checkReportFlags(c *cli.Context) error {
	cli.Get(c, "compress", rootio.ParseCompression)
	if !keepsROOT(c) {
		c.Refuse("without -o FILE", "compress")
	}
	switch dir := c.String("hepdata"); {
	case c.Err() != nil:
		return c.Err()
	case isStdout(c, "tsv") && isStdout(c, "output"):
		return cli.Usagef("-o and --tsv both name stdout; give one of them a file")
	case dir == "-":
		return cli.Usagef("--hepdata writes two files, so it needs a directory and not stdout")
	case dir != "":
		return search.CheckHEPDataDir(dir, c.String("output"), c.String("tsv"))
	}
	return nil
}

// isStdout reports whether a flag names stdout, as - or by a path.
func isStdout(c *cli.Context, flag string) bool {
	path := c.String(flag)
	stdout, isFile := c.Stdout.(*os.File)
	if !isFile || path == "-" || path == os.DevNull {
		return path == "-"
	}
	named, _ := os.Stat(path) // a nil is the same as nothing
	open, _ := stdout.Stat()
	return os.SameFile(named, open)
}

func keepsROOT(c *cli.Context) bool { return c.IsSet("output") || !isStdout(c, "tsv") }

func report(c *cli.Context, l *store.Limits) (err error) {
	outputs := search.Outputs{HEPDataDir: c.String("hepdata")}
	if !isStdout(c, "tsv") {
		outputs.TSVFile = c.String("tsv")
	}
	if keepsROOT(c) {
		if outputs.ROOT, err = c.Output(); err != nil {
			return err
		}
	}
	if err := search.Write(l, outputs); err != nil {
		return err
	}
	err = printLimits(c, l)
	for _, note := range l.Notes {
		c.Notef("note: %s", note)
	}
	for _, warning := range l.Warnings {
		c.Warnf("%s", warning)
	}
	return err
}

// printLimits uses stdout for text, unless the ROOT file went there.
func printLimits(c *cli.Context, l *store.Limits) error {
	var text []byte
	switch {
	case isStdout(c, "tsv"):
		text = search.TSV(l)
	case c.ToTerminal(), !c.ToStdout() && !isStdout(c, "output") && !c.Bool("quiet"):
		text = []byte(search.Table(l))
	default:
		return nil
	}
	return c.WriteFile("-", func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

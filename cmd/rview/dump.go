package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"brine/lib/cli"
	"brine/lib/store"
	"brine/rootio"
)

func dumpCommand() *cli.Command {
	return &cli.Command{
		Name:    "dump",
		Summary: "print a tree, histogram, graph or text as TSV or JSON",
		Args:    "[FILE] OBJECT",
		Description: "A tree gives a row per entry, a histogram a row per bin with under- and overflow, and a graph a row per point.\n" +
			"OBJECT may be dir/name, or name;2 for a certain cycle.",
		Examples: []string{makeExample, "rview dump raw.root stream --branch start --branch n", "rview dump raw.root runs --json"},
		Flags: []cli.Flag{
			{Name: "branch", Value: "NAME", Repeat: true, Usage: "print only this branch or column; repeat it, or join names with commas"},
			{Name: "json", Usage: "print one JSON object per row, with non-finite numbers as strings"},
		},
		Run: runDump,
	}
}

func runDump(ctx *cli.Context) error {
	in, path, err := dumpArguments(ctx)
	if err != nil {
		return err
	}
	return ctx.WriteFile("-", func(out io.Writer) error {
		return withFile(in, func(f *store.File) error {
			object, err := f.Root.Get(path)
			if err != nil {
				return inFile(f, err)
			}
			rows := &rowWriter{out: out, json: ctx.Bool("json")}
			if tree, ok := object.(*rootio.Tree); ok {
				return inFile(f, dumpTree(ctx, rows, tree))
			}
			return inFile(f, dumpObject(ctx, rows, object))
		})
	})
}

func dumpArguments(ctx *cli.Context) (in store.Input, object string, err error) {
	args := ctx.Files()
	switch {
	case len(args) == 2:
		return ctx.Input(args[0]), args[1], nil
	case len(args) != 1:
		return in, "", cli.Usagef("needs a file and the name of one object, as in `rview dump events.root events`")
	case args[0] == "-" || strings.HasSuffix(args[0], ".root") || isCharacterDevice(ctx.Stdin):
		return in, "", cli.Usagef("needs a file and the name of an object; `rview ls FILE` lists them")
	}
	return ctx.Input("-"), args[0], nil
}

// isCharacterDevice is true of a terminal and of /dev/null, from which no ROOT file will come.
func isCharacterDevice(r io.Reader) bool {
	file, ok := r.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// chosenNames splits each --branch at commas, unless it is a name as it stands.
func chosenNames(ctx *cli.Context, exists func(name string) bool) (names []string) {
	for _, text := range ctx.Strings("branch") {
		parts := []string{text}
		if !exists(text) {
			parts = strings.Split(text, ",")
		}
		for _, name := range parts {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

func dumpTree(ctx *cli.Context, rows *rowWriter, tree *rootio.Tree) error {
	names := chosenNames(ctx, func(name string) bool {
		return slices.ContainsFunc(tree.Branches, func(b rootio.Branch) bool { return b.Name == name })
	})
	r, err := tree.Reader(names...)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		for _, b := range tree.Branches {
			if b.Unsupported == "" {
				names = append(names, b.Name)
			}
		}
		if skipped := len(tree.Branches) - len(names); skipped > 0 {
			ctx.Notef("left out %s that Brine cannot read; `rview ls` says why", countOf(int64(skipped), "branch", "branches"))
		}
	}
	for err = rows.start(names); err == nil; {
		var columns []rootio.Column
		if columns, err = r.Next(entriesPerRead); err == io.EOF {
			return nil
		} else if err == nil {
			err = rows.write(columns)
		}
	}
	return err
}

func dumpObject(ctx *cli.Context, rows *rowWriter, object any) error {
	if text, ok := object.(*rootio.Text); ok && !rows.json && !ctx.IsSet("branch") {
		_, err := io.WriteString(rows.out, strings.TrimSuffix(text.Value, "\n")+"\n")
		return err
	}
	all := columnsOf(object)
	var have []string
	for _, c := range all {
		have = append(have, c.Name)
	}
	names := chosenNames(ctx, func(string) bool { return false })
	if len(names) == 0 {
		names = have
	}
	var chosen []rootio.Column
	for _, name := range names {
		i := slices.Index(have, name)
		if i < 0 {
			return fmt.Errorf("no column %q (have %s)", name, strings.Join(have, ", "))
		}
		chosen = append(chosen, all[i])
	}
	if err := rows.start(names); err != nil {
		return err
	}
	return rows.write(chosen)
}

// columnsOf presents anything but a tree as a table.
func columnsOf(object any) []rootio.Column {
	switch o := object.(type) {
	case *rootio.Hist1:
		lo, hi := binBounds(o.Edges, 1, len(o.Contents))
		return []rootio.Column{{Name: "lo", Values: lo}, {Name: "hi", Values: hi},
			{Name: "content", Values: o.Contents}, {Name: "error", Values: binErrors(o.Contents, o.SumW2)}}
	case *rootio.Hist2:
		xlo, xhi := binBounds(o.XEdges, 1, len(o.Contents))
		ylo, yhi := binBounds(o.YEdges, len(o.XEdges)+1, len(o.Contents))
		return []rootio.Column{{Name: "xlo", Values: xlo}, {Name: "xhi", Values: xhi}, {Name: "ylo", Values: ylo}, {Name: "yhi", Values: yhi},
			{Name: "content", Values: o.Contents}, {Name: "error", Values: binErrors(o.Contents, o.SumW2)}}
	case *rootio.Graph:
		return []rootio.Column{{Name: "x", Values: o.X}, {Name: "y", Values: o.Y}}
	case *rootio.Parameter:
		return []rootio.Column{{Name: "value", Values: []any{o.Value}}}
	case *rootio.Text:
		return []rootio.Column{{Name: "value", Values: []string{o.Value}}}
	}
	return nil
}

// binBounds gives each cell's range along an axis whose bin number goes up by one every stride cells.
func binBounds(edges []float64, stride, cells int) (lo, hi []float64) {
	bounds := slices.Concat([]float64{math.Inf(-1)}, edges, []float64{math.Inf(1)})
	for cell := range cells {
		bin := cell / stride % (len(edges) + 1)
		lo, hi = append(lo, bounds[bin]), append(hi, bounds[bin+1])
	}
	return lo, hi
}

// binErrors follows ROOT: without squared weights, the contents are counts.
func binErrors(contents, sumW2 []float64) []float64 {
	if len(sumW2) == 0 {
		sumW2 = contents
	}
	errors := make([]float64, len(sumW2))
	for i, variance := range sumW2 {
		errors[i] = math.Sqrt(math.Abs(variance))
	}
	return errors
}

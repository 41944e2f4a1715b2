package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"brine/internal/shellline"
	"brine/lib/cli"
	"brine/lib/store"
	"brine/rootio"
)

func lsCommand() *cli.Command {
	return &cli.Command{
		Name:        "ls",
		Summary:     "list the objects and branches of ROOT files",
		Args:        "[FILE...]",
		Description: "For Brine's files it also gives the kind, the settings and the commands that made them.",
		Examples:    []string{makeExample, "rview ls raw.root"},
		Run:         runLs,
	}
}

func runLs(ctx *cli.Context) error {
	inputs, err := ctx.Inputs()
	if err != nil {
		return err
	}
	return ctx.WriteFile("-", func(out io.Writer) error {
		for i, in := range inputs {
			var text listing
			if i > 0 {
				text.line("")
			}
			err := withFile(in, text.addFile)
			if _, writeErr := text.WriteTo(out); err != nil || writeErr != nil {
				return cmp.Or(err, writeErr)
			}
		}
		return nil
	})
}

// listing is the text for one file.
type listing struct{ bytes.Buffer }

func (l *listing) line(format string, args ...any) {
	l.WriteString(printable(fmt.Sprintf(format, args...)) + "\n")
}

// addFile lists all that it can, and returns the first damage that it meets.
func (l *listing) addFile(f *store.File) (damage error) {
	l.addHeading(f)
	var rows [][3]string
	for _, k := range f.Root.Keys() {
		object, err := f.Root.Get(exactPath(k))
		about := describe(object)
		switch {
		case strings.HasPrefix(k.Class, "TDirectory"):
		case errors.Is(err, rootio.ErrUnsupported):
			about = "not readable by Brine"
		case err != nil:
			about, damage = "damaged", cmp.Or(damage, err)
		}
		if _, isText := object.(*rootio.Text); !isText && k.Title != "" && k.Title != k.Path {
			about = strings.TrimPrefix(about+": "+shorten(k.Title), ": ")
		}
		rows = append(rows, [3]string{exactPath(k), k.Class, about})
		if tree, ok := object.(*rootio.Tree); ok && err == nil {
			for _, b := range tree.Branches {
				rows = append(rows, branchRow(tree, b))
			}
		}
	}
	l.addTable(rows)
	return inFile(f, damage)
}

func (l *listing) addHeading(f *store.File) {
	m := &f.Meta
	if m.Kind == "" {
		l.line("%s: a ROOT file", f.Name)
		return
	}
	facts := []string{fmt.Sprintf("Brine %s file, format %d, unit %s", m.Kind, m.Format, m.Unit)}
	if m.SampleRateHz > 0 {
		facts = append(facts, fmt.Sprintf("%.10g Hz", m.SampleRateHz))
	}
	if m.Response != nil {
		facts = append(facts, fmt.Sprintf("σ = %.4g %s", m.Response.Sigma, m.Unit))
	}
	if m.Trigger != nil {
		facts = append(facts, fmt.Sprintf("%s trigger at %.4g %s", m.Trigger.Mode, m.Trigger.Threshold, m.Unit))
	}
	l.line("%s: %s", f.Name, strings.Join(facts, ", "))
	for _, step := range m.History {
		l.line("  $ %s", shellline.Join(step.Tool, step.Args))
	}
}

func (l *listing) addTable(rows [][3]string) {
	var aligned bytes.Buffer
	table := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\n", printable(row[0]), printable(row[1]), printable(row[2])) // to memory
	}
	_ = table.Flush()
	for row := range strings.Lines(aligned.String()) {
		l.WriteString(strings.TrimRight(row, " \n") + "\n")
	}
}

func describe(object any) string {
	switch o := object.(type) {
	case *rootio.Tree:
		return countOf(o.Entries, "entry", "entries")
	case *rootio.Hist1:
		return fmt.Sprintf("%s from %.6g to %.6g", countOf(int64(len(o.Edges)-1), "bin", "bins"), o.Edges[0], o.Edges[len(o.Edges)-1])
	case *rootio.Hist2:
		return fmt.Sprintf("%d × %d bins", len(o.XEdges)-1, len(o.YEdges)-1)
	case *rootio.Graph:
		return countOf(int64(len(o.X)), "point", "points")
	case *rootio.Text:
		return shorten(strings.Join(strings.Fields(o.Value), " "))
	case *rootio.Parameter:
		return fmt.Sprint(o.Value)
	}
	return ""
}

func branchRow(tree *rootio.Tree, b rootio.Branch) [3]string {
	row := [3]string{"  " + b.Name, b.Type.String()}
	switch {
	case b.Unsupported != "":
		return [3]string{row[0], "-", "skipped: " + b.Unsupported}
	case b.Len == rootio.Variable:
		row[1] += "[]"
	case b.Len > 0:
		row[1] += fmt.Sprintf("[%d]", b.Len)
	}
	if b.Entries != tree.Entries {
		row[2] = countOf(b.Entries, "entry", "entries")
	} else if b.Nested {
		row[2] = "arrays of arrays, flattened"
	}
	return row
}

func countOf(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

func shorten(s string) string {
	const most = 70
	if runes := []rune(s); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return s
}

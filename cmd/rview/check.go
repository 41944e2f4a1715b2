package main

import (
	"errors"
	"fmt"
	"io"

	"brine/lib/cli"
	"brine/lib/store"
	"brine/rootio"
)

// entriesPerRead is more than a basket usually holds, so that trees are read a basket at a time.
const entriesPerRead = 1 << 16

func checkCommand() *cli.Command {
	return &cli.Command{
		Name:    "check",
		Summary: "read ROOT files in full, and say nothing if they are whole",
		Args:    "[FILE...]",
		Description: "Brine's files must also be consistent in themselves.\n" +
			"Classes and branches that Brine cannot read are passed over; `rview ls` marks them.",
		Examples: []string{makeExample, "rview check raw.root && echo whole"},
		Run:      runCheck,
	}
}

// runCheck goes on after a bad file, so that one run finds all the failed jobs of a batch.
func runCheck(ctx *cli.Context) error {
	inputs, err := ctx.Inputs()
	if err != nil {
		return err
	}
	if len(inputs) == 1 {
		return withFile(inputs[0], checkFile)
	}
	bad := 0
	for _, in := range inputs {
		if err := withFile(in, checkFile); err != nil {
			bad++
			_, _ = fmt.Fprintf(ctx.Stderr, "rview check: %v\n", err) // the status tells in any case
		}
	}
	if bad > 0 {
		return fmt.Errorf("%d of %d files failed", bad, len(inputs))
	}
	return nil
}

func checkFile(f *store.File) error {
	if err := f.Check(); err != nil {
		return err
	}
	isStream := f.Meta.Kind == store.KindStream || f.Meta.Kind == store.KindFiltered
	for _, k := range f.Root.Keys() {
		if isStream && k.Path == "stream" { // Check has read it, and a pipe gives it only once
			continue
		}
		object, err := f.Root.Get(exactPath(k))
		if tree, ok := object.(*rootio.Tree); ok && err == nil {
			err = readTree(tree)
		}
		if err != nil && !errors.Is(err, rootio.ErrUnsupported) {
			return inFile(f, err)
		}
	}
	return nil
}

// readTree reads all branches in one pass or, if one stands in the way of that, each by itself.
func readTree(tree *rootio.Tree) error {
	if err := readBranches(tree); !errors.Is(err, rootio.ErrUnsupported) {
		return err
	}
	for _, b := range tree.Branches {
		if b.Unsupported != "" {
			continue
		}
		if err := readBranches(tree, b.Name); err != nil && !errors.Is(err, rootio.ErrUnsupported) {
			return err
		}
	}
	return nil
}

func readBranches(tree *rootio.Tree, names ...string) error {
	r, err := tree.Reader(names...)
	for err == nil {
		_, err = r.Next(entriesPerRead)
	}
	if err == io.EOF {
		return nil
	}
	return err
}

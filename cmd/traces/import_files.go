package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"brine/lib/cli"
	"brine/lib/daq"
	"brine/lib/store"
)

// importInputs returns the files named, listed or matched by a pattern, or stdin.
func importInputs(ctx *cli.Context) ([]store.Input, error) {
	names := ctx.Files()
	if ctx.IsSet("list") {
		listed, err := readFileList(ctx.String("list"))
		if err != nil {
			return nil, err
		}
		names = slices.Concat(names, listed)
	}
	if len(names) == 0 || slices.Equal(names, []string{"-"}) && !ctx.IsSet("list") {
		return ctx.Inputs()
	}
	output, _ := os.Stat(ctx.String("output")) // nil unless it exists
	var inputs []store.Input
	for _, name := range names {
		matches, err := expandPattern(name)
		if err != nil {
			return nil, err
		}
		for _, match := range matches {
			if info, err := os.Stat(match); err == nil && info.Mode().IsRegular() && os.SameFile(info, output) {
				return nil, cli.Usagef("--output %s would replace the input %s; choose another name", ctx.String("output"), match)
			}
			inputs = append(inputs, ctx.Input(match))
		}
	}
	return inputs, nil
}

// expandPattern lets a user pass more files than a command line holds.
func expandPattern(name string) ([]string, error) {
	if _, err := os.Lstat(name); err == nil || !strings.ContainsAny(name, "*?[") {
		return []string{name}, nil
	}
	matches, err := filepath.Glob(name)
	if err != nil || len(matches) == 0 {
		return nil, fmt.Errorf("%s: matches no file; check the pattern", name)
	}
	slices.SortStableFunc(matches, daq.CompareNames)
	return matches, nil
}

func readFileList(path string) (names []string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("--list: %w; check the path", err)
	}
	defer func() { _ = f.Close() }()
	lines := bufio.NewScanner(transform.NewReader(f, unicode.BOMOverride(transform.Nop)))
	for lines.Scan() {
		for name := range strings.SplitSeq(lines.Text(), "\r") {
			if name = strings.TrimSpace(name); name != "" && name[0] != '#' {
				names = append(names, name)
			}
		}
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("%s: %w; give a text file with one name per line", path, err)
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: names no file; write one name per line", path)
	}
	return names, nil
}

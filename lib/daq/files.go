package daq

import (
	"bufio"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// FindFiles returns the files that are named, and those in a list with one name per line,
// whose path may be empty. A name may be a pattern, which is expanded in numeric order.
func FindFiles(names []string, list string) (files []string, err error) {
	if list != "" {
		listed, err := readFileList(list)
		if err != nil {
			return nil, err
		}
		names = slices.Concat(names, listed)
	}
	for _, name := range names {
		matches, err := expandPattern(name)
		if err != nil {
			return nil, err
		}
		files = append(files, matches...)
	}
	return files, nil
}

var digits = regexp.MustCompile(`\d+`)

// CompareNames orders file names with the numbers in them by value: 2 before 10.
func CompareNames(a, b string) int {
	const widest = 20
	pad := func(number string) string { return strings.Repeat("0", max(widest-len(number), 0)) + number }
	return cmp.Compare(digits.ReplaceAllStringFunc(a, pad), digits.ReplaceAllStringFunc(b, pad))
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
	slices.SortStableFunc(matches, CompareNames)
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

// Package tooltest lets tests run the built tools from a shell, as users do.
package tooltest

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"brine/internal/errtest"
)

// Root is the top of the checkout.
var Root = sync.OnceValue(func() string {
	dir, _ := os.Getwd() // a failure shows as a missing go.mod
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
})

// binDir is $BRINE_BIN, or else bin/ after a build. Run tests with -count=1:
// Go's test cache does not see changes to the tools.
var binDir = sync.OnceValues(func() (string, error) {
	if dir := os.Getenv("BRINE_BIN"); dir != "" {
		return dir, nil
	}
	build := exec.Command("go", "build", "-o", "bin/", "./cmd/...")
	build.Dir = Root()
	if output, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building the tools: %w\n%s", err, output)
	}
	return filepath.Join(Root(), "bin"), nil
})

// Shell runs bash scripts in an empty directory of its own, with the tools on
// PATH and with errexit and pipefail set.
type Shell struct {
	Dir string
	Env []string // further variables, as NAME=value
	T   testing.TB
}

// New returns a shell for one test.
func New(t testing.TB) *Shell {
	t.Helper()
	bin, err := binDir()
	if err != nil {
		t.Fatal(err)
	}
	return &Shell{Dir: t.TempDir(), Env: []string{"PATH=" + bin + ":" + os.Getenv("PATH")}, T: t}
}

// Result is what a script printed, and its exit status.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Command prepares a script without starting it.
func (s *Shell) Command(script string) *exec.Cmd {
	cmd := exec.CommandContext(s.T.Context(), "bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Dir, cmd.Env = s.Dir, append(os.Environ(), s.Env...)
	return cmd
}

// Try runs a script, and fails the test only on a panic.
func (s *Shell) Try(script string) Result {
	s.T.Helper()
	var stdout, stderr bytes.Buffer
	cmd := s.Command(script)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		s.T.Fatalf("%s: %v", script, err)
	}
	if strings.Contains(stderr.String(), "\ngoroutine ") {
		s.T.Fatalf("%s\npanicked:\n%s", script, &stderr)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Run runs a script that must succeed.
func (s *Shell) Run(script string) Result {
	s.T.Helper()
	result := s.Try(script)
	if result.Status != 0 {
		s.T.Fatalf("%s\nended with status %d:\n%s", script, result.Status, result.Stderr)
	}
	return result
}

// Fail runs a script that must end with the status and say each phrase on stderr.
func (s *Shell) Fail(status int, script string, phrases ...string) {
	s.T.Helper()
	result := s.Try(script)
	if result.Status != status {
		s.T.Errorf("%s\nended with status %d, want %d:\n%s", script, result.Status, status, result.Stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(result.Stderr, phrase) {
			s.T.Errorf("%s\ndid not say %q:\n%s", script, phrase, result.Stderr)
		}
	}
}

// Path is the full path of a file in the shell's directory.
func (s *Shell) Path(name string) string { return filepath.Join(s.Dir, name) }

// Write makes a file in the shell's directory.
func (s *Shell) Write(name string, content []byte) {
	s.T.Helper()
	if err := os.WriteFile(s.Path(name), content, 0o666); err != nil {
		s.T.Fatal(err)
	}
}

// Column reads a scalar branch of a tree. rview prints every digit of it.
func (s *Shell) Column(file, tree, branch string) []float64 {
	s.T.Helper()
	var column []float64
	for _, cell := range strings.Fields(s.Run(fmt.Sprintf("rview dump %q %q --branch %q", file, tree, branch)).Stdout)[1:] {
		value, err := strconv.ParseFloat(cell, 64)
		errtest.Check(s.T, err)
		column = append(column, value)
	}
	return column
}

// Shared is the full path of a file under $BRINE_DATA, which is ../shared by
// default. Without it the test is skipped, or fails if CI is true.
func Shared(t testing.TB, relative string) string {
	t.Helper()
	dir := os.Getenv("BRINE_DATA")
	if dir == "" {
		dir = filepath.Join("..", "shared")
	}
	if !filepath.IsAbs(dir) {
		dir = filepath.Join(Root(), dir)
	}
	path := filepath.Join(dir, relative)
	if _, err := os.Stat(path); err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("%v; set BRINE_DATA to the folder of outside data", err)
	} else if err != nil {
		t.Skipf("%v; set BRINE_DATA to the folder of outside data", err)
	}
	return path
}

// Race reports whether scripts/race built the tools with the race detector.
var Race = os.Getenv("BRINE_RACE") != ""

// Package pipeline runs the stages that take a raw stream to a spectrum and its
// response to salt. Each reads store.Inputs and commits a store.Output, as the
// tool of the same name does. Package search turns their files into limits.
//
// Settings mean what the flags of the same names do, and their zero values are
// the tools' defaults. Quantities that depend on the stream are given as text
// with a unit, such as "4.5sigma" or "200us". A stage that fails drops its output.
package pipeline

import (
	"fmt"
	"runtime"

	"brine/internal/version"
	"brine/lib/store"
)

// Level says what a message asks of its reader.
type Level int

const (
	// Summary says in a line what the output holds.
	Summary Level = iota
	// Note tells of a choice that was made for the user, or of time that was lost.
	Note
	// Warning calls for action.
	Warning
)

// Env connects a stage to its caller. Nothing in it changes a result. The zero
// value works in silence, on all cores.
type Env struct {
	Threads int
	// Message receives the stage's messages, one at a time.
	Message func(level Level, text string)
	// Progress is told the samples to come, and returns what to call with each number done.
	Progress func(total int64) (advance func(done int))
	// Args stand for the call in the output's history, as a command line does.
	Args []string
}

func (e Env) say(level Level, format string, args ...any) {
	if e.Message != nil {
		e.Message(level, fmt.Sprintf(format, args...))
	}
}

func (e Env) threads() int {
	if e.Threads > 0 {
		return e.Threads
	}
	return runtime.GOMAXPROCS(0)
}

func (e Env) progress(total int64) func(done int) {
	if e.Progress == nil {
		return func(int) {}
	}
	return e.Progress(total)
}

// step is a stage's entry in the history of its output.
func (e Env) step(tool string, settings map[string]any) store.Step {
	return store.Step{Tool: tool, Version: version.Number, Args: append([]string{}, e.Args...), Settings: settings}
}

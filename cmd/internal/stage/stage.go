// Package stage connects a command line to a stage of package pipeline.
package stage

import (
	"brine/lib/cli"
	"brine/lib/pipeline"
)

// Env hands a stage the command's threads and arguments, and prints its messages.
func Env(c *cli.Context) pipeline.Env {
	say := map[pipeline.Level]func(string, ...any){pipeline.Summary: c.Summaryf, pipeline.Note: c.Notef, pipeline.Warning: c.Warnf}
	return pipeline.Env{
		Threads: c.Threads(), Progress: c.Progress, Args: c.Step(nil).Args,
		Message: func(level pipeline.Level, text string) { say[level]("%s", text) },
	}
}

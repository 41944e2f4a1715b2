package stage

import (
	"brine/lib/cli"
	"brine/lib/pipeline"
	"brine/lib/store"
	"brine/lib/units"
)

// Run calls a stage on the command's inputs and output, unless a flag was wrong.
func Run[S any](c *cli.Context, stage func(pipeline.Env, *store.Output, []store.Input, S) error, settings S) error {
	inputs, err := c.Inputs()
	if err != nil {
		return err
	}
	out, err := c.Output()
	if err != nil {
		return err
	}
	return stage(Env(c), out, inputs, settings)
}

// Count reads a flag for which zero is a value. It gives nil if the flag is absent.
func Count(c *cli.Context, name string) *int64 {
	if !c.IsSet(name) {
		return nil
	}
	return new(cli.Get(c, name, units.Count))
}

// TimesFlag names a table of salts.
func TimesFlag() cli.Flag {
	return cli.Flag{Name: "times", Value: "FILE", Reads: true, Usage: "table of salts: sample, energy in eV (stream units without a gain), and run if there are several; a sample may have a fraction"}
}

// PulseFlags are the flags that salt and saltscan share on the pulses of salts.
func PulseFlags() []cli.Flag {
	return []cli.Flag{
		{Name: "shapes", Value: "FILE", Reads: true, Usage: "table with one pulse per column, on the template's axis and in its scale; each salt draws one"},
		{Name: "on-sample", Usage: "put salts on whole samples only"},
	}
}

// Pulses reads PulseFlags.
func Pulses(c *cli.Context) pipeline.PulseSettings {
	return pipeline.PulseSettings{Shapes: c.String("shapes"), OnSample: c.Bool("on-sample")}
}

// TriggerFlags are the flags that trigger and saltscan share.
func TriggerFlags() []cli.Flag {
	return []cli.Flag{
		{Name: "threshold", Value: "AMPLITUDE", Default: pipeline.DefaultThreshold, Usage: "the least amplitude of an event, such as 4.5sigma, 3eV or 20raw"},
		{Name: "merge", Value: "TIME", Usage: "the merge window, such as 200us or 250samples (default: 3 Δt_OF; one frame for frames)"},
		{Name: "mode", Value: "MODE", Usage: "what makes one event: window, gap or frame (default: window; frame for frames)"},
		{Name: "veto", Value: "FILE", Reads: true, Repeat: true, Usage: "table of dead periods: start, end, and optionally run"},
		{Name: "veto-unit", Value: "UNIT", Usage: "s, ms, us or samples, for a veto table whose header does not say"},
		{Name: "channel", Value: "NAME", Usage: "the channel of a stream that has several and is not filtered yet"},
	}
}

// Trigger reads TriggerFlags.
func Trigger(c *cli.Context) pipeline.TriggerSettings {
	return pipeline.TriggerSettings{
		Threshold: c.String("threshold"), Merge: c.String("merge"), Mode: c.String("mode"),
		Vetoes: c.Strings("veto"), VetoUnit: c.String("veto-unit"), Channel: c.String("channel"),
	}
}

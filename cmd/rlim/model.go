package main

import (
	"io"
	"slices"

	"brine/cmd/internal/backgroundflag"
	"brine/cmd/internal/signalflags"
	"brine/cmd/internal/stage"
	"brine/lib/cli"
	"brine/lib/pipeline"
	"brine/lib/store"
	"brine/lib/units"
)

func modelCommand() *cli.Command {
	return &cli.Command{
		Name:    "model",
		Summary: "compute the curves of an ideal integrating detector, without Monte Carlo",
		Description: "Each frame measures its noise plus all the energy deposited in it. The output holds f(E′) with and\n" +
			"without the signal, the net response, and the linear and any-rate limits for infinite exposure.",
		Examples: []string{
			"rlim model --frame-time 100us --resolution 1eV --energy 5eV --signal-rate 1kHz -o line.root",
			"rlim model --frame-time 10ms --resolution 1eV --background exp:0.01Hz:10eV \\\n" +
				"  --target Si --masses 50MeV --cross-section 5.6e-33cm2 --detector-mass 10g -o slow.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "frame-time", Value: "TIME", Usage: "the integration time, such as 100us"},
			{Name: "resolution", Value: "ENERGY", Usage: "σ of the Gaussian noise, such as 1eV"},
			{Name: "measured", Value: "FILE", Reads: true, Usage: "take f(E′|0), σ and the frame time from an unsalted spectrum or a scan"},
			backgroundflag.Flag("none"),
			{Name: "merge", Value: "TIME", Usage: "keep only the largest frame in each such window, such as 10samples or 1ms"},
			{Name: "energy", Value: "LIST", Usage: "a signal of lines that share the rate equally, such as 5eV or 3sigma,7sigma"},
			{Name: "signal-rate", Value: "RATE", Usage: "the true rate of the signal, such as 100Hz"},
			{Name: "detector-mass", Value: "MASS", Usage: "turns --cross-section, --coupling or --spectrum into a rate, such as 10g"},
			{Name: "bins", Value: "LO:HI:N", Usage: "bins of E′, such as -5eV:20eV:500 (default: 400 that hold the signal)"},
		}, signalflags.StrengthFlags(), signalflags.FlagsForOne(), cli.OutputFlags()),
		Run: runModel,
	}
}

func runModel(ctx *cli.Context) error {
	detector, history, err := modelDetector(ctx)
	if err != nil {
		return err
	}
	settings := map[string]any{
		"frame_s": detector.FrameSeconds, "sigma_ev": detector.SigmaEV, "merge_frames": detector.MergeFrames,
		"backgrounds": ctx.Strings("background"),
	}
	s := pipeline.ModelSettings{Detector: detector}
	if err := readModelSignal(ctx, &s, settings); err != nil {
		return err
	}
	s.EdgesEV = cli.Get(ctx, "bins", func(text string) ([]float64, error) { return units.Edges(text, modelScale(detector).Read) })
	out, err := ctx.Output()
	if err != nil {
		return err
	}
	file, err := pipeline.Model(stage.Env(ctx), s)
	if err != nil {
		return err
	}
	settings["bins"], settings["lo"], settings["hi"] = len(file.Bins), file.Bins[0].Lo, file.Bins[len(file.Bins)-1].Hi
	file.History = append(history, ctx.Step(settings))
	if err := store.WriteModel(out, file); err != nil {
		return err
	}
	if !ctx.ToTerminal() {
		ctx.Summaryf("%s", modelHeadline(file))
		return nil
	}
	return ctx.WriteFile("-", func(w io.Writer) error { return writeModelTable(w, file) })
}

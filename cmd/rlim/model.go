package main

import (
	"io"
	"math"
	"slices"

	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/ideal"
	"brine/lib/store"
	"brine/lib/units"
)

func modelCommand() *cli.Command {
	return &cli.Command{
		Name:    "model",
		Summary: "compute the curves of an ideal integrating detector, without Monte Carlo",
		Description: "Each frame measures its noise plus all the energy deposited in it. The output holds f(E′) with and\n" +
			"without the signal, the net response, and the linear limit against E′ for infinite exposure.",
		Examples: []string{
			"rlim model --frame-time 100us --resolution 1eV --energy 5eV --signal-rate 1kHz -o line.root",
			"rlim model --frame-time 10ms --resolution 1eV --background exp:0.01Hz:10eV \\\n" +
				"  --target Si --masses 50MeV --cross-section 5.6e-33cm2 --detector-mass 10g -o slow.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "frame-time", Value: "TIME", Usage: "the integration time, such as 100us"},
			{Name: "resolution", Value: "ENERGY", Usage: "σ of the Gaussian noise, such as 1eV"},
			{Name: "measured", Value: "FILE", Reads: true, Usage: "take f(E′|0), σ and the frame time from an unsalted spectrum or a scan"},
			{Name: "background", Value: "SOURCE", Repeat: true, Usage: "exp:RATE:MEAN, flat:RATE:LOW:HIGH or line:RATE:ENERGY, such as exp:10Hz:5eV"},
			{Name: "merge", Value: "TIME", Usage: "keep only the largest frame in each such window, such as 10samples or 1ms"},
			{Name: "energy", Value: "LIST", Usage: "a signal of lines that share the rate equally, such as 5eV or 3sigma,7sigma"},
			{Name: "signal-rate", Value: "RATE", Usage: "the true rate of the signal, such as 100Hz"},
			{Name: "cross-section", Value: "AREA", Usage: "for nuclear recoils, in place of --signal-rate, such as 5.6e-33cm2"},
			{Name: "detector-mass", Value: "MASS", Usage: "turns --cross-section or --spectrum into a rate, such as 10g"},
			{Name: "bins", Value: "LO:HI:N", Usage: "bins of E′, such as -5eV:20eV:500 (default: 400 that hold the signal)"},
		}, signalflags.FlagsForOne(), cli.OutputFlags()),
		Run: runModel,
	}
}

func runModel(ctx *cli.Context) error {
	detector, history, err := modelDetector(ctx)
	if err != nil {
		return err
	}
	scale := units.Scale{Unit: units.Calibrated, Sigma: detector.SigmaEV, Gain: 1}
	settings := map[string]any{
		"frame_s": detector.FrameSeconds, "sigma_ev": detector.SigmaEV, "merge_frames": detector.MergeFrames,
		"backgrounds": ctx.Strings("background"),
	}
	signal, err := readModelSignal(ctx, scale, settings)
	if err != nil {
		return err
	}
	edges := cli.Get(ctx, "bins", func(text string) ([]float64, error) { return units.Edges(text, scale.Read) })
	out, err := ctx.Output()
	if err != nil {
		return err
	}
	if edges == nil {
		edges = signal.defaultEdges(detector)
	}
	curves, err := ideal.New(detector, signal.source, edges)
	if err != nil {
		return cli.Usagef("%w", err)
	}
	settings["bins"], settings["lo"], settings["hi"] = len(edges)-1, edges[0], edges[len(edges)-1]
	file := &store.Model{
		Signal: signal.name, RateHz: signal.source.RateHz, FrameSeconds: detector.FrameSeconds, SigmaEV: detector.SigmaEV,
		MergeFrames: detector.MergeFrames, History: append(history, ctx.Step(settings)),
	}
	if file.Bins, err = modelBins(ctx, curves, file); err != nil {
		return err
	}
	if err := store.WriteModel(out, file); err != nil {
		return err
	}
	if !ctx.ToTerminal() {
		ctx.Summaryf("%s", modelHeadline(file))
		return nil
	}
	return ctx.WriteFile("-", func(w io.Writer) error { return writeModelTable(w, file) })
}

func modelBins(ctx *cli.Context, m *ideal.Model, file *store.Model) ([]store.ModelBin, error) {
	var subtracted []float64
	if searched := 2*file.RateHz*file.FrameSeconds + 0.1; searched > ideal.MaxSolvedLambda {
		ctx.Notef("the subtracted rate with pile-up is left out above λ = %d", ideal.MaxSolvedLambda/2)
	} else {
		var err error
		if subtracted, err = m.SubtractedRateHz(m.WithSignal, searched/file.FrameSeconds); err != nil {
			return nil, err
		}
	}
	limit, nolt, threeSigma := m.LimitHz(m.ContaminatedNet), m.LimitHz(m.NoLiveTime), m.LimitHz(m.ThreeSigma)
	linear := m.LinearSubtractedRateHz(m.WithSignal)
	bins := make([]store.ModelBin, len(limit))
	for i := range bins {
		optional := func(curve []float64) float64 {
			if len(curve) == 0 {
				return math.NaN()
			}
			return curve[i]
		}
		bins[i] = store.ModelBin{
			Lo: m.EdgesEV[i], Hi: m.EdgesEV[i+1], TrueSignal: m.TrueSignal[i], TrueBackground: m.TrueBackground[i],
			WithoutSignal: m.WithoutSignal[i], WithSignal: m.WithSignal[i], WithOneEvent: m.WithOneEvent[i],
			Net: m.Net[i], ContaminatedNet: m.ContaminatedNet[i], NoLiveTime: optional(m.NoLiveTime), ThreeSigma: optional(m.ThreeSigma),
			LimitHz: limit[i], NoLiveTimeLimitHz: optional(nolt), ThreeSigmaLimitHz: optional(threeSigma),
			LinearSubtractedHz: linear[i], SubtractedHz: optional(subtracted),
		}
	}
	return bins, nil
}

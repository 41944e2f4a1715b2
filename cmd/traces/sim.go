package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"brine/cmd/internal/backgroundflag"
	"brine/cmd/internal/signalflags"
	"brine/lib/cli"
	"brine/lib/filter"
	"brine/lib/sim"
	"brine/lib/store"
	"brine/lib/units"
)

func simCommand() *cli.Command {
	return &cli.Command{
		Name:    "sim",
		Summary: "simulate a detector's raw stream",
		Description: "Gaussian noise, pickup, backgrounds and a true signal, with Poisson times and full pile-up.\n" +
			"Every flag changes one thing about the bench detector: int16 at 1.25 MHz, σ = 1 eV, 10 g of silicon.\n" +
			"The preset bench2 has two sensors, left and right, with correlated noise, shared pulses and singles.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --seed 1 --filter-out filter.root -o raw.root",
			"traces sim --preset bench2 --duration 1s --filter-out pair-filter.root -o pair.root",
			"traces sim --frames --frame-time 100us --frame-count 1e6 --energy 3eV --signal-rate 10Hz -o frames.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "preset", Value: "NAME", Usage: "the detector to start from: bench or bench2", Default: "bench"},
			{Name: "duration", Value: "TIME", Usage: "length of the stream, such as 10s or 1e6samples", Default: "10s"},
			cli.SeedFlag(),
			{Name: "run", Value: "N", Usage: "the run's identifier, which also changes the random numbers (default: a hash of the settings)"},
			{Name: "filter-out", Value: "FILE", Usage: "write the detector's exact optimum filter", Writes: true},
			{Name: "truth", Value: "FILE", Usage: "write the true events as a table of sample, energy and source", Writes: true},
			{Name: "noise", Value: "KIND", Usage: "coloured, white or none (default: coloured; white for frames)"},
			{Name: "resolution", Value: "ENERGY", Usage: "σ after the optimum filter, or of one frame", Default: "1eV"},
			{Name: "pickup", Value: "FREQUENCY:HEIGHT", Usage: "a sine wave, such as 60Hz:20eV or 27kHz:100raw", Repeat: true},
			backgroundflag.Flag(benchBackground + "; " + pairBackground + " for bench2; none for frames without --preset"),
			{Name: "singles", Value: "SOURCE", Repeat: true,
				Usage: "for bench2, a background that each sensor has for itself (default: " + pairSingles + "; none with --background none)"},
			{Name: "energy", Value: "ENERGY", Usage: "a true signal that is a line"},
			{Name: "signal-rate", Value: "RATE", Usage: "total rate of the true signal"},
			{Name: "detector-mass", Value: "MASS", Usage: "mass of the target", Default: "10g"},
			{Name: "sample-rate", Value: "RATE", Usage: "samples per second", Default: "1.25MHz"},
			{Name: "length", Value: "N", Usage: "length of the template, in samples or as a time (default: 32768; 8192 for bench2)"},
			{Name: "pretrigger", Value: "N", Usage: "samples before the pulse starts (default: half the length)"},
			{Name: "rise", Value: "TIME", Usage: "rise time of the pulse", Default: "20us"},
			{Name: "fall", Value: "TIME", Usage: "fall time of the pulse", Default: "100us"},
			{Name: "on-sample", Usage: "pulses start on whole samples only"},
			{Name: "gain", Value: "NUMBER", Usage: "pulse height in stream units per eV (default: 6 per σ)"},
			{Name: "polarity", Value: "SIGN", Usage: "positive or negative", Default: "positive"},
			{Name: "pedestal", Value: "NUMBER", Usage: "the baseline, in stream units (default: 1000; 32768 for uint16)"},
			{Name: "dtype", Value: "TYPE", Usage: "int16, uint16, int32, float32 or float64", Default: "int16"},
			{Name: "frames", Usage: "an integrating detector, whose samples are energies"},
			{Name: "frame-time", Value: "TIME", Usage: "length of one frame", Default: "100us"},
			{Name: "frame-count", Value: "N", Usage: "number of frames, in place of --duration"},
		}, signalflags.StrengthFlags(), signalflags.FlagsForOne(), cli.StreamOutputFlags()),
		Run: runSim,
	}
}

// A simulation is what the flags of traces sim ask for.
type simulation struct {
	*cli.Context
	model       sim.Model      // for a pair, of its left sensor
	pair        *sim.Pair      // nil for one channel
	filter      *filter.Filter // nil for frames
	channels    []sim.Channel
	scale       units.Scale
	samples     int64
	sourceNames []string
	header      store.Header
	settings    map[string]any
}

func runSim(c *cli.Context) error {
	s := &simulation{Context: c, settings: map[string]any{}}
	for _, step := range []func() error{s.readDetector, s.readDuration, s.readPickup, s.readBackgrounds, s.readSignal, s.nameRun} {
		if err := step(); err != nil {
			return err
		}
	}
	err := s.model.Check()
	if s.channels = []sim.Channel{{s.model}}; s.pair != nil && err == nil {
		s.channels, err = s.pair.Channels(s.model)
	}
	if err != nil {
		return cli.Usagef("%w", err)
	}
	out, err := c.Output()
	if err == nil {
		err = s.writeSideFiles() // first, so that a later stage of the same pipeline finds them
	}
	if err != nil {
		return err
	}
	w, err := store.NewStreamWriter(out, &s.header)
	if err != nil {
		return err
	}
	generate := map[string]func(*simulation, *store.StreamWriter) error{
		"int16": simulate[int16], "uint16": simulate[uint16], "int32": simulate[int32], "float32": simulate[float32], "float64": simulate[float64],
	}[s.header.Channels[0].DType]
	if err = generate(s, w); err == nil {
		err = w.Close()
	}
	if err == nil {
		c.Summaryf("simulated %d samples (%.6g s) of run %d", s.samples, float64(s.samples)/s.model.SampleRateHz, s.header.Runs[0].ID)
	}
	return err
}

func simulate[T sim.Sample](s *simulation, w *store.StreamWriter) error {
	progress, data := s.Progress(s.samples), make([]any, len(s.channels))
	return sim.GenerateChannels(s.channels, s.samples, func(start int64, samples [][]T) error {
		for c := range data {
			data[c] = samples[c]
		}
		progress(len(samples[0]))
		return w.Write(store.Block{Run: s.header.Runs[0].ID, Start: start, N: len(samples[0]), Data: data})
	})
}

// nameRun seeds the model and completes the header.
func (s *simulation) nameRun() error {
	seed, run := cli.Get(s.Context, "seed", units.Count), cli.Get(s.Context, "run", units.Count)
	if run > store.MaxRunID {
		return cli.Usagef("--run: %d passes the limit of %d", run, int64(store.MaxRunID))
	}
	s.model.Seed, s.settings["seed"] = uint64(seed), seed
	if s.IsSet("run") {
		s.model.Seed, s.settings["run"] = xxhash.Sum64String(fmt.Sprint(seed, run)), run
	}
	text, err := json.Marshal(s.settings)
	if err != nil {
		return cli.Usagef("a setting is too large: %w", err)
	}
	if !s.IsSet("run") {
		run = store.RunID(xxhash.Sum64(text))
	}
	h := &s.header
	h.Kind, h.SampleRateHz, h.History = store.KindStream, s.model.SampleRateHz, []store.Step{s.Step(s.settings)}
	h.Runs = []store.Run{{ID: run, Source: fmt.Sprint("simulation with seed ", seed)}}
	if s.samples > 0 {
		h.Segments = []store.Segment{{Run: run, Span: store.Span{End: s.samples}}}
	}
	return s.Err()
}

func (s *simulation) writeSideFiles() error {
	for _, flag := range []string{"filter-out", "truth"} {
		if s.String(flag) == "-" {
			return cli.Usagef("--%s needs the name of a file, since stdout is for the stream", flag)
		}
	}
	if s.IsSet("filter-out") {
		out, err := store.CreateFile(s.String("filter-out"))
		if err != nil {
			return err
		}
		defer out.Abort()
		if err := store.WriteFilter(out, s.filter, s.header.History); err != nil {
			return err
		}
	}
	if s.IsSet("truth") {
		return s.WriteFile(s.String("truth"), s.writeTruth)
	}
	return nil
}

// writeTruth lists the events source by source, each in order of time.
func (s *simulation) writeTruth(w io.Writer) error {
	_, err := fmt.Fprintf(w, "# sources, from 0: %q\nsample\tenergy [eV]\tsource\n", s.sourceNames)
	const stretch = math.MaxInt32 >> 8 // between checks for a failed write
	for source := range s.model.Sources {
		for start := int64(0); start < s.samples && err == nil; start += stretch {
			s.model.Events(source, start, min(start+stretch, s.samples), func(sample int64, energyEV float64) {
				if err == nil {
					_, err = fmt.Fprintf(w, "%d\t%.9g\t%d\n", sample, energyEV, source)
				}
			})
		}
	}
	return err
}

// Command salt adds simulated pulses to a raw stream.
package main

import (
	"fmt"
	"io"
	"slices"

	"brine/internal/waveform"
	"brine/lib/cli"
	"brine/lib/salt"
	"brine/lib/spectrum"
	"brine/lib/store"
)

func main() {
	cli.Main(&cli.Command{
		Name:    "salt",
		Summary: "add simulated pulses to a raw stream",
		Args:    "[STREAM...]",
		Description: "Give the salts as --energy, as a dark-matter spectrum, or as a table with --times.\n" +
			"Random times depend on the seed and the run alone. Frames need no filter.\n" +
			"For many energies, saltscan is far quicker.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"salt -f filter.root --energy 3eV --rate 10Hz --seed 1 raw.root -o salted.root",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "filter", Short: "f", Value: "FILE", Reads: true, Usage: "the filter, which gives the pulse shape and the gain"},
			{Name: "channel", Value: "NAME", Usage: "the channel to salt; the others pass unchanged"},
		}, planFlags(), cli.StreamOutputFlags()),
		Run: run,
	})
}

func run(ctx *cli.Context) error {
	plan, err := readPlan(ctx)
	if err != nil {
		return err
	}
	inputs, err := ctx.Inputs()
	if err != nil {
		return err
	}
	in, err := store.OpenStreams(inputs, store.KindStream)
	if err != nil {
		return err
	}
	defer in.Close()
	h := in.Header
	if h.NewTally().Role != spectrum.Unsalted {
		return fmt.Errorf("%s: is salted already; salt the plain stream once for each energy", in.Name)
	}
	s := salter{in: in}
	if s.channel, err = in.FindChannel(ctx.String("channel")); err != nil {
		return err
	}
	if err := s.loadShape(ctx); err != nil {
		return err
	}
	settings, err := plan.place(ctx, h)
	if err != nil {
		return err
	}
	settings["channel"] = h.Channels[s.channel].Name
	h.History = append(h.History, ctx.Step(settings))
	h.Channels[s.channel].DType = "float32"

	first, err := in.Next()
	if err != nil && err != io.EOF {
		return err
	}
	if err := choosePedestals(h, s.channel, first, inputs[1:]); err != nil {
		return err
	}
	if err := s.copyWithSalts(ctx, first); err != nil {
		return err
	}
	ctx.Summaryf("%d salts in %.6g s of stream", len(h.Salts), float64(h.Samples())/h.SampleRateHz)
	return nil
}

// salter adds the salts of a stream's header to one of its channels.
type salter struct {
	in            *store.StreamReader
	channel       int
	shape         salt.Shape
	heightPerUnit float64 // negative for pulses that go down
}

// loadShape reads the filter, and gives the stream its energy scale.
func (s *salter) loadShape(ctx *cli.Context) error {
	h := s.in.Header
	if h.Frames {
		ctx.Refuse("to frames, whose samples are energies already", "filter")
		s.shape, s.heightPerUnit = salt.NewShape([]float64{1}, 0), 1
		return ctx.Err()
	}
	if !ctx.IsSet("filter") {
		return cli.Usagef("%s: holds waveforms, so salts need a shape; add -f FILTER, from `ofilter design`", s.in.Name)
	}
	file, err := store.Open(ctx.Input(ctx.String("filter")), store.KindFilter)
	if err != nil {
		return err
	}
	defer file.Close()
	f, err := store.ReadFilter(file)
	if err != nil {
		return err
	}
	if !waveform.SameRate(h.SampleRateHz, f.SampleRateHz) {
		return fmt.Errorf("%s: is sampled at %g Hz, but %s is for %g Hz; design a filter for this stream",
			s.in.Name, h.SampleRateHz, file.Name, f.SampleRateHz)
	}
	h.Unit, h.Response = f.Unit, store.ResponseOf(f)
	s.shape, s.heightPerUnit = salt.NewShape(f.Template, f.Pretrigger), f.Gain*float64(f.Polarity)
	return nil
}

// copyWithSalts writes the stream, from the block that was already read.
func (s *salter) copyWithSalts(ctx *cli.Context, block store.Block) error {
	h := s.in.Header
	pulses, pedestals := map[int64][]salt.Pulse{}, map[int64]float64{}
	for _, one := range h.Salts {
		pulses[one.Run] = append(pulses[one.Run], salt.Pulse{Sample: one.Sample, Height: one.Energy * s.heightPerUnit})
	}
	for _, run := range h.Runs {
		pedestals[run.ID] = run.Pedestal
	}
	out, err := ctx.Output()
	if err != nil {
		return err
	}
	w, err := store.NewStreamWriter(out, h)
	if err != nil {
		return err
	}
	progress := ctx.Progress(h.Samples())
	var samples []float32
	for block.N > 0 {
		samples = slices.Grow(samples[:0], block.N)[:block.N]
		store.ToFloat32(samples, block.Data[s.channel], pedestals[block.Run])
		s.shape.Add(samples, block.Start, pulses[block.Run])
		block.Data[s.channel] = samples
		if err := w.Write(block); err != nil {
			return err
		}
		progress(block.N)
		if block, err = s.in.Next(); err != nil && err != io.EOF {
			return err
		}
	}
	return w.Close()
}

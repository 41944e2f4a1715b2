package pipeline

import (
	"fmt"
	"io"
	"slices"

	"brine/internal/usage"
	"brine/internal/waveform"
	"brine/lib/dm"
	"brine/lib/filter"
	"brine/lib/salt"
	"brine/lib/spectrum"
	"brine/lib/store"
)

// SaltSettings are the settings of Salt. Give one of Energy, Signal and Times.
type SaltSettings struct {
	Filter  store.Input // gives the pulse shape and the gain; frames need none
	Channel string      // not needed if the filter names several; the others pass unchanged
	Pulses  PulseSettings
	As      string // the name of a rival to add in place of the signal's shape; such salts give no limit

	Energy string // of every salt, such as "3eV" or "2sigma"
	// Signal returns the spectrum to draw energies from. It is told the target
	// that the stream names, if any, and may add to the settings in the history.
	Signal  func(target string, history map[string]any) (*dm.Signal, error)
	RateHz  float64 // by default half the highest that fits, and at most one per 100 samples
	Spacing string  // the least time between salts; by default the length of ρ
	Seed    *int64  // by default 1

	Times     string // the path of a table that lists every salt
	TimesUnit string // of its energies, where its header does not say
}

// Salt adds simulated pulses to raw streams.
func Salt(env Env, out *store.Output, inputs []store.Input, settings SaltSettings) error {
	defer out.Abort()
	plan, err := settings.read()
	if err != nil {
		return err
	}
	in, err := openStreams(inputs, store.KindStream)
	if err != nil {
		return err
	}
	defer in.Close()
	h := in.Header
	if h.NewTally().Role != spectrum.Unsalted {
		return fmt.Errorf("%s: is salted already; salt the plain stream once for each energy", in.Name)
	}
	s := salter{in: in}
	if err := s.loadFilter(settings.Filter); err != nil {
		return err
	}
	if s.columns, err = filterChannels(in, s.filter, settings.Filter.Name, settings.Channel); err != nil {
		return err
	}
	if plan.pulses, err = s.choosePulses(env, settings); err != nil {
		return err
	}
	history, err := plan.place(env, h)
	if err != nil {
		return err
	}
	recordAllCrowding(h)
	env.warnOfDoubts(in.Name, h)
	s.survey = newSurvey(in, s.columns, pick(h.Channels, s.columns), s.filter)
	defer s.survey.close()
	for _, column := range s.columns {
		h.Channels[column].DType = "float32"
	}
	history["channel"] = channelNames(pick(h.Channels, s.columns))
	h.History, h.Surveyed = append(h.History, env.step("salt", history)), true

	first, err := s.survey.next()
	if err != nil && err != io.EOF {
		return err
	}
	if err := choosePedestals(h, s.columns, first, inputs[1:]); err != nil {
		return err
	}
	if err := s.copyWithSalts(env, out, first); err != nil {
		return err
	}
	env.say(Summary, "%d salts in %.6g s of stream", len(h.Salts), float64(h.Samples())/h.SampleRateHz)
	return nil
}

// salter adds the salts of a stream's header to the channels of a filter.
type salter struct {
	in            *store.StreamReader
	survey        *survey
	filter        *filter.Filter // nil for frames
	columns       []int          // of the stream's channels, in the filter's order
	shapes        []salt.Shape   // one for each of them
	heightPerUnit float64        // negative for pulses that go down
}

// loadFilter reads the filter, and gives the stream its energy scale.
func (s *salter) loadFilter(in store.Input) error {
	h := s.in.Header
	if h.Frames {
		if isGiven(in) {
			return usage.Errorf("--filter does not apply to frames, whose samples are energies already; leave it out")
		}
		s.shapes, s.heightPerUnit = []salt.Shape{salt.NewShape([]float64{1}, 0)}, 1
		return nil
	}
	if !isGiven(in) {
		return usage.Errorf("%s: holds waveforms, so salts need a shape; add -f FILTER, from `ofilter design`", s.in.Name)
	}
	f, err := ReadFilter(in)
	if err != nil {
		return err
	}
	if !waveform.SameRate(h.SampleRateHz, f.SampleRateHz) {
		return fmt.Errorf("%s: is sampled at %g Hz, but %s is for %g Hz; design a filter for this stream",
			s.in.Name, h.SampleRateHz, in.Name, f.SampleRateHz)
	}
	h.SetFilter(f)
	s.filter, s.heightPerUnit = f, f.Gain*float64(f.Polarity)
	return nil
}

// choosePulses makes the pulses that the settings ask for ready for adding.
func (s *salter) choosePulses(env Env, settings SaltSettings) (saltPulses, error) {
	pulses, err := settings.Pulses.choose(env, s.in.Header, s.filter)
	switch {
	case err == nil && settings.As != "" && s.filter == nil:
		err = usage.Errorf("--as does not apply to frames, whose samples are energies already; leave it out")
	case err == nil && settings.As != "":
		err = pulses.chooseRival(settings.As, s.filter, settings.Filter.Name)
	}
	for c := 0; err == nil && s.filter != nil && c < len(s.columns); c++ {
		s.shapes = append(s.shapes, salt.NewShapes(pulses.inChannel(c), s.filter.Pretrigger))
	}
	return pulses, err
}

// copyWithSalts writes the stream, from the block that was already read.
func (s *salter) copyWithSalts(env Env, out *store.Output, block store.Block) error {
	h := s.in.Header
	pulses, runs := map[int64][]salt.Pulse{}, map[int64]*store.Run{}
	for _, one := range h.Salts {
		pulses[one.Run] = append(pulses[one.Run], salt.Pulse{Sample: one.Sample, Height: one.Energy * s.heightPerUnit, Phase: one.Phase, Form: int(one.Shape)})
	}
	for i := range h.Runs {
		runs[h.Runs[i].ID] = &h.Runs[i]
	}
	w, err := store.NewStreamWriter(out, h)
	if err != nil {
		return err
	}
	progress := env.progress(h.Samples())
	salted := make([][]float32, len(s.columns))
	for block.N > 0 {
		for c, column := range s.columns {
			samples, pedestal := slices.Grow(salted[c][:0], block.N)[:block.N], runs[block.Run].PedestalOf(c)
			store.ToFloat32(samples, block.Data[column], pedestal)
			s.shapes[c].Add(samples, block.Start, pulses[block.Run])
			for _, dead := range block.Dead { // a true pulse leaves no trace there
				from, to := dead.Start-block.Start, dead.End-block.Start
				store.ToFloat32(samples[from:to], sliceOf(block.Data[column], from, to), pedestal)
			}
			salted[c], block.Data[column] = samples, samples
		}
		if err := w.Write(block); err != nil {
			return err
		}
		progress(block.N)
		if block, err = s.survey.next(); err != nil && err != io.EOF {
			return err
		}
	}
	return w.Close()
}

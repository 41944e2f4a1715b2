package main

import (
	"cmp"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"brine/lib/cli"
	"brine/lib/sim"
	"brine/lib/store"
	"brine/lib/units"
)

// maxSimSamples is some four months at the bench detector's rate.
const maxSimSamples = 1 << 44

var simADCRanges = map[string][2]float64{
	"int16": {math.MinInt16, math.MaxInt16}, "uint16": {0, math.MaxUint16}, "int32": {math.MinInt32, math.MaxInt32},
}

func (s *simulation) readDetector() error {
	c := s.Context
	if cli.Get(c, "preset", cli.OneOf("bench", "bench2")) == "bench2" {
		s.pair, s.settings["preset"] = new(sim.BenchPair()), "bench2"
		s.Refuse("with --preset bench2", "frames")
	} else {
		s.Refuse("without --preset bench2", "singles")
	}
	noise := cli.Get(c, "noise", cli.OneOf("coloured", "colored", "white", "none"))
	sigmaEV := cli.Get(c, "resolution", units.Positive(units.EV))
	read, usual := s.readWaveform, "coloured"
	if c.Bool("frames") {
		read, usual = s.readFrames, "white"
	}
	noise = strings.Replace(cmp.Or(noise, usual), "colored", "coloured", 1)
	if err := read(noise, sigmaEV); err != nil {
		return err
	}
	if noise == "none" {
		s.model.Noise = nil
	}
	s.settings["noise"], s.settings["resolution_ev"], s.settings["sample_rate_hz"] = noise, sigmaEV, s.model.SampleRateHz
	return nil
}

func (s *simulation) readFrames(noise string, sigmaEV float64) error {
	s.Refuse("with --frames", "filter-out", "sample-rate", "length", "pretrigger", "rise", "fall", "gain", "polarity", "pedestal", "dtype")
	frameSeconds := cli.Get(s.Context, "frame-time", units.Positive(units.Seconds))
	if noise == "coloured" {
		return cli.Usagef("--noise: frames are independent; give white or none")
	}
	s.model = sim.Frames(frameSeconds, sigmaEV)
	s.scale = units.Scale{Unit: units.Calibrated, Sigma: sigmaEV, Gain: 1}
	s.header.Meta = store.Meta{
		Unit: units.Calibrated, Frames: true, Response: store.FrameResponse(sigmaEV, s.model.SampleRateHz),
		Channels: []store.Channel{{Name: "ch0", DType: "float32"}},
	}
	s.settings["frames"] = true
	return s.Err()
}

func (s *simulation) readWaveform(noise string, sigmaEV float64) error {
	s.Refuse("without --frames", "frame-time", "frame-count")
	d, err := s.readPulse(sigmaEV)
	if err != nil {
		return err
	}
	d.White = noise == "white"
	if s.filter, err = d.Filter(); err == nil {
		s.model, err = d.Model()
	}
	if s.pair != nil && err == nil {
		s.pair.Detector = d
		s.filter, err = s.pair.Filter()
	}
	if err != nil {
		return cli.Usagef("%w", err)
	}
	if !s.Bool("on-sample") {
		s.model.Poles, s.settings["between_samples"] = d.Poles(), true
	}
	s.scale = units.Scale{Unit: units.Calibrated, Sigma: sigmaEV, Gain: d.GainPerEV}
	s.settings["length"], s.settings["pretrigger"], s.settings["rise_s"], s.settings["fall_s"] = d.Length, d.Pretrigger, d.RiseSeconds, d.FallSeconds
	s.settings["gain"], s.settings["polarity"] = d.GainPerEV, s.String("polarity")
	return s.readADC(noise != "none")
}

func (s *simulation) readPulse(sigmaEV float64) (sim.Detector, error) {
	c, d := s.Context, sim.Bench()
	rate := cli.Get(c, "sample-rate", units.Positive(units.Hertz))
	samples := func(flag string) int {
		return int(min(cli.Get(c, flag, units.ParseSamples).Samples(rate), math.MaxInt32))
	}
	if s.pair != nil {
		d = s.pair.Detector
	}
	if d.SampleRateHz, d.SigmaEV = rate, sigmaEV; c.IsSet("length") {
		d.Length = samples("length")
	}
	if d.Pretrigger = d.Length / 2; c.IsSet("pretrigger") {
		d.Pretrigger = samples("pretrigger")
	}
	d.RiseSeconds = cli.Get(c, "rise", units.ParseDuration).Seconds(rate)
	d.FallSeconds = cli.Get(c, "fall", units.ParseDuration).Seconds(rate)
	d.GainPerEV = cmp.Or(cli.Get(c, "gain", units.Positive(units.Number)), d.GainPerEV/sigmaEV)
	if cli.Get(c, "polarity", cli.OneOf("positive", "negative")) == "negative" {
		d.Polarity = -1
	}
	return d, c.Err()
}

func (s *simulation) readADC(noisy bool) error {
	dtype := cli.Get(s.Context, "dtype", cli.OneOf("int16", "uint16", "int32", "float32", "float64"))
	adc, integer := simADCRanges[dtype]
	pedestal := cli.Get(s.Context, "pedestal", units.Number)
	if !s.IsSet("pedestal") {
		if pedestal = 1000; dtype == "uint16" {
			pedestal = 32768
		}
	}
	if integer && (pedestal < adc[0] || pedestal > adc[1]) {
		return cli.Usagef("--pedestal: %g is outside the range of %s, %g to %g", pedestal, dtype, adc[0], adc[1])
	}
	step := 1.0
	if !integer {
		step = math.Abs(pedestal) * map[string]float64{"float32": 0x1p-23, "float64": 0x1p-52}[dtype]
	}
	if rms := floats.Norm(s.model.Noise, 2); noisy && rms < 2*step {
		s.Warnf("the noise of %.3g stream units is so small that rounding to %s adds to σ; raise --gain, or change --dtype or --pedestal", rms, dtype)
	}
	s.model.Pedestal, s.settings["pedestal"], s.settings["dtype"] = pedestal, pedestal, dtype
	names := []string{"ch0"}
	if s.header.Unit = units.Raw; s.pair != nil {
		names = s.pair.Names()
	}
	for _, name := range names {
		s.header.Channels = append(s.header.Channels, store.Channel{Name: name, DType: dtype, ADCMin: adc[0], ADCMax: adc[1]})
	}
	return s.Err()
}

func (s *simulation) readDuration() error {
	s.samples = cli.Get(s.Context, "duration", units.ParseDuration).Samples(s.model.SampleRateHz)
	if s.IsSet("frame-count") {
		s.Refuse("with --frame-count", "duration")
		s.samples = cli.Get(s.Context, "frame-count", units.Count)
	}
	if s.samples > maxSimSamples {
		return cli.Usagef("%d samples pass the limit of %d for one stream; make several, each with its own --seed", s.samples, int64(maxSimSamples))
	}
	s.settings["samples"] = s.samples
	return s.Err()
}

func (s *simulation) readPickup() error {
	for _, text := range s.Strings("pickup") {
		frequency, height, found := strings.Cut(text, ":")
		if !found {
			return cli.Usagef("--pickup: %q lacks a height; write FREQUENCY:HEIGHT, such as 60Hz:20eV", text)
		}
		hz, hzErr := units.Hertz(frequency)
		heightEV, heightErr := s.scale.Read(height)
		if err := cmp.Or(hzErr, heightErr); err != nil {
			return cli.Usagef("--pickup: %w", err)
		}
		s.model.Pickup = append(s.model.Pickup, sim.Line{Hz: hz, Amplitude: heightEV * s.scale.Gain})
		s.settings["pickup"] = s.model.Pickup
	}
	return nil
}

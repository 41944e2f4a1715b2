package scan

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"brine/internal/floattest"
	"brine/lib/filter"
	"brine/lib/salt"
	"brine/lib/sim"
	"brine/lib/spectrum"
	"brine/lib/trigger"
)

// smallDetector has σ = 1 eV and a Δt_OF of a few samples.
func smallDetector(t *testing.T, length int, notchesHz ...float64) (sim.Detector, *filter.Filter) {
	t.Helper()
	d := sim.Bench()
	d.SampleRateHz, d.Length, d.Pretrigger = 50e3, length, length/3
	f, err := d.Filter()
	if err == nil {
		f, err = filter.Design(filter.Spec{
			Template: f.Template, Pretrigger: f.Pretrigger, SampleRateHz: f.SampleRateHz, GainPerEV: f.Gain, PSD: f.PSD, NotchesHz: notchesHz,
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return d, f
}

func salted(f *filter.Filter, raw []float32, energy float64, samples ...int64) []float32 {
	var pulses []salt.Pulse
	for _, sample := range samples {
		pulses = append(pulses, salt.Pulse{Sample: sample, Height: energy * f.Gain})
	}
	raw = slices.Clone(raw)
	salt.NewShape(f.Template, f.Pretrigger).Add(raw, 0, pulses)
	return raw
}

func triggered(config trigger.Config, amp []float32, vetoes ...trigger.Span) (peaks []trigger.Peak) {
	s := trigger.NewStream(config)
	s.OnEvent = func(e trigger.Event) { peaks = append(peaks, e.Peak) }
	s.BeginRun(0, trigger.NewVetoes(vetoes))
	s.Feed(trigger.Block{Amp: amp})
	s.EndRun()
	return peaks
}

// perSalt returns the net count per salt in cell 1, and its error from the
// scatter of the slices.
func perSalt(net *spectrum.Tally) (mean, sigma float64) {
	mean = net.Counts.Total()[1] / net.Salts.Total()
	for slice, row := range net.Counts {
		sigma += square(row[1]-mean*net.Salts[slice]) * spectrum.Slices / (spectrum.Slices - 1)
	}
	return mean, math.Sqrt(sigma) / net.Salts.Total()
}

// longChain salts raw as densely as the salts can stay apart.
func longChain(t *testing.T, f *filter.Filter, config Config, raw, amp []float32, seed int64) *spectrum.Tally {
	spacing, slicer := salt.Spacing(len(f.Template)), config.Trigger.Slicer
	times := salt.Times(salt.NewRand(seed, 0), int64(len(raw)), 0.8/float64(spacing), spacing)
	net := &spectrum.Tally{Counts: spectrum.NewCounts(config.Bins)}
	saltedAmp := filtered(t, f, salted(f, raw, config.Energies[0], times...), trigger.Span{End: int64(len(raw))})
	for weight, x := range map[float64][]float32{+1: saltedAmp, -1: amp} {
		for _, p := range triggered(config.Trigger, x) {
			net.Counts[slicer.Of(0, p.Sample)][config.Bins.Cell(float64(p.Amp))] += weight
		}
	}
	for _, at := range times {
		if isLive(amp[at]) {
			net.Salts[slicer.Of(0, at)]++
		}
	}
	return net
}

func TestErrorsFromSlicesAreHonest(t *testing.T) {
	const streams, samples = 100, 1 << 17
	detector, f := smallDetector(t, 64)
	config := Config{Trigger: triggerFor(f, trigger.Rule{Threshold: 3, Merge: 12}), Bins: spectrum.Bins{3, 5}, Energies: []float64{2}, Threads: 1}
	whole := []trigger.Span{{End: samples}}
	var means, sigmas [2][]float64
	for seed := range uint64(streams) {
		raw := simulate(t, detector, seed, samples, 50)
		amp := filtered(t, f, raw, whole...)
		scanned := scanRun(t, config, 0, amp, samples, []Trials{{[]int{0}, Uniform(seed, 0, whole, 4)}})
		for method, net := range []*spectrum.Tally{&scanned[0], longChain(t, f, config, raw, amp, int64(seed))} {
			mean, sigma := perSalt(net)
			means[method], sigmas[method] = append(means[method], mean), append(sigmas[method], sigma)
		}
	}
	// The truth for both comes from a further stream, as long as all of those.
	long := []trigger.Span{{End: streams * samples}}
	amp := filtered(t, f, simulate(t, detector, streams, streams*samples, 50), long...)
	truth, _ := perSalt(&scanRun(t, config, freshSamples, amp, samples, []Trials{{[]int{0}, Uniform(1, 0, long, 4)}})[0])
	for method, name := range []string{"scan", "long chain"} {
		pulls := make([]float64, streams)
		for i := range pulls {
			pulls[i] = (means[method][i] - truth) / sigmas[method][i]
		}
		mean, width := stat.MeanStdDev(pulls, nil)
		t.Logf("%s: pulls have mean %.2f and width %.2f about a response of %.4f ± %.4f", name, mean, width, truth, stat.Mean(sigmas[method], nil))
		if !floattest.Within(mean, 0, 0.3) || !floattest.Between(width, 0.8, 1.25) {
			t.Errorf("%s: the errors are not honest", name)
		}
	}
}

func square(x float64) float64 { return x * x }

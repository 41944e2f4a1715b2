package scan

import (
	"math"
	"syscall"
	"testing"
	"time"

	"brine/lib/filter"
	"brine/lib/sim"
	"brine/lib/spectrum"
	"brine/lib/trigger"
)

// simulate returns n raw samples of a detector with an exponential background.
func simulate(t testing.TB, d sim.Detector, seed uint64, n int, backgroundHz float64) []float32 {
	t.Helper()
	model, err := d.Model()
	if err != nil {
		t.Fatal(err)
	}
	model.Seed, model.Sources = seed, []sim.Source{sim.Exponential(backgroundHz, 10)}
	raw := make([]float32, 0, n)
	if err := sim.Generate(&model, int64(n), func(_ int64, x []float32) error { raw = append(raw, x...); return nil }); err != nil {
		t.Fatal(err)
	}
	return raw
}

// filtered returns the amplitudes of the segments of raw, and NaN between them.
func filtered(t testing.TB, f *filter.Filter, raw []float32, segments ...trigger.Span) []float32 {
	t.Helper()
	amp := make([]float32, len(raw))
	for i := range amp {
		amp[i] = dead
	}
	stream, err := filter.NewStream[float32](f, filter.Options{Threads: 1}, func(out filter.Output) error {
		copy(amp[out.Start:], out.Amp)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range segments {
		if err := stream.Write(0, s.Start, raw[s.Start:s.End]); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := stream.Close(); err != nil {
		t.Fatal(err)
	}
	return amp
}

func triggerFor(f *filter.Filter, rule trigger.Rule) trigger.Config {
	slicer := spectrum.NewSlicer(len(f.Template), f.DeltaTSeconds()*f.SampleRateHz, rule.Merge)
	config := trigger.Config{Rule: rule, Sigma: f.Sigma, Rho: f.Rho, SampleRateHz: f.SampleRateHz, Slicer: slicer}
	for _, rival := range f.Shapes()[1:] {
		config.RivalSigmas, config.RivalWindow = append(config.RivalSigmas, rival.Sigma), int64(f.Joint.RivalWindow)
	}
	return config
}

// BenchmarkBenchDetector tries 32 energies from 0.25 to 64 σ on one thread.
func BenchmarkBenchDetector(b *testing.B) {
	const samples, saltsPerEnergy = 8 << 20, 50_000
	f, err := sim.Bench().Filter()
	if err != nil {
		b.Fatal(err)
	}
	whole := []trigger.Span{{End: samples}}
	amp := filtered(b, f, simulate(b, sim.Bench(), 1, samples, 10), whole...)
	config := Config{Trigger: triggerFor(f, trigger.Rule{Threshold: 4.5, Merge: 250}), Bins: spectrum.DefaultBins(4.5, 1), Threads: 1, BetweenSamples: true}
	for i := range 32 {
		config.Energies = append(config.Energies, 0.25*math.Pow(256, float64(i)/31))
	}
	s, err := New(config)
	if err != nil {
		b.Fatal(err)
	}
	total, before := int64(0), cpuSeconds(b)
	for b.Loop() {
		salts, err := feedRun(s, config, 0, amp, 1<<16, []Trials{{indices(32), Uniform(1, 0, whole, samples/saltsPerEnergy)}})
		if err != nil {
			b.Fatal(err)
		}
		total += 32 * salts[0]
	}
	b.ReportMetric(float64(total)/(cpuSeconds(b)-before)/1e6, "Msalts/CPU-s")
}

func cpuSeconds(b *testing.B) float64 {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}

package scan

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"brine/internal/simd"
	"brine/lib/salt"
	"brine/lib/spectrum"
	"brine/lib/trigger"
	"brine/tests/triggertest"
)

func linearBins(lo, hi float64, n int) spectrum.Bins {
	bins := make(spectrum.Bins, n+1)
	for i := range bins {
		bins[i] = lo + (hi-lo)*float64(i)/float64(n)
	}
	return bins
}

// feedRun scans x as saltscan does: through a trigger.Stream, in blocks.
func feedRun(s *Scanner, config Config, run int64, x []float32, blockLen int, trials []Trials, vetoes ...trigger.Span) ([]int64, error) {
	stream := trigger.NewStream(config.Trigger)
	stream.OnEvent, stream.OnLive = func(trigger.Event) {}, s.Feed
	stream.BeginRun(run, trigger.NewVetoes(vetoes))
	s.BeginRun(run, trials)
	for start := 0; start < len(x); start += blockLen {
		stream.Feed(trigger.Block{Start: int64(start), Amp: x[start:min(start+blockLen, len(x))]})
	}
	stream.EndRun()
	return s.EndRun()
}

func scanRun(t rapid.TB, config Config, fresh int, x []float32, blockLen int, trials []Trials, vetoes ...trigger.Span) []spectrum.Tally {
	t.Helper()
	s, err := newScanner(config, fresh, 3000)
	if err == nil {
		_, err = feedRun(s, config, 0, x, blockLen, trials, vetoes...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return s.Nets()
}

func indices(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func addPeaks(cells []float64, bins spectrum.Bins, peaks []trigger.Peak, weight float64) {
	for _, p := range peaks {
		cells[bins.Cell(float64(p.Amp))] += weight
	}
}

// drawRho draws a lopsided pulse that rings, or the ρ of frames.
func drawRho(t *rapid.T) []float64 {
	reach := rapid.SampledFrom([]int{40, 0, 1, 7, 300, 1100, 2500}).Draw(t, "reach")
	width := rapid.Float64Range(1, 60).Draw(t, "width")
	ringing := rapid.SampledFrom([]float64{0.15, 0, 0.5}).Draw(t, "ringing")
	rho := make([]float64, 2*reach+1)
	for i := range rho {
		lag := float64(i - reach)
		rho[i] = (1-ringing)*math.Exp(-math.Abs(lag)/width) + ringing*math.Cos(lag/(3+lag/2000))
	}
	return rho
}

func TestEachSaltChangesTheEventsAsRetriggeringTheWholeRunDoes(t *testing.T) {
	triggertest.Check(t, 600, func(t *rapid.T) {
		rule, x, rho := triggertest.DrawRule(t), triggertest.DrawStream(t, 12000), drawRho(t)
		if len(x) == 0 {
			return
		}
		config := Config{
			Trigger: trigger.Config{Rule: rule, Sigma: 1, Rho: rho, SampleRateHz: 1, Slicer: spectrum.Slicer{Samples: 256}},
			Bins:    linearBins(-2, 30, 256), Threads: rapid.IntRange(1, 4).Draw(t, "threads"),
			BetweenSamples: rapid.Bool().Draw(t, "between"),
		}
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "salts"), 0))
		var trials []Trials
		var times []int
		var responses [][]float32
		for range 6 {
			at := random.IntN(len(x))
			one, response := Salt{Sample: int64(at)}, single(nil, rho)
			if config.BetweenSamples {
				parts := newCurve(salt.Split(rho))
				one.Phase, response = random.Float64(), make([]float32, len(parts[0]))
				parts.blend(response, 0, weightsAt(one.Phase))
			}
			trial := Trials{Times: Listed([]Salt{one})}
			energies := []float64{3 * random.Float64(), 30 * random.Float64(), float64(random.IntN(4))}
			for len(trials) == 0 && len(energies) < simd.Scales+3 { // more than one batch
				energies = append(energies, 10*random.Float64())
			}
			for _, energy := range energies {
				trial.Energies = append(trial.Energies, len(config.Energies))
				config.Energies, times = append(config.Energies, energy), append(times, at)
				responses = append(responses, response)
			}
			trials = append(trials, trial)
		}
		// Windows this short make many trials run on into the next.
		nets := scanRun(t, config, rapid.SampledFrom([]int{0, 3000, 20000}).Draw(t, "window"), x, rapid.IntRange(1, 13000).Draw(t, "block"), trials)

		plain := triggertest.Peaks(x, rule)
		for i, net := range nets {
			salted := slices.Clone(x)
			for j, r := range responses[i] {
				if at := times[i] - len(responses[i])/2 + j; at >= 0 && at < len(x) {
					salted[at] += float32(float32(net.Energy) * r)
				}
			}
			want, slice := make([]float64, config.Bins.Cells()), times[i]/256%64
			addPeaks(want, config.Bins, triggertest.Peaks(salted, rule), +1)
			addPeaks(want, config.Bins, plain, -1)
			if !slices.Equal(net.Counts[slice], want) || !slices.Equal(net.Counts.Total(), want) {
				t.Fatalf("salt of %g at %d: net counts\n%v, want\n%v", net.Energy, times[i], net.Counts.Total(), want)
			}
			if counted := net.Salts[slice] == 1 && net.Salts.Total() == 1; counted != isLive(x[times[i]]) {
				t.Fatalf("the salt on a sample of %v counts %g times", x[times[i]], net.Salts.Total())
			}
		}
	})
}

func TestLoneClustersByHand(t *testing.T) {
	const at = 10 * blockLen
	atBothEnds := slices.Concat([]float32{5}, make([]float32, blockLen-2), []float32{5})
	saddle := slices.Concat([]float32{5}, slices.Repeat([]float32{4.05}, 40), []float32{7})
	for name, c := range map[string]struct {
		pulse []float32
		merge int64
		lift  float64
		want  []float64 // from 0 to 6, and from 6 to 8
	}{
		"a window that holds the block":   {atBothEnds, blockLen, 2, []float64{-1, 1}},
		"a window one sample shorter":     {atBothEnds, blockLen - 1, 2, []float64{-2, 2}},
		"an event split at its saddle":    {saddle, 10, -0.1, []float64{1, 0}},
		"an event lost within its bin":    {[]float32{4.05}, 100, -0.1, []float64{-1, 0}},
		"an event pushed to the next bin": {[]float32{6.05}, 100, -0.1, []float64{1, -1}},
	} {
		x, flat := make([]float32, 1000), slices.Repeat([]float64{c.lift}, 401)
		copy(x[at:], c.pulse)
		config := Config{
			Trigger: trigger.Config{Rule: trigger.Rule{Threshold: 4, Merge: c.merge}, Sigma: 1, Rho: flat, SampleRateHz: 1, Slicer: spectrum.Slicer{Samples: 256}},
			Bins:    spectrum.Bins{0, 6, 8}, Energies: []float64{1},
		}
		net := scanRun(t, config, 0, x, len(x), []Trials{{indices(1), At([]int64{at})}})[0]
		if got := net.Counts.Total()[1:3]; !slices.Equal(got, c.want) {
			t.Errorf("%s: net counts %v, want %v", name, got, c.want)
		}
	}
}

func TestSumsDoNotDependOnThreadsBlocksOrWindows(t *testing.T) {
	triggertest.Check(t, 40, func(t *rapid.T) {
		x := triggertest.DrawStream(t, 30000)
		config := Config{
			Trigger: trigger.Config{Rule: triggertest.DrawRule(t), Sigma: 1, Rho: drawRho(t), SampleRateHz: 1, Slicer: spectrum.Slicer{Samples: 256}},
			Bins:    linearBins(-2, 30, 64), Energies: []float64{0.5, 2, 9}, Threads: 1, BetweenSamples: true,
		}
		trials := []Trials{{indices(3), Uniform(5, 0, []trigger.Span{{End: int64(len(x))}}, 97.5)}}
		want := scanRun(t, config, 1<<16, x, 1<<16, trials)
		config.Threads = 8
		if got := scanRun(t, config, 0, x, rapid.IntRange(1, 5000).Draw(t, "block"), trials); !reflect.DeepEqual(got, want) {
			t.Fatal("the sums differ")
		}
	})
}

func TestTriggerThatNeverRestsIsRefused(t *testing.T) {
	config := Config{
		Trigger: trigger.Config{Rule: trigger.Rule{Mode: trigger.Gap, Threshold: -1, Merge: 5}, Sigma: 1, Rho: []float64{1}, Slicer: spectrum.Slicer{Samples: 256}},
		Bins:    linearBins(0, 1, 1), Energies: slices.Repeat([]float64{1}, 100), Threads: 2,
	}
	for name, c := range map[string]struct {
		samples, fresh int
		trials         Trials
	}{
		"many trials": {4096, 0, Trials{indices(100), Uniform(1, 0, []trigger.Span{{End: 4096}}, 1)}},
		"a long time": {maxFollowSamples + 3*freshSamples, freshSamples, Trials{indices(1), At([]int64{0})}},
	} {
		s, err := newScanner(config, c.fresh, restSamples)
		if err != nil {
			t.Fatal(err)
		}
		s.BeginRun(0, []Trials{c.trials})
		for start, block := 0, make([]float32, 4096); start < c.samples; start += len(block) {
			s.Feed(int64(start), block)
		}
		if _, err := s.EndRun(); err == nil || !strings.Contains(err.Error(), "salt | ofilter | trigger") {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCellFinderAgreesWithBins(t *testing.T) {
	if wide := newCellFinder(spectrum.Bins{-1e39, 1e39}); wide.cell(-always) != 0 || wide.cell(always) != 2 {
		t.Errorf("the infinities are in cells %d and %d of one bin", wide.cell(-always), wide.cell(always))
	}
	for _, bins := range []spectrum.Bins{spectrum.DefaultBins(-3, 1), linearBins(-1e-9, 1e-9, 7), linearBins(1000, 1001, 500)} {
		finder := newCellFinder(bins)
		amps := []float32{0, float32(math.Copysign(0, -1)), math.MaxFloat32, -math.MaxFloat32, always}
		for _, edge := range bins {
			amps = append(amps, float32(edge), math.Nextafter32(float32(edge), always), math.Nextafter32(float32(edge), -always))
		}
		for _, amp := range amps {
			if got, want := finder.cell(amp), bins.Cell(float64(amp)); got != want {
				t.Errorf("%g is put in cell %d, want %d", amp, got, want)
			}
		}
	}
}

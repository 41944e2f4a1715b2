package scan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/floattest"
	"brine/lib/spectrum"
	"brine/lib/trigger"
)

func gaussianFrames(seed uint64, n int) []float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	x := make([]float32, n)
	for i := range x {
		x[i] = float32(random.NormFloat64())
	}
	return x
}

func frameTrigger(threshold float32, merge int64) trigger.Config {
	rule := trigger.Rule{Mode: trigger.Frame, Threshold: threshold, Merge: merge}
	return trigger.Config{Rule: rule, Sigma: 1, Rho: []float64{1}, SampleRateHz: 1, Slicer: spectrum.NewSlicer(1, 1, merge)}
}

// The paper gives the distribution of the largest of N frames as F(E′)^N, and
// with a signal E in one of them as F(E′ − E)·F(E′)^(N−1).
func TestMaximumOfNFramesFollowsThePaper(t *testing.T) {
	const frames = 1_000_000
	for _, n := range []int64{1, 10, 100} {
		config := Config{Trigger: frameTrigger(-10, n), Bins: linearBins(-3, 8, 22), Energies: []float64{0.5, 2, 4}, Threads: 2}
		trials := []Trials{{indices(3), Uniform(1, 0, []trigger.Span{{End: frames}}, 4)}}
		chi2, dof := 0.0, 0.0
		for _, net := range scanRun(t, config, freshSamples, gaussianFrames(uint64(n), frames), 1<<16, trials) {
			below := func(edge float64) float64 {
				noise := distuv.UnitNormal.CDF(edge)
				return (distuv.UnitNormal.CDF(edge-net.Energy) - noise) * math.Pow(noise, float64(n-1))
			}
			total, salts := net.Counts.Total(), net.Salts.Total()
			for cell := 1; cell < len(config.Bins); cell++ {
				want := below(config.Bins[cell]) - below(config.Bins[cell-1])
				if math.Abs(want)*salts < 100 {
					continue // too few for a Gaussian error
				}
				variance := 0.0
				for slice, row := range net.Counts {
					variance += square(row[cell]-total[cell]/salts*net.Salts[slice]) * 64 / 63
				}
				chi2, dof = chi2+square(total[cell]-want*salts)/variance, dof+1
			}
			sum := 0.0
			for _, count := range total {
				sum += count
			}
			if sum != 0 {
				t.Errorf("N = %d: salts of %g change the number of groups by %g", n, net.Energy, sum)
			}
		}
		t.Logf("N = %d: χ² = %.1f for %g bins", n, chi2, dof)
		if !(dof >= 15) || !((distuv.ChiSquared{K: dof}).Survival(chi2) >= 1e-3) {
			t.Errorf("N = %d: the scan does not follow the formula", n)
		}
	}
}

func TestPrecisionIsMetWhereTheStreamAllows(t *testing.T) {
	const frames, precision = 2_000_000, 0.02
	design := Design{Sigma: 1, Threshold: 4.5, DtOFSamples: 1}
	config := Config{Trigger: frameTrigger(4.5, 1), Bins: spectrum.DefaultBins(4.5, 1), Energies: []float64{0.5, 2.5, 4.5, 20}, Threads: 2}
	var strides []float64
	for _, energy := range config.Energies {
		strides = append(strides, design.StrideFor(energy, precision, frames))
	}
	trials := Group(strides, func(stride float64) Times { return Uniform(1, 0, []trigger.Span{{End: frames}}, stride) })
	nets := scanRun(t, config, freshSamples, gaussianFrames(1, frames), 1<<16, trials)
	if reached := design.Precision(&nets[0], config.Bins); !(reached >= precision) || nets[0].Salts.Total() != frames {
		t.Errorf("0.5 σ: an error of %g from %g salts, though the stream is too short for that", reached, nets[0].Salts.Total())
	}
	for i, net := range nets[1:] {
		count := 0.0
		for _, n := range net.Counts.Total() {
			count += n
		}
		want := distuv.UnitNormal.Survival(4.5-net.Energy) - distuv.UnitNormal.Survival(4.5)
		got, reached := count/net.Salts.Total(), design.Precision(&net, config.Bins)
		if !(reached <= precision) || !floattest.Near(got, want, 3*precision) || !(net.Salts.Total() < nets[i].Salts.Total()) {
			t.Errorf("%g σ: %g ± %.2g %% from %g salts, want %g", net.Energy, got, 100*reached, net.Salts.Total(), want)
		}
	}
}

func TestDefaultEnergiesSpanTheThresholdAndHoldTheirDoubles(t *testing.T) {
	const sigma = 0.3
	grid := Design{Sigma: sigma, Threshold: 4.5 * sigma}.Energies()
	if grid[0] != sigma/8 || grid[len(grid)-1] != 1024*sigma {
		t.Errorf("the grid runs from %g to %g", grid[0], grid[len(grid)-1])
	}
	for _, e := range grid {
		if e <= 8*sigma && !slices.Contains(grid, 2*e) {
			t.Errorf("the grid holds %g but not twice that", e)
		}
	}
	grid = Design{Sigma: 1, Threshold: 100}.Energies()
	for i, e := range grid[1:] {
		if !(e > grid[i]) || math.Abs(e-100) < 3 && !(e-grid[i] <= 1.5) {
			t.Errorf("with a threshold of 100 σ the grid steps from %g to %g", grid[i], e)
		}
	}
}

func TestUniformTimesFavourNoSample(t *testing.T) {
	segments := []trigger.Span{{Start: 5, End: 12}, {Start: 12, End: 13}, {Start: 1000, End: 1015}}
	const seeds, stride = 20000, 4.7
	hits, kinds := map[int64]float64{}, [12]float64{}
	for seed := range uint64(seeds) {
		times := Uniform(seed, 3, segments, stride)
		whole := times.between(nil, 0, 2000, 3, true)
		cut := int64(seed % 1020)
		if parts := times.between(times.between(nil, -50, cut, 3, true), cut, 2000, 3, true); !slices.Equal(parts, whole) {
			t.Fatalf("cut at %d the times are %v, not %v", cut, parts, whole)
		}
		for _, salt := range whole {
			hits[salt.Sample]++
			kinds[salt.Form*4+int(salt.Phase*4)]++
		}
	}
	for kind, n := range kinds {
		if want := seeds / stride * 23 / 12; !floattest.Within(n, want, 4*math.Sqrt(want)) {
			t.Errorf("form %d was drawn %g times in quarter %d of a sample, want %.0f", kind/4, n, kind%4, want)
		}
	}
	for sample, n := range hits {
		if want := seeds / stride; len(hits) != 23 || !floattest.Within(n, want, 4*math.Sqrt(want)) {
			t.Errorf("of %d samples, number %d was drawn %g times, want %.0f", len(hits), sample, n, want)
		}
	}
	long := []trigger.Span{{End: 1e6}}
	draw := func(seed uint64, run int64) []Salt {
		return Uniform(seed, run, long, 1e6/777.0).between(nil, 0, 1e6, 1, false)
	}
	if times := draw(1, 1); len(times) != 777 || slices.Equal(times, draw(1, 2)) || slices.Equal(times, draw(2, 1)) {
		t.Errorf("%d times for 777, or the same for another run or seed", len(times))
	}
}

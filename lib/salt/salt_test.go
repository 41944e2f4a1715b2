package salt

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestTimesAreUniformToTheEdgesAndKeepApart(t *testing.T) {
	const samples, spacing, perSample, runs = 200, 15, 0.052, 5000
	var hits [samples]float64
	for run := range int64(runs) {
		times := Times(NewRand(1, run), samples, perSample, spacing)
		for i, at := range times {
			if hits[at]++; i > 0 && at-times[i-1] < spacing {
				t.Fatalf("salts at %d and %d", times[i-1], at)
			}
		}
	}
	chi2, want := 0.0, perSample*runs
	for _, n := range hits {
		chi2 += (n - want) * (n - want) / (want * (1 - perSample))
	}
	if p := (distuv.ChiSquared{K: samples}).Survival(chi2); !(p >= 1e-3) {
		t.Errorf("χ² = %.0f for %d samples, p = %g", chi2, samples, p)
	}
}

func TestTimesFitAnyLength(t *testing.T) {
	for _, c := range [][2]int64{{0, 0}, {10, 1}, {100, 10}, {109, 10}} {
		if got := Times(NewRand(1, 1), c[0], 0.1, 10); int64(len(got)) != c[1] {
			t.Errorf("%d samples hold %v, want %d salts", c[0], got, c[1])
		}
	}
}

func TestPulsesAddAcrossAnyCut(t *testing.T) {
	template := []float64{0, 0, 0.5, 1, 0.25, 0}
	pulses := []Pulse{{Sample: 100, Height: 4}, {Sample: 104, Height: -8}, {Sample: 105, Height: 16}, {Sample: 110, Height: 32}}
	want := make([]float32, 11)
	for _, p := range pulses {
		for j, v := range template {
			if at := int(p.Sample) - 100 - 3 + j; at >= 0 && at < len(want) {
				want[at] += float32(p.Height * v)
			}
		}
	}
	for piece := 1; piece <= len(want); piece++ {
		got := make([]float32, len(want))
		for at := 0; at < len(got); at += piece {
			NewShape(template, 3).Add(got[at:min(at+piece, len(got))], 100+int64(at), pulses)
		}
		if !slices.Equal(got, want) {
			t.Errorf("in pieces of %d: %v, want %v", piece, got, want)
		}
	}
}

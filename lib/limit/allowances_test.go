package limit

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/lib/dm"
	"brine/lib/response"
	"brine/lib/spectrum"
	"brine/tests/limittest"
)

// A search has many intervals in which to find Δf too high.
func TestSearchAllowsForManyTrials(t *testing.T) {
	m := whole(limittest.Expected(limittest.EvenBins(2, 12, 0.25), 1e7, limittest.Above, 3))
	a := analyse(t, m, nil)
	curve, _ := a.model.Fold(line(3), response.Net)
	// Student's 99.9 % point for 63 degrees of freedom.
	if got := a.newSearch(curve, response.Pairs{}).errors; !floattest.Near(got, 3.2247, 1e-4) {
		t.Errorf("a search allows for %g errors of Δf", got)
	}
}

// n pulses may fall short by z√n, and must still outweigh the variance.
func TestShotBoundAllowsForFewerPulsesThanExpected(t *testing.T) {
	const frames, energy, z = 1e6, 100, 2.8782 // the normal 99.8 % point
	a := analyse(t, whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), frames, limittest.Above, 1)), nil)
	pulses := a.shotBound(line(energy)) * a.liveSeconds
	if got := pulses - z*math.Sqrt(pulses); !floattest.Near(got, frames/(energy*energy), 1e-4) {
		t.Errorf("%g pulses are excluded, of which %g are sure to come", pulses, got)
	}
}

func TestRangeGuardsNeedNoHelpFromTheCaller(t *testing.T) {
	m := observe(limittest.Expected(limittest.EvenBins(0, 120, 1), 1e6, limittest.Above, 25, 100))
	m.Threshold, m.MaxEnergy = new(7.5), 53
	a := analyse(t, m, nil)
	if lo, hi := a.Range(); lo != 7.5 || hi != 53 || m.Bins[0] != 0 {
		t.Errorf("the range is %g to %g, and the caller's bins start at %g", lo, hi, m.Bins[0])
	}
	if r := limitOf(t, a, line(100)); !math.IsInf(r.RateHz, 1) || !math.IsInf(r.LinearHz, 1) || !math.IsInf(r.ShotHz, 1) {
		t.Errorf("a line that saturates gives %+v", r)
	}
}

// A tenth of the frames clip at 50. A salt on one of them reads 70, where no frame can.
func TestSaltsOnClippedPulsesEarnNoCredit(t *testing.T) {
	const lambda, energy, clip = 0.001, 20, 50.5
	above := func(x float64) float64 {
		if x > clip {
			return 0
		}
		return 0.1 + 0.9*limittest.WithLine(energy, lambda)(x)
	}
	m := whole(limittest.Expected(limittest.EvenBins(5, 120, 1), 1e6, above, energy, 2*energy))
	m.MaxEnergy = clip
	a := analyse(t, m, nil)
	_, hi := a.Range()
	if got := limitOf(t, a, line(energy)).RateHz * limittest.FrameSeconds; hi != 51 || !floattest.Between(got, lambda, 1.3*lambda) {
		t.Errorf("λ = %g is excluded from %g on, with amplitudes up to %g", lambda, got, hi)
	}
}

// Half of the pulses are cut, and the others give three events each. No events
// then allow 2 ln 10 pulses, however large the mean count.
func TestEchoesEarnNoCredit(t *testing.T) {
	m := observe(limittest.Expected(limittest.EvenBins(5, 60, 1), 1e6, limittest.Above, 40))
	for slice, salts := range m.Nets[0].Salts {
		floats.Scale(0.5, m.Nets[0].Counts[slice])
		m.Nets[0].Counts[slice][m.Bins.Cell(10)] += salts
	}
	a := analyse(t, m, nil)
	if r := limitOf(t, a, line(40)); !floattest.Near(r.LinearHz*100, 2*math.Ln10, 1e-3) {
		t.Errorf("no event excludes %g pulses", r.LinearHz*100)
	}
	if bins, _ := a.Bins(line(40)); !floattest.Near(bins[5].DeltaF, 1, 1e-9) {
		t.Errorf("the table of Δf has lost the echoes: %+v", bins[5])
	}
}

func TestDoubtsAreRefusedUnlessAcceptedByName(t *testing.T) {
	m := observe(limittest.Expected(limittest.EvenBins(5, 60, 1), 1e6, limittest.Above, 40))
	m.Nets[0].Counts.Add(&m.Nets[0].Counts, 1) // each pulse triggers twice
	m.Doubts = []spectrum.Doubt{{Name: "shared-time", Text: "two channels"}}
	for accept, phrase := range map[string]string{
		"": "--accept shared-time", "echoes": "two channels", "shared-time": "--accept echoes", "all": "no refusal", "echoes,shared-time": "",
	} {
		s := DefaultSettings()
		s.Accept = accept
		var r Result
		a, err := New(m, frames, s)
		if err == nil {
			r, err = a.Limit(line(40))
		}
		if (err == nil) != (phrase == "") || !strings.Contains(fmt.Sprint(err), phrase) || err == nil && len(a.Accepted([]Result{r})) != 2 {
			t.Errorf("accepting %q gives the error %v", accept, err)
		}
	}
}

// 30 salts found out of 30 leave Wilson's lower bound of n/(n + z²) on the efficiency.
func TestFewSaltsProveNoEfficiencyOfOne(t *testing.T) {
	const salts, events, z = 30, 1e7, 1.3114 // Student's 90 % point for 29 degrees of freedom
	narrow, _ := dm.Table([]float64{24, 25, 26}, []float64{0, 1, 0})
	m := observe(limittest.Expected(limittest.EvenBins(10, 40, 0.25), 1e12, limittest.Above, 20, 30))
	m.Amps, m.Data.Counts[0][m.Bins.Cell(25)] = nil, events
	for i := range m.Nets {
		net := &m.Nets[i]
		net.Counts, net.Salts = spectrum.NewCounts(m.Bins), spectrum.PerSlice{}
		for slice := range salts {
			net.Salts[slice], net.Counts[slice][m.Bins.Cell(net.Energy)] = 1, 1
		}
	}
	a := analyse(t, m, func(s *Settings) { s.Method = Window })
	// A line's error is also never below one count, which takes off up to z/n more.
	for signal, floor := range map[*dm.Signal]float64{line(20): z / salts, narrow: 0} {
		const wilson = salts / (salts + z*z)
		if got := events / (limitOf(t, a, signal).LinearHz * a.liveSeconds); !floattest.Between(got, wilson-floor-2e-3, wilson+2e-3) {
			t.Errorf("%v: the limit takes an efficiency of %g, want %g", signal, got, wilson)
		}
	}
}

// The noise is 0.8 σ, and the line lies between two salts in bins of nearly 6 σ.
func TestInterpolatedLineIsNotExcluded(t *testing.T) {
	const lambda = 5e-3
	for _, energy := range limittest.LogGrid(280, 290, 9) {
		above := func(x float64) float64 {
			return limittest.WithLine(energy/0.8, lambda)((x + 0.5) / 0.8) // and reads a little low
		}
		m := whole(limittest.Expected(spectrum.DefaultBins(4.5, 1), 2e6, above, limittest.LogGrid(128, 1024, 7)...))
		if r := limitOf(t, analyse(t, m, nil), line(energy)); !floattest.Between(r.RateHz*frameSeconds/lambda, 1, 1.2) {
			t.Errorf("a true %g Hz at %g σ gives %+v", lambda/frameSeconds, energy, r)
		}
	}
}

// The gap from 39 to 58 holds one whole bin, and parts of two.
func TestPartsOfBinsCarryTheirErrorOfInterpolation(t *testing.T) {
	flat, _ := dm.Table([]float64{10, 110}, []float64{1, 1})
	grid := limittest.LogGrid(10, 110, 12)
	a := analyse(t, observe(limittest.Expected(limittest.EvenBins(20, 100, 10), 1e7, limittest.Above, grid...), 21, 39, 58, 61, 79, 95), nil)
	curve := errtest.Must(a.model.Fold(flat, a.settings.Response))
	list := a.intervals(curve, nil)
	errorOf := func(lo, hi float64) float64 {
		return list[slices.IndexFunc(list, func(in interval) bool { return in.lo == lo && in.hi == hi })].interpolationError
	}
	for _, ends := range [][2]float64{{39, 50}, {40, 58}} {
		if got, whole := errorOf(ends[0], ends[1]), errorOf(40, 50); !(got > whole) {
			t.Errorf("%v has an error of %g, and its whole bin alone %g", ends, got, whole)
		}
	}
}

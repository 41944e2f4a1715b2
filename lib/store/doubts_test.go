package store

import (
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/lib/spectrum"
)

func searchOf(runs ...Soundness) *Combined {
	h := &Header{Meta: Meta{Frames: true, SampleRateHz: 1e4, Response: FrameResponse(1, 1e4), Trigger: &Trigger{}}}
	for i, s := range runs {
		h.Runs = append(h.Runs, Run{ID: int64(i), LiveSeconds: 1, Facts: &Facts{Soundness: s}})
	}
	return &Combined{Header: h}
}

func namesOf(doubts []spectrum.Doubt) (names string) {
	for _, d := range doubts {
		names += d.Name
	}
	return names
}

// A fair coin falls alike 20 times with a chance of 0.95e-6, and 34 times with 0.58e-10.
func TestMoreRunsTakeMoreEvidence(t *testing.T) {
	for _, c := range []struct {
		runs int
		down float64
		want string
	}{{1, 19, ""}, {1, 20, "polarity"}, {10_000, 33, ""}, {10_000, 34, "polarity"}} {
		runs := slices.Repeat([]Soundness{{Up: [3]float64{1}, Down: [3]float64{1}}}, c.runs)
		runs[c.runs/2] = Soundness{Down: [3]float64{c.down}}
		if got := namesOf(searchOf(runs...).Header.Doubts()); got != c.want {
			t.Errorf("%g pulses down in one of %d runs: doubts %q", c.down, c.runs, got)
		}
	}
}

func TestShortRunsAddUpInAnyOrder(t *testing.T) {
	for name, s := range map[string]Soundness{
		"quiet-run":      {Noise: 0.3, NoiseValues: 10},
		"coarse-adc":     {ADCNoise: 0.5, ADCValues: 50},
		"polarity":       {Down: [3]float64{1, 1}},
		"stepped-frames": {Ties: [4]float64{5, 2, 1, 1}},
	} {
		if doubts := searchOf(s).Header.Doubts(); doubts != nil {
			t.Errorf("one run is enough for %v", doubts)
		}
		h := searchOf(slices.Repeat([]Soundness{s}, 50)...).Header
		doubts := h.Doubts()
		if slices.Reverse(h.Runs); namesOf(doubts) != name || !reflect.DeepEqual(doubts, h.Doubts()) {
			t.Errorf("%s: got %v, and in reverse %v", name, doubts, h.Doubts())
		}
	}
}

func TestFirstReleaseIsJudgedByWhatItKept(t *testing.T) {
	for _, c := range []struct {
		rms      float64
		settings map[string]any
		want     string
	}{
		{1, nil, ""},
		{0.2, nil, "quiet-run"},
		{1, map[string]any{"stepped_frames": true}, "stepped-frames"},
		{1, map[string]any{"rate_hz": 1000.0, "spacing_samples": 1.0}, "riding-salts"},
		{1, map[string]any{"rate_hz": 1000.0, "spacing_samples": 3.0}, ""},
	} {
		search := searchOf(Soundness{})
		h, data := search.Header, &search.Data
		h.Runs[0].Facts, h.History = nil, []Step{{Version: "0.1.0", Settings: c.settings}}
		h.Response.Length, h.Response.Rho = 3, []float64{0.1, 0.5, 1, 0.5, 0.1}
		data.LiveSeconds[0], data.Samples[0], data.AmpSqSum[0] = 1, 1e4, 1e4*c.rms*c.rms
		search.judgeRuns()
		if got := namesOf(search.Doubts); got != c.want || !strings.Contains(search.Notes[0], "not checked") {
			t.Errorf("rms %g, history %v: doubts %q, notes %q", c.rms, c.settings, got, search.Notes)
		}
	}
}

func TestTheFactsOfManyRunsComeBack(t *testing.T) {
	runs := make([]Soundness, 2500)
	for i := range runs {
		runs[i] = Soundness{Noise: float64(i + 1), Down: [3]float64{3, 2, 1}, MergedSalts: 7}
	}
	h := searchOf(runs...).Header
	h.Kind, h.Unit, h.Trigger = KindLimit, "eV", nil
	path := filepath.Join(t.TempDir(), "runs.root")
	out, err := CreateFile(path)
	errtest.Check(t, err)
	errtest.Check(t, out.writeFile(h))
	f, err := Open(Input{Name: path})
	errtest.Check(t, err)
	defer f.Close()
	if back, err := f.Header(); err != nil || !reflect.DeepEqual(back.Runs, h.Runs) {
		t.Errorf("the runs came back changed: %v", err)
	}
}

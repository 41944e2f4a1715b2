package search

import (
	"math"
	"slices"
	"strings"
	"testing"

	"brine/internal/tooltest"
	"brine/lib/dm"
	"brine/lib/limit"
	"brine/lib/store"
	"brine/tests/limittest"
)

func TestAnotherTriggersFilterIsUnknown(t *testing.T) {
	h := &store.Header{Meta: store.Meta{SampleRateHz: 1, Response: &store.Response{Sigma: 1, DtOFSeconds: 1.5, Rho: []float64{0.5, 1, 0.5}}}}
	for mode, want := range map[string]int{"window": 3, store.ForeignMode: 0} {
		h.Trigger = &store.Trigger{Mode: mode}
		if d := detectorOf(h).WithDefaults(); len(d.Rho) != want || len(d.NoiseCorrelation) != want || len(d.SaltResponses) != want/3 || len(d.LikelyRho) != 3-want {
			t.Errorf("%s: the detector is %+v", mode, d)
		}
	}
}

// The ADC clips at (32767 − 1000) / 600 = 53 eV, so the true line is seen far below its energy.
func TestNoWayThroughTheLibraryExcludesALineThatSaturates(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --sample-rate 125kHz --length 256 --background none --gain 600 --energy 100eV --signal-rate 20Hz --duration 2s --filter-out filter.root |
		ofilter -f filter.root | saltscan --energies 25eV,100eV --salts 2000 -o scan.root`)
	data, err := store.Combine([]store.Input{{Name: sh.Path("scan.root")}})
	if err != nil {
		t.Fatal(err)
	}
	l, err := Limits(data, nil, DefaultSettings())
	if err != nil || math.IsInf(l.Rows[0].Rate, 1) || !math.IsInf(l.Rows[1].Rate, 1) {
		t.Fatalf("got %+v, %v", l, err)
	}
	d := detectorOf(data.Header)
	d.MaxEnergy = 0
	analysis, err := limit.New(&data.Measurement, d, limit.DefaultSettings())
	if err != nil {
		t.Fatal(err)
	}
	line, _ := dm.Line(100)
	if r, err := analysis.Limit(line); err != nil || !math.IsInf(r.RateHz, 1) || !math.IsInf(r.ShotHz, 1) {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestSmearRefusesWhatNoToolWouldGiveIt(t *testing.T) {
	line, _ := dm.Line(5)
	s := DefaultSettings()
	s.Lo, s.Hi = 1, 10
	for phrase, list := range map[string]EventList{
		"positive exposure": {},
		"rising energies":   {ExposureKgDays: 1, Efficiencies: []Efficiency{{EnergiesEV: []float64{3}, Values: []float64{1}}}},
	} {
		if _, err := Smear(list, []*dm.Signal{line}, s); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%+v gives the error %v", list, err)
		}
	}
}

// Only the salts of 44 eV trigger twice. A line at 39 eV rests on them if the scale may be off.
func TestAcceptedEchoesAreMarkedWhicheverTrialSignalMeetsThem(t *testing.T) {
	m := limittest.Expected(limittest.EvenBins(5, 60, 1), 1e6, limittest.Above, 36, 40, 44)
	m.Nets[2].Counts.Add(&m.Nets[2].Counts, 1)
	data := &store.Combined{Measurement: *m, Header: &store.Header{Meta: store.Meta{
		Response: store.FrameResponse(1, 1/limittest.FrameSeconds), Trigger: &store.Trigger{},
	}}}
	line, _ := dm.Line(39)
	for scaleError, want := range map[float64][]string{0: nil, 0.05: {"echoes"}} {
		s := DefaultSettings()
		s.Accept, s.ScaleError = "echoes", scaleError
		l, err := Limits(data, []*dm.Signal{line}, s)
		if err != nil {
			t.Fatal(err)
		}
		if warned := strings.Contains(strings.Join(l.Warnings, "\n"), "accepted echoes"); !slices.Equal(l.Accepted, want) || warned != (want != nil) {
			t.Errorf("with a scale error of %g, the marks are %q and the warnings %q", scaleError, l.Accepted, l.Warnings)
		}
	}
}

package plots

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/lib/spectrum"
	"brine/lib/store"
)

func TestEfficiencyOfTriggerAndCut(t *testing.T) {
	l := &store.Limits{
		Header: &store.Header{Meta: store.Meta{Unit: "eV"}},
		Rows:   []store.LimitRow{{Energy: 4, Rate: 1}}, LimitDetails: store.LimitDetails{Signal: "line"},
		Bins: spectrum.Bins{4, 5, 9}, Counts: []float64{0, 1, 1, 0}, LiveSeconds: spectrum.PerSlice{1},
		Response: []store.ResponseRow{
			{Energy: 4, Lo: 4, Hi: 5, DeltaF: 0.25}, {Energy: 4, Lo: 5, Hi: 9, DeltaF: 0.03125},
			{Energy: 8, Lo: 4, Hi: 5, DeltaF: -0.25}, {Energy: 8, Lo: 5, Hi: 9, DeltaF: 0.125},
		},
	}
	if panels := efficiencyPicture("l.root", l).figure.Panels; len(panels) != 1 || !slices.Equal(panels[0].Series[0].Y, []float64{0.375, 0.25}) {
		t.Errorf("without a cut the picture has %+v", panels)
	}
	l.Header.Efficiencies = store.Efficiencies{
		Salts: []spectrum.Efficiency{{Energy: 4, Salts: 8, Triggered: 4, Passed: 3}, {Energy: 8, Salts: 8, Triggered: 8, Passed: 2}},
		Data:  []spectrum.Efficiency{{Energy: 8, Triggered: 3}},
	}
	panels := efficiencyPicture("l.root", l).figure.Panels
	all := slices.Concat(panels[0].Series[1:], panels[1].Series)
	for i, want := range [][]float64{{0.5, 1}, {0.375, 0.25}, {0.75, 0.25}, {0}} {
		if !slices.Equal(all[i].Y, want) {
			t.Errorf("%s: %v, want %v", all[i].Label, all[i].Y, want)
		}
	}
	if got := all[3].Hi[0]; !floattest.Near(got, 0.25, 1e-12) { // z²/(n + z²)
		t.Errorf("none of three allows a share of %g", got)
	}
	var page bytes.Buffer
	if err := Report(&page, "l.root", l, nil); err != nil || !strings.Contains(page.String(), `alt="Efficiency: l.root"`) {
		t.Errorf("the report lacks the picture (%v)", err)
	}
}

package plots

import (
	"slices"
	"strings"
	"testing"

	"brine/internal/chart"
	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/filter"
	"brine/lib/store"
	"brine/tests/storetest"
)

const smallPair = "traces sim --preset bench2 --sample-rate 250kHz --length 1024 --duration 2s --filter-out f.root -o raw.root\n"

func openIn(t *testing.T, sh *tooltest.Shell, name string) *store.File {
	t.Helper()
	file, err := store.Open(storetest.Input(sh, name))
	errtest.Check(t, err)
	t.Cleanup(func() { file.Close() })
	return file
}

func TestCoherenceAndPhaseAreThoseOfTheBench(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallPair)
	f, err := store.ReadFilter(openIn(t, sh, "f.root"))
	errtest.Check(t, err)
	panels := Filter("f.root", f).figure.Panels
	curve := func(title string) chart.Series {
		return panels[slices.IndexFunc(panels, func(p chart.Panel) bool { return strings.HasPrefix(p.Title, title) })].Series[0]
	}
	coherence, phase, size := curve("Coherence"), curve("Phase"), curve("Cross spectrum")
	shared := func(hz float64) float64 { return 4 / (1 + hz*hz/(1600*1600)) }
	for i, hz := range coherence.X[:30] {
		common, own := shared(hz), 1+200/hz
		floattest.CheckNear(t, "coherence", coherence.Y[i], common*common/(own+common)/(1.5*own+common), 0.01)
		floattest.CheckNear(t, "phase", phase.Y[i], 360*hz*40e-6, 0.01)
		floattest.CheckNear(t, "size", size.Y[i]/size.Y[0], common/shared(size.X[0]), 0.01)
	}
}

func TestTheMostCoherentPairsAreDrawn(t *testing.T) {
	pulse, _ := filter.TwoPole(64, 32, 1, 4)
	j := filter.Joint{Channels: strings.Split("abcdefgh", ""), Shapes: []filter.Shape{{Pulse: slices.Repeat([][]float64{pulse}, 8)}}}
	for a := range 8 {
		j.CSD = append(j.CSD, nil)
		for b := range 8 {
			density := complex(float64(a*b)/100, 0)
			if a == b {
				density = 1
			}
			j.CSD[a] = append(j.CSD[a], slices.Repeat([]complex128{density}, 33))
		}
	}
	f, err := filter.DesignJoint(filter.JointSpec{Joint: j, Pretrigger: 32, SampleRateHz: 1e6})
	errtest.Check(t, err)
	panels, notes := jointPanels(f)
	if drawn := panels[len(panels)-1].Series; len(drawn) != 6 || drawn[0].Label != "g × h" || !strings.Contains(notes[1], "28 pairs") {
		t.Errorf("%d pairs from %s on, with the notes %q", len(drawn), drawn[0].Label, notes)
	}
}

func TestEachEventIsDrawnOnItsSideOfTheCut(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallPair + "ofilter -f f.root raw.root | trigger --threshold 4sigma -o events.root")
	var want [2]chart.Series
	amps := sh.Column("events.root", "events", "amp")
	for i, dchi2 := range sh.Column("events.root", "events", "dchi2") {
		side := &want[0]
		if dchi2 > -50 && amps[i] < 7 {
			side = &want[1]
		}
		side.X, side.Y = append(side.X, amps[i]), append(side.Y, dchi2)
	}
	p, err := Features(openIn(t, sh, "events.root"), "amp", "dchi2", "dchi2 > -50", "amp < 7eV")
	errtest.Check(t, err)
	panel, near := p.figure.Panels[0], func(got, want float64) bool { return floattest.Near(got, want, 1e-5) }
	for i, got := range panel.Series {
		if len(got.X) == 0 || !slices.EqualFunc(got.X, want[i].X, near) || !slices.EqualFunc(got.Y, want[i].Y, near) {
			t.Errorf("%s: %v against %v, want %v against %v", got.Label, got.Y, got.X, want[i].Y, want[i].X)
		}
	}
	if panel.Y.Scale == chart.Log || panel.X.Label != "amp (eV)" {
		t.Errorf("the axes are %+v and %+v", panel.X, panel.Y)
	}
}

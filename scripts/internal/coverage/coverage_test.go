package coverage

import (
	"fmt"
	"testing"

	"brine/internal/tooltest"
)

// A few rows of the table, on short streams. Where the linear limit must fail, the
// row also shows that these toys can tell a bad limit from a good one.
func TestTruthIsRarelyExcluded(t *testing.T) {
	const toys = 10
	frames, waveform := Frames, Waveform
	frames.Seconds, waveform.Seconds = 10, 2
	sh := tooltest.New(t)
	runner := Runner{Dir: sh.Dir, Command: sh.Command}
	var all Outcome
	for i, row := range []struct {
		Case
		linearFails bool
	}{
		{Case{Detector: frames, LineEV: 5, Lambda: 0.09}, true},
		{Case{Detector: frames, LineEV: 10, Lambda: 1e-4, Background: true}, false},
		{Case{Detector: frames, MassMeV: 150, Lambda: 0.01}, false},
		{Case{Detector: frames, LineEV: 1, Lambda: 20}, true},
		{Case{Detector: frames, LineEV: 3000, Lambda: 5e-6}, false},
		{Case{Detector: waveform, LineEV: 10, Lambda: 0.05}, true},
		{Case{Detector: waveform, MassMeV: 150, Lambda: 0.01, Background: true}, false},
		{Case{Detector: waveform, LineEV: 3, Lambda: 2}, true},
	} {
		row.SaltsPerEnergy = 5000
		o, err := runner.Run(row.Case, toys, 100*i)
		if err != nil {
			t.Fatal(err)
		}
		name := fmt.Sprintf("%s, %s, λ = %g", row.Detector.Name, row.Signal(), row.Lambda)
		if !o.Covers(3) {
			t.Errorf("%s: the truth is excluded in %d of %d toys", name, o.Excluded, toys)
		}
		if row.linearFails && o.Linear < toys/2 {
			t.Errorf("%s: the linear limit excludes the truth in only %d of %d toys", name, o.Linear, toys)
		}
		all.Toys, all.Excluded = all.Toys+toys, all.Excluded+o.Excluded
	}
	if !all.Covers(1) {
		t.Errorf("the truth is excluded in %d of all %d toys", all.Excluded, all.Toys)
	}
}

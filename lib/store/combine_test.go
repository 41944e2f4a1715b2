package store

import (
	"bytes"
	"slices"
	"testing"

	"brine/lib/spectrum"
)

// part describes a one-run spectrum with all its events in one cell.
type part struct {
	run, seed     int64
	energy, salts float64 // unsalted if there are no salts
	events        float64
	change        func(*Header, *spectrum.Tally, *spectrum.Bins)
}

func (p part) input(t *testing.T, name string) Input {
	t.Helper()
	run := Run{ID: p.run, Source: "day.ljh", Seed: p.seed, SaltEnergy: p.energy, Salts: int64(p.salts), LiveSeconds: 2}
	if p.salts > 0 {
		run.Role = spectrum.Salted
	}
	h := &Header{Runs: []Run{run}, Meta: Meta{
		Kind: KindSpectrum, Unit: "eV", SampleRateHz: 1000, Response: FrameResponse(1, 1000),
		Trigger: &Trigger{Mode: "window", Threshold: 4, MergeSamples: 10, SliceSamples: 256},
	}}
	bins, tally := spectrum.Bins{4, 5, 6}, h.NewTally()
	tally.Counts = spectrum.NewCounts(bins)
	tally.LiveSeconds[3], tally.Salts[3], tally.Counts[3][2] = 2, p.salts, p.events
	if p.change != nil {
		p.change(h, &tally, &bins)
	}
	var file bytes.Buffer
	if err := WriteSpectrum(CreatePipe(name, &file), h, bins, tally); err != nil {
		t.Fatal(err)
	}
	return piped(name, file.Bytes())
}

func combineParts(t *testing.T, parts ...part) (*Combined, error) {
	t.Helper()
	var inputs []Input
	for i, p := range parts {
		inputs = append(inputs, p.input(t, string(rune('a'+i))+".root"))
	}
	return Combine(inputs)
}

func TestNetSubtractsTheUnsaltedOnceForEachSeed(t *testing.T) {
	c, err := combineParts(t,
		part{run: 1, energy: 5, salts: 10, events: 17, seed: 1}, part{run: 1, events: 7},
		part{run: 1, energy: 5, salts: 20, events: 25, seed: 2}, part{run: 1, energy: 0, salts: 9, events: 7})
	if err != nil {
		t.Fatal(err)
	}
	zero, five := c.Nets[0], c.Nets[1]
	if c.Data.Counts[3][2] != 7 || c.Data.LiveSeconds.Total() != 2 || c.Amps != nil ||
		five.Energy != 5 || five.Salts[3] != 30 || five.Counts[3][2] != 17+25-2*7 || slices.Max(zero.Counts.Total()) != 0 {
		t.Errorf("data %v, net %v of %v salts", c.Data.Counts.Total(), five.Counts.Total(), five.Salts.Total())
	}
}

func TestRunsThatDoNotMatchAreNamed(t *testing.T) {
	plain, salted := part{run: 1}, part{run: 1, energy: 3, salts: 5}
	lessLive := func(h *Header, t *spectrum.Tally, _ *spectrum.Bins) { h.Runs[0].LiveSeconds, t.LiveSeconds[3] = 1, 1 }
	moved := func(_ *Header, t *spectrum.Tally, _ *spectrum.Bins) { t.LiveSeconds[3], t.LiveSeconds[4] = 1, 1 }
	lost := func(_ *Header, t *spectrum.Tally, _ *spectrum.Bins) { t.Salts[3] = 4 }
	for want, parts := range map[string][]part{
		"lack run 10 (day.ljh) of b.root":          {plain, {run: 10}, salted},
		"c.root: run 2 (day.ljh), channel 0":       {plain, salted, {run: 2, energy: 3, salts: 5}},
		"counted twice, in a.root and in b.root":   {plain, plain},
		"another --seed":                           {plain, salted, salted},
		"add the unsalted spectrum":                {salted},
		"same number of seeds":                     {plain, {run: 2}, salted, {run: 1, seed: 2, energy: 3, salts: 5}, {run: 2, energy: 3, salts: 5}},
		"has 1 s of live time, but 2 s in a.root":  {plain, {run: 1, energy: 3, salts: 5, change: lessLive}},
		"b.root: its live time lies elsewhere":     {plain, {run: 1, energy: 3, salts: 5, change: moved}},
		"the tallies do not match the runs, so an": {plain, {run: 1, energy: 3, salts: 5, change: lost}},
	} {
		_, err := combineParts(t, parts...)
		wantError(t, err, want)
	}
}

func TestSettingsThatDifferAreNamed(t *testing.T) {
	for want, change := range map[string]func(*Header, *spectrum.Tally, *spectrum.Bins){
		"threshold (5 eV against 4 eV)":     func(h *Header, _ *spectrum.Tally, _ *spectrum.Bins) { h.Trigger.Threshold = 5 },
		"merge window (9 samples":           func(h *Header, _ *spectrum.Tally, _ *spectrum.Bins) { h.Trigger.MergeSamples = 9 },
		"trigger mode (gap against window)": func(h *Header, _ *spectrum.Tally, _ *spectrum.Bins) { h.Trigger.Mode = "gap" },
		"filter (abc against none)":         func(h *Header, _ *spectrum.Tally, _ *spectrum.Bins) { h.Response.Filter = "abc" },
		"cut (!echo against none)":          func(h *Header, _ *spectrum.Tally, _ *spectrum.Bins) { h.Cut = "!echo" },
		"bins (2 from 4 to 6":               func(_ *Header, _ *spectrum.Tally, b *spectrum.Bins) { (*b)[1] = 5.5 },
	} {
		_, err := combineParts(t, part{run: 1}, part{run: 2, change: change})
		wantError(t, err, "b.root differs from a.root", want)
	}
}

func TestUnevenSaltingIsDoubted(t *testing.T) {
	for salts, doubts := range map[float64]int{1010: 0, 4000: 1} {
		c, err := combineParts(t, part{run: 1}, part{run: 2}, part{run: 1, energy: 3, salts: 1000}, part{run: 2, energy: 3, salts: salts})
		if err != nil || len(c.Doubts) != doubts {
			t.Errorf("1000 and %g salts: %v, %v", salts, c, err)
		}
	}
}

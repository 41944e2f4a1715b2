package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/table"
)

func truthIn(t *testing.T, sh *tooltest.Shell) *table.Table {
	t.Helper()
	truth, err := table.Read(sh.Path("truth.tsv"), 3)
	if err != nil {
		t.Fatal(err)
	}
	return truth
}

func TestSimulatedPulsesTriggerAtTheirTrueTimeAndEnergy(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --sample-rate 250kHz --length 512 --duration 2s --noise none --dtype float32 --polarity negative --on-sample \
		--background flat:3Hz:10eV:20eV --filter-out f.root --truth truth.tsv |
		ofilter -f f.root | trigger --threshold 5eV -o events.root`)
	truth := truthIn(t, sh)
	if got := sh.Column("events.root", "events", "sample"); len(got) == 0 || !slices.Equal(got, truth.Column(0)) {
		t.Fatalf("events at %v, want %v", got, truth.Column(0))
	}
	for i, amp := range sh.Column("events.root", "events", "amp") {
		if want := truth.Row(i)[1]; !floattest.Within(amp, want, 1e-3) {
			t.Errorf("event %d has %g eV, want %g", i, amp, want)
		}
	}
}

func TestSimulatedPulsesArriveBetweenSamples(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --sample-rate 250kHz --length 512 --duration 4s --noise none --dtype float32 \
		--background line:10Hz:10eV --seed 2 --filter-out f.root --truth truth.tsv |
		ofilter -f f.root | trigger --threshold 5eV -o events.root`)
	truth, late := truthIn(t, sh).Column(0), 0.0
	for _, sample := range sh.Column("events.root", "events", "sample") {
		if slices.Contains(truth, sample-1) {
			late++
		}
	}
	if n := float64(len(truth)); !floattest.Within(late, n/2, 1.5*math.Sqrt(n)) {
		t.Errorf("%g of %g pulses peak on the sample after their own, want about half", late, n)
	}
}

func TestSimulatedPairHasSharedEventsAndSinglesAtTheirRates(t *testing.T) {
	sh := tooltest.New(t)
	for flags, ratesHz := range map[string][]float64{
		"": {5, 28, 28}, "--singles none": {5}, "--background none": nil, "--background none --singles line:40Hz:2eV": {40, 40},
	} {
		sh.Run("traces sim --preset bench2 --sample-rate 125kHz --length 512 --noise none --duration 20s --truth truth.tsv -o raw.root " + flags)
		counts := make([]float64, 3)
		for _, line := range strings.Split(sh.Run("tail -n +3 truth.tsv").Stdout, "\n") {
			if line != "" {
				counts[line[len(line)-1]-'0']++
			}
		}
		for source, rateHz := range append(ratesHz, 0, 0, 0)[:3] {
			if !floattest.Within(counts[source], 20*rateHz, 4*math.Sqrt(20*rateHz)) {
				t.Errorf("%q: source %d has %g events in 20 s, want %g Hz", flags, source, counts[source], rateHz)
			}
		}
	}
}

// The paper's 50 MeV search has λ = 0.0207 at 100 µs per frame.
func TestSimulatedCrossSectionGivesThePapersPileUp(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 2e6 --masses 50MeV --halo 220,232 --cross-section 5.6e-33cm2 --truth truth.tsv -o frames.root`)
	if got, want := float64(truthIn(t, sh).Len()), 0.0207*2e6; !floattest.Within(got, want, 4*math.Sqrt(want)) {
		t.Errorf("%g events, want %g", got, want)
	}
}

func TestSimulatedFramesTriggerAsGaussianNoise(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e6 --resolution 2eV | trigger --threshold 6eV -o events.root`)
	if got, want := float64(len(sh.Column("events.root", "events", "amp"))), 1e6*math.Erfc(3/math.Sqrt2)/2; !floattest.Within(got, want, 4*math.Sqrt(want)) {
		t.Errorf("%g frames pass 3 σ, want %g", got, want)
	}
}

func TestSimulatedRunsAreNamedByTheirSettings(t *testing.T) {
	sh := tooltest.New(t)
	run := func(flags string) (id float64, amps []float64) {
		sh.Run(`traces sim --frames --frame-count 100 ` + flags + ` | trigger --threshold 1eV -o events.root`)
		return sh.Column("events.root", "runs", "run")[0], sh.Column("events.root", "events", "amp")
	}
	id, amps := run("")
	if sameID, same := run("--threads 1"); sameID != id || !slices.Equal(same, amps) {
		t.Error("the same settings give another run")
	}
	for _, flags := range []string{"--seed 2", "--run 7"} {
		if otherID, other := run(flags); otherID == id || slices.Equal(other, amps) {
			t.Errorf("%s repeats the run", flags)
		}
	}
}

func TestSimRefuses(t *testing.T) {
	sh := tooltest.New(t)
	for flags, phrase := range map[string]string{
		"--preset moon":                     "bench",
		"--preset bench2 --frames":          "--frames",
		"--target SI":                       "write Si",
		"--singles exp:1Hz:1eV":             "bench2",
		"--preset bench2 --singles exp:1Hz": "--singles exp:1Hz",
		"--duration 10":                     "--duration",
		"--duration 1e30s":                  "limit",
		"--length 256":                      "template ends",
		"--rise 1ms":                        "shorter",
		"--pedestal 40000":                  "int16",
		"--pickup 60Hz":                     "FREQUENCY:HEIGHT",
		"--pickup 1MHz:1eV":                 "Nyquist",
		"--background exp:10Hz":             "exp:10Hz:10eV",
		"--background flat:1Hz:2eV:1eV":     "above",
		"--background line:1e20Hz:1eV":      "per sample",
		"--energy 3eV":                      "--signal-rate",
		"--signal-rate 1Hz":                 "--energy",
		"--energy 3eV --masses 1GeV":        "--energy",
		"--frame-count 10":                  "--frames",
		"--frames --filter-out f.root":      "--filter-out",
		"--frames --noise coloured":         "white",
		"--frames --frame-time 0s":          "--frame-time",
		"--filter-out x.root":               "x.root",
	} {
		sh.Fail(2, "traces sim -o x.root "+flags, phrase)
	}
	sh.Run("test ! -e x.root")
}

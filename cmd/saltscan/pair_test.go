package main

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/pipeline"
	"brine/tests/storetest"
)

const smallPair = "traces sim --preset bench2 --sample-rate 125kHz --length 256 --filter-out filter.root"

// writePairShapes writes the shared pulse, and one that has a larger and later share in the left sensor.
func writePairShapes(t *testing.T, sh *tooltest.Shell) {
	t.Helper()
	f, err := pipeline.ReadFilter(storetest.Input(sh, "filter.root"))
	if err != nil {
		t.Fatal(err)
	}
	pulse, text := f.Shapes()[0].Pulse, []byte("left_0 right_0 left_1 right_1\n")
	for i, left := range pulse[0] {
		text = fmt.Appendln(text, left/f.Gain, pulse[1][i]/f.Gain, 1.4*pulse[0][max(i-2, 0)]/f.Gain, 0.4*pulse[1][i]/f.Gain)
	}
	sh.Write("shapes.txt", text)
}

func TestTwoChannelsGiveTheCountsOfTheLongChain(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("veto.txt", []byte("start_sample end_sample\n9000 12000\n"))
	// Singles crowd the salts, and the largest pulses pass the ADC's range.
	sh.Run(smallPair + " --duration 1s --singles exp:400Hz:5eV --background exp:100Hz:10eV --pedestal 32300 -o raw.root")
	writePairShapes(t, sh)
	const flags = "--threshold 3.5sigma --merge 200us --veto veto.txt"
	const lowestEV, binEV = 0.1, 0.25
	sh.Run("ofilter -f filter.root --chi2 raw.root -o amp.root; trigger amp.root -o plain.root " + flags)
	for _, salts := range []struct{ energy, shapes string }{{"3eV", ""}, {"60eV", ""}, {"8eV", "--shapes shapes.txt"}} {
		// So far apart, the salts of one pass through the long chain do not meet.
		sh.Run(fmt.Sprintf(`salt -f filter.root --energy %s %s --spacing 1200samples --rate 90Hz raw.root -o salted.root
			rview dump salted.root salts > times.txt
			ofilter -f filter.root --chi2 salted.root | trigger %s -o events.root`, salts.energy, salts.shapes, flags))
		for _, amp := range sh.Column("events.root", "events", "amp") {
			if floattest.Within(math.Remainder(amp-lowestEV, binEV), 0, 1e-5) {
				t.Fatalf("%s: rounding decides the bin of an event of %v eV; move the bins", salts.energy, amp)
			}
		}
		var seen [][]float64
		for cut, needsRaw := range map[string]bool{
			"amp > 0": false, "dchi2 > 0": false, "amp_single_left < 0.2*amp || amp_single_right > 4eV": false,
			"dchi2 > 0 && chi2 < 1.02": true, "dchi2 > 5 && !saturated && dt_prev > 1ms": true,
		} {
			cut = fmt.Sprintf(" --bins %geV:%geV:400 --cut '%s' ", lowestEV, lowestEV+400*binEV, cut)
			sh.Run("hist plain.root -o data.root" + cut + "; hist events.root -o chain.root" + cut)
			want, inputs := storetest.Combine(sh, "data.root", "chain.root"), []string{"-f filter.root raw.root " + salts.shapes}
			if !needsRaw && salts.shapes == "" {
				inputs = append(inputs, "< amp.root")
			}
			net := want.Nets[0].Counts.Total()
			for _, input := range inputs {
				sh.Run("saltscan --times times.txt -o scan.root " + flags + cut + input)
				got := storetest.Combine(sh, "scan.root")
				if !slices.Equal(got.Nets[0].Counts.Total(), net) || got.Nets[0].Salts != want.Nets[0].Salts {
					t.Errorf("%s,%s%s: the scan has\n%v, the long chain\n%v", salts.energy, cut, input, got.Nets[0].Counts.Total(), net)
				}
				if !reflect.DeepEqual(got.Data.Counts, want.Data.Counts) || float64(len(got.Amps)) != floats.Sum(want.Data.Counts.Total()) {
					t.Errorf("%s%s: the unsalted spectrum or the %d unbinned events differ from those of hist", cut, input, len(got.Amps))
				}
			}
			if slices.ContainsFunc(seen, func(other []float64) bool { return slices.Equal(other, net) }) {
				t.Errorf("%s,%s: acts as another cut does, and so tests nothing", salts.energy, cut)
			}
			seen = append(seen, net)
		}
	}
	for _, branch := range []string{"sample", "amp", "chi2", "dchi2", "amp_single_left", "amp_single_right"} {
		if !slices.Equal(sh.Column("scan.root", "events", branch), sh.Column("plain.root", "events", branch)) {
			t.Errorf("the scan does not keep the %s of every event", branch)
		}
	}
}

// The gain rests on the number of events, so the stream is whole, but sampled a tenth as often.
func TestCuttingSinglesImprovesTheLimitsOfTheBench(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(strings.ReplaceAll(`mkfifo copy; SCAN --cut 'dchi2 > 0' -o cut.root < copy &
		traces sim --preset bench2 --sample-rate 125kHz --length 256 --duration 150s --filter-out filter.root | ofilter -f filter.root | tee copy | SCAN -o all.root
		wait $!`, "SCAN", "saltscan --threshold 4.5sigma --mode gap --merge 200us --energies 1.5eV,3eV,4eV,5eV,6eV,8eV,10eV,12eV,16eV --rate 200Hz"))
	for line, window := range map[string]string{"3eV": "4.5eV:6eV", "5eV": "4.5eV:7eV", "8eV": "6.5eV:9.5eV"} {
		sh.Run(fmt.Sprintf("for f in all cut; do rlim $f.root --energies %s --window %s -o $f-limit.root; done", line, window))
		for _, column := range []string{"rate_linear", "rate_upper"} {
			all, cut := sh.Column("all-limit.root", "limit", column)[0], sh.Column("cut-limit.root", "limit", column)[0]
			if t.Logf("%s, %s: %.3g Hz without the cut, %.3g Hz with it, a gain of %.1f", line, column, all, cut, all/cut); !(all/cut >= 5.5 && all/cut < 20) {
				t.Errorf("%s: the gain in %s is not that of removing 11 in 12 events", line, column)
			}
		}
	}
}

func TestCutsThatTwoChannelsCannotMakeExactAreRefused(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 0.1s | ofilter -f filter.root -o one.root; rm filter.root; " +
		smallPair + " --duration 0.1s -o raw.root; ofilter -f filter.root --chi2 raw.root -o amp.root")
	for flags, says := range map[string]string{
		"amp.root --cut 'dchi2 > 0 && chi2 < 2'": "chi2 of a salted event depends on the raw samples",
		"amp.root --cut 'amp_single > 0'":        "amp_single_left, amp_single_right",
		"amp.root --cut 'dchi2>0 && dt_prev>3s'": "at most 2.097 s",
		"one.root --cut 'dchi2 > 0'":             "--rival",
	} {
		sh.Fail(2, "saltscan -o scan.root "+flags, says)
	}
}

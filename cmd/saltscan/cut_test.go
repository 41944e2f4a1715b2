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
	"brine/lib/spectrum"
	"brine/tests/storetest"
)

// writeShapes writes the template of a filter, and that mixed with itself some samples later.
func writeShapes(t *testing.T, sh *tooltest.Shell, filterFile, name string, scale float64) {
	t.Helper()
	f, err := pipeline.ReadFilter(storetest.Input(sh, filterFile))
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for i, v := range f.Template {
		fmt.Fprintln(&text, i-f.Pretrigger, scale*v, scale*(0.7*v+0.3*f.Template[max(i-3, 0)]))
	}
	sh.Write(name, []byte(text.String()))
}

func TestCutsGiveTheCountsOfTheLongChain(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("veto.txt", []byte("start_sample end_sample\n9000 9100\n"))
	sh.Run(smallDetector + ` --duration 0.2s --background exp:500Hz:10eV --pedestal 32000 -o raw.root
		ofilter design --noise <(traces sim --sample-rate 125kHz --length 512 --duration 1s --background none) \
			--rise 20us --fall 100us --length 512 --gain 6 --notch 1kHz,1.25kHz,1.5kHz -o notched.root`)
	writeShapes(t, sh, "notched.root", "shapes.txt", 1)
	const flags, bins = "--threshold 3.5sigma --merge 300us --veto veto.txt", "--bins 0eV:250eV:500"
	// One falls in dead time, and one takes the ADC beyond its range.
	salts := []string{"250.5 30 0", "5000.25 6 1", "5603.7 200 0", "9101.5 40 1", "16000 90 1"}
	sh.Write("all.txt", []byte("sample energy shape\n"+strings.Join(salts, "\n")))
	sh.Run("ofilter -f notched.root --chi2 raw.root | trigger " + flags + " -o plain.root")
	for i, salt := range salts {
		sh.Write("one.txt", []byte("sample energy shape\n"+salt))
		sh.Run(fmt.Sprintf("salt -f notched.root --shapes shapes.txt --times one.txt raw.root | ofilter -f notched.root --chi2 | trigger %s -o salted%d.root", flags, i))
	}
	var seen [][]float64
	for _, cut := range []string{
		"chi2 < 1.6", "!saturated", "!echo && !edge", "dt_prev > 1ms || min(dt_next, 1) > 3ms",
		"width > 70us && time > 0.03 && sample != 16000 && slice + channel < 60 && run > 0 && amp < 150",
	} {
		cut = " --cut '" + cut + "' " + bins
		sh.Run("saltscan -f notched.root --shapes shapes.txt --times all.txt raw.root -o scan.root " + flags + cut + "; hist plain.root -o data.root" + cut)
		scan, data := storetest.Combine(sh, "scan.root"), storetest.Combine(sh, "data.root")
		if !reflect.DeepEqual(scan.Data.Counts, data.Data.Counts) || float64(len(scan.Amps)) != floats.Sum(data.Data.Counts.Total()) {
			t.Errorf("%s: the unsalted spectrum or the %d unbinned events differ from those of hist", cut, len(scan.Amps))
		}
		var all []float64
		for i, salt := range salts {
			sh.Run(fmt.Sprintf("hist salted%d.root -o salted.root %s", i, cut))
			want := storetest.Combine(sh, "data.root", "salted.root").Nets[0]
			got := scan.Nets[slices.IndexFunc(scan.Nets, func(net spectrum.Tally) bool { return net.Energy == want.Energy })]
			if all = append(all, want.Counts.Total()...); !slices.Equal(got.Counts.Total(), want.Counts.Total()) {
				t.Errorf("%s, salt %s: the scan has\n%v, the long chain\n%v", cut, salt, got.Counts.Total(), want.Counts.Total())
			}
		}
		if slices.ContainsFunc(seen, func(other []float64) bool { return slices.Equal(other, all) }) {
			t.Errorf("%s: acts as another cut does, and so tests nothing", cut)
		}
		seen = append(seen, all)
	}
	for _, branch := range []string{"sample", "amp", "chi2", "echo", "dt_next"} {
		if !slices.Equal(sh.Column("scan.root", "events", branch), sh.Column("plain.root", "events", branch)) {
			t.Errorf("the scan does not keep the %s of every event", branch)
		}
	}
}

func TestRealStreamsAgreeBinByBinUnderACut(t *testing.T) {
	const kid = "--format bin --dtype float64 --big-endian --channels 2 --sample-rate 1MHz "
	for name, c := range map[string]struct{ noise, shape string }{
		"nist-tes-nsls2-2024":     {"*run0000*.ljh", "--pulses *run0001*.ljh"},
		"nist-tes-aps-2015":       {"regress_noise_chan1.ljh", "--pulses regress_chan1.ljh"},
		"nist-tes-bessy-2024":     {"*run0000*.ljh", "--pulses *run0001*.ljh"},
		"nist-tes-gap-2018":       {"--format ljh *.noi", "--rise 50us --fall 500us --length 512samples"},
		"nist-tes-pair-2023 4102": {"*4102.ljh", "--rise 50us --fall 500us --length 512samples"},
		"nist-tes-pair-2023 4109": {"*4109.ljh", "--rise 50us --fall 500us --length 512samples"},
		"kid-1545nm lit":          {kid + "--channel 1 *TmK22.bin", "--length 512samples"},
		"kid-1545nm dark":         {kid + "--channel 1 *TmK31.bin", "--rise 10us --fall 50us --length 512samples"},
	} {
		t.Run(name, func(t *testing.T) {
			sh := tooltest.New(t)
			sh.Run(fmt.Sprintf(`cd %q; traces import %s -o "$OLDPWD/raw.root"
				ofilter design --noise "$OLDPWD/raw.root" %s -o "$OLDPWD/filter.root"`, tooltest.Shared(t, "data/"+strings.Fields(name)[0]), c.noise, c.shape))
			writeShapes(t, sh, "filter.root", "shapes.txt", 1)
			// So far apart, the salts of one pass through the long chain do not meet.
			sh.Run(`T="--threshold 3sigma --mode gap" H="--bins 3sigma:50sigma:188 --cut chi2<1.01&&!saturated&&!echo&&!edge"
				ofilter -f filter.root --chi2 raw.root | trigger $T | hist $H -o data.root
				for e in 4 40; do
					salt -f filter.root --shapes shapes.txt --energy ${e}sigma --spacing 9000samples --seed $e raw.root -o salted.root
					ofilter -f filter.root --chi2 salted.root | trigger $T | hist $H -o chain$e.root
					rview dump salted.root salts > times.txt
					saltscan -f filter.root --shapes shapes.txt --times times.txt $T $H raw.root -o scan$e.root
				done`)
			for _, e := range []string{"4", "40"} {
				scan, want := storetest.Combine(sh, "scan"+e+".root"), storetest.Combine(sh, "data.root", "chain"+e+".root").Nets[0]
				got, kept := scan.Nets[0], scan.Header.Efficiencies.Salts[0]
				t.Logf("%s σ: %+v, and %g events of the data", e, kept, floats.Sum(scan.Data.Counts.Total()))
				if !slices.Equal(got.Counts.Total(), want.Counts.Total()) || got.Salts != want.Salts {
					t.Errorf("%s σ: the scan has\n%v, the long chain\n%v", e, got.Counts.Total(), want.Counts.Total())
				}
				if !(kept.Passed > 0 && kept.Passed < kept.Triggered) {
					t.Errorf("%s σ: the cut is not put to the test by %+v", e, kept)
				}
			}
		})
	}
}

func TestFilteringInTheScanChangesNothing(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 0.5s --seed 1 -o raw1.root; " + smallDetector + " --duration 0.3s --seed 2 -o raw2.root")
	for _, cut := range []string{"", "--cut 'dt_prev > 2ms' --cut '!echo'"} {
		sh.Run(strings.ReplaceAll(`SCAN -f filter.root --threads 3 raw1.root raw2.root -o whole.root
			ofilter -f filter.root raw1.root raw2.root | SCAN --threads 1 -o piped.root`, "SCAN", "saltscan --threshold 3sigma --energies 2eV,9eV --rate 1kHz "+cut))
		whole, piped := storetest.Combine(sh, "whole.root"), storetest.Combine(sh, "piped.root")
		if !reflect.DeepEqual(whole.Measurement, piped.Measurement) || !reflect.DeepEqual(whole.Header.Runs, piped.Header.Runs) {
			t.Errorf("%q: the sums or the runs differ from those of the piped form", cut)
		}
	}
}

func TestScansWithCutsAndShapesAddUp(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 1s --seed 1 -o raw1.root; " + smallDetector + " --duration 0.7s --seed 2 -o raw2.root")
	writeShapes(t, sh, "filter.root", "shapes.txt", 1)
	writeShapes(t, sh, "filter.root", "other.txt", 0.9)
	sh.Run(strings.ReplaceAll(`SCAN --shapes shapes.txt --threads 1 raw1.root -o one.root; SCAN --shapes shapes.txt raw2.root -o two.root
		SCAN --shapes shapes.txt --threads 4 raw1.root raw2.root -o both.root; hist two.root one.root -o sum.root
		SCAN --shapes other.txt raw2.root -o other.root; SCAN raw2.root -o template.root`,
		"SCAN", "saltscan -f filter.root --threshold 4sigma --energies 4eV,20eV --rate 1kHz --cut 'chi2 < 1'"))
	want := storetest.Combine(sh, "both.root")
	for _, files := range [][]string{{"one.root", "two.root"}, {"sum.root"}} {
		got := storetest.Combine(sh, files...)
		if !slices.Equal(got.Amps, want.Amps) || !reflect.DeepEqual(got.Nets[1].Counts, want.Nets[1].Counts) ||
			!reflect.DeepEqual(got.Header.Efficiencies, want.Header.Efficiencies) || !reflect.DeepEqual(got.Header.Shapes, want.Header.Shapes) {
			t.Errorf("%v differ from the scan of both runs", files)
		}
	}
	rho, mixed := want.Header.Response.Rho, want.Header.Shapes.Responses[1]
	for i := 3; i < len(rho); i++ {
		if !floattest.Within(mixed[i], 0.7*rho[i]+0.3*rho[i-3], 1e-6) {
			t.Fatalf("the response to the second shape is %g at %d, want %g", mixed[i], i, 0.7*rho[i]+0.3*rho[i-3])
		}
	}
	// In noise that the filter knows, half of all χ² are below their mean.
	if e := want.Header.Efficiencies.Salts[0]; !floattest.Within(e.Triggered/e.Salts, 0.55, 0.1) || !floattest.Within(e.Passed/e.Triggered, 0.5, 0.15) {
		t.Errorf("salts at the threshold fare as %+v", e)
	}
	if want.Header.Format != 2 {
		t.Errorf("the file has format %d, which release 0.1.0 would misread", want.Header.Format)
	}
	sh.Fail(1, "hist one.root other.root -o x.root", "salt shapes")
	sh.Fail(1, "rlim template.root one.root -o x.root", "salt shapes")
}

func TestEachRunWeighsAsItsLiveTime(t *testing.T) {
	sh := tooltest.New(t)
	// The cut keeps all salts of the short run, which has a fifth of the time, and none of the other.
	sh.Run(`traces sim --frames --frame-count 1e4 --run 1 -o a.root; traces sim --frames --frame-count 4e4 --run 2 -o b.root
		S="saltscan --energies 20eV --salts 1000 --cut run==1"
		$S a.root b.root -o both.root; $S a.root -o one.root; $S b.root -o two.root`)
	for _, files := range [][]string{{"both.root"}, {"two.root", "one.root"}} {
		if got, _ := perSalt(&storetest.Combine(sh, files...).Nets[0], 0); !floattest.Near(got, 0.2, 1e-9) {
			t.Errorf("%v: %g events per salt, want 0.2", files, got)
		}
	}
}

func TestSaltsArriveBetweenSamplesUnlessToldNotTo(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 2s --background none -o raw.root")
	const scan, salt = "saltscan -f filter.root --energies 300eV --rate 200Hz --cut 'chi2 < 1.3' raw.root -o scan.root", "salt -f filter.root --energy 5eV raw.root"
	sh.Run(scan + "; " + salt + " -o between.root")
	if e := storetest.Combine(sh, "scan.root").Header.Efficiencies.Salts[0]; !floattest.Between(e.Passed/e.Salts, 0.05, 0.4) {
		t.Errorf("between samples, large salts fare as %+v", e)
	}
	said := sh.Run(scan + " --on-sample; " + salt + " --on-sample -o whole.root").Stderr
	if e := storetest.Combine(sh, "scan.root").Header.Efficiencies.Salts[0]; e.Passed != e.Salts || !strings.Contains(said, "leave out --on-sample") {
		t.Errorf("on samples, large salts fare as %+v, and it said %q", e, said)
	}
	phases := sh.Column("between.root", "salts", "phase")
	if n := float64(len(phases)); !floattest.Within(floats.Sum(phases)/n, 0.5, 1/math.Sqrt(n)) || floats.Max(sh.Column("whole.root", "salts", "phase")) != 0 ||
		!slices.Equal(sh.Column("between.root", "salts", "sample"), sh.Column("whole.root", "salts", "sample")) {
		t.Error("the phases are not uniform, or --on-sample changes more than them")
	}
}

func TestFastPulsesDrawAWarning(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("times.txt", []byte("5000 3\n"))
	for rise, fast := range map[string]bool{"4us": true, "20us": false} {
		sh.Run(smallDetector + " --duration 0.1s -o raw.root --rise " + rise)
		for script, between := range map[string]bool{
			"salt -f filter.root --energy 3eV raw.root": true, "ofilter -f filter.root raw.root | saltscan --energies 3eV": true,
			"salt -f filter.root --times times.txt raw.root": false, "saltscan -f filter.root --energies 3eV --on-sample raw.root": false,
		} {
			if said := sh.Run(script + " -o out.root").Stderr; strings.Contains(said, "is a guess") != (fast && between) {
				t.Errorf("%s, with a rise of %s: said %q", script, rise, said)
			}
		}
	}
}

func TestAFilterThatRestsOnTheOnsetDrawsAWarning(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 0.1s -o raw.root")
	for cornerHz, sharp := range map[float64]bool{100: false, 60e3: true} {
		psd := "frequency [Hz]\tpsd\n"
		for hz := 100.0; hz < 70e3; hz += 100 {
			psd += fmt.Sprintln(hz, 1e-2*(1+cornerHz*cornerHz/hz/hz))
		}
		sh.Write("psd.txt", []byte(psd))
		sh.Run("ofilter design --psd psd.txt --psd-kind one-sided --sample-rate 125kHz --rise 24us --fall 240us --length 256samples --gain 6 -o red.root")
		if said := sh.Run("salt -f red.root --energy 3eV raw.root -o out.root").Stderr; strings.Contains(said, "within a sample of its peak") != sharp {
			t.Errorf("a corner at %g Hz: said %q", cornerHz, said)
		}
	}
}

// Through the steep filter, true pulses between samples read lower than salts.
func TestAFilterThatRestsOnTheOnsetGivesNoLimit(t *testing.T) {
	sh := tooltest.New(t)
	psd := "frequency [Hz]\tpsd\n"
	for hz := 100.0; hz < 70e3; hz += 100 {
		psd += fmt.Sprintln(hz, 1e-3*(1+60e3*60e3*60e3/hz/hz/hz))
	}
	sh.Write("psd.txt", []byte(psd))
	const pulse = " --sample-rate 125kHz --rise 24us --fall 100us --length 256samples --gain 6 "
	const design = "ofilter design --psd psd.txt --psd-kind one-sided" + pulse + "-o red.root "
	const search = "; saltscan -f red.root raw.root --energies 8sigma,16sigma --salts 100 | rlim --accept quiet-run -o limit.root"
	sh.Run("traces sim" + pulse + "--duration 0.1s --background none -o raw.root")
	sh.Fail(1, design+search, "rests on its onset", "--band", "--accept sharp-onset")
	sh.Run(design + search + " --accept sharp-onset")
	sh.Run(design + "--band 0Hz:15kHz" + search)
}

func TestAFastPulseIsNotedInTheLimit(t *testing.T) {
	sh := tooltest.New(t)
	for rate, fast := range map[string]bool{"50kHz": true, "125kHz": false} {
		report := sh.Run("traces sim --length 256 --duration 0.2s --filter-out f.root --sample-rate " + rate +
			" | saltscan -f f.root --energies 8eV,16eV --salts 100 | rlim | rview report -o report.html; cat report.html").Stdout
		if strings.Contains(report, "fast pulse") != fast {
			t.Errorf("at %s the report is wrong about the pulse's rise", rate)
		}
	}
}

func TestInexactCutsAndWrongShapesAreRefused(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 0.1s -o raw.root; ofilter -f filter.root --chi2 raw.root -o amp.root")
	writeShapes(t, sh, "filter.root", "shapes.txt", 1)
	writeShapes(t, sh, "filter.root", "counts.txt", 600)
	writeShapes(t, sh, "filter.root", "faint.txt", 0.1)
	writeShapes(t, sh, "filter.root", "down.txt", -1)
	for flags, says := range map[string]string{
		"amp.root --cut 'chi2 < 2'":                         "chi2 of a salted event depends on the raw samples",
		"amp.root --cut '!saturated'":                       "saturated of a salted event depends on the raw samples",
		"amp.root --cut 'dt_next > 10 * width'":             "dt_next is compared with a fixed time",
		"amp.root --cut 'dt_prev > 17s'":                    "at most 16.77 s",
		"amp.root --cut 'height > 1'":                       "no feature",
		"amp.root --shapes shapes.txt":                      "-f FILTER",
		"raw.root -f filter.root --merge 1s --cut 'chi2<2'": "too long",
	} {
		sh.Fail(2, "saltscan -o scan.root "+flags, says)
	}
	sh.Write("short.txt", []byte("0\n1\n0\n"))
	sh.Write("third.txt", []byte("sample energy shape\n5000 3 2\n"))
	sh.Write("phase.txt", []byte("sample energy phase\n5000 3 1.5\n"))
	for flags, says := range map[string]string{
		"--shapes short.txt": "has 3 rows", "--shapes counts.txt": "peaks at 1", "--shapes faint.txt": "in the mean", "--shapes down.txt": "go up",
		"--shapes shapes.txt --times third.txt": "shape 2", "--times phase.txt": "phase",
	} {
		sh.Fail(1, "saltscan -f filter.root raw.root -o scan.root "+flags, says)
	}
	sh.Fail(1, "saltscan -f filter.root amp.root -o scan.root", "filtered")
}

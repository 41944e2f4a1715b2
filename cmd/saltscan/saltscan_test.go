package main

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/spectrum"
	"brine/tests/storetest"
)

const smallDetector = "traces sim --sample-rate 125kHz --length 512 --filter-out filter.root"

func TestListedSaltsGiveTheCountsOfTheLongChain(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("veto.txt", []byte("start_sample end_sample\n9000 9100\n"))
	sh.Run(smallDetector + ` --duration 0.2s --background exp:1kHz:10eV -o raw.root
		ofilter design --noise <(traces sim --sample-rate 125kHz --length 512 --duration 1s --background none) \
			--rise 20us --fall 100us --length 512 --gain 6 --notch 1kHz,1.25kHz,1.5kHz -o notched.root
		ofilter -f notched.root raw.root -o amp.root`)
	// In dead time at the start, in the open, inside the veto, and on the last live sample.
	salts := []string{"250 30", "5000 2.5", "5003 200", "9095 40", "24744 9"}
	sh.Write("all.txt", []byte(strings.Join(salts, "\n")))
	for _, mode := range []string{"window", "gap", "frame"} {
		flags, bins := "--threshold 3sigma --merge 300us --veto veto.txt --mode "+mode, "--bins 0eV:250eV:500"
		sh.Run(fmt.Sprintf("saltscan %s %s --times all.txt amp.root -o scan.root; trigger %[1]s amp.root | hist %[2]s -o data.root", flags, bins))
		scan, data := storetest.Combine(sh, "scan.root"), storetest.Combine(sh, "data.root")
		if !reflect.DeepEqual(scan.Data, data.Data) {
			t.Errorf("%s: the unsalted spectrum or live time differs from that of trigger and hist", mode)
		}
		for _, salt := range salts {
			sh.Write("one.txt", []byte(salt))
			sh.Run(fmt.Sprintf("salt -f notched.root --times one.txt raw.root | ofilter -f notched.root | trigger %s | hist %s -o salted.root", flags, bins))
			want := storetest.Combine(sh, "data.root", "salted.root").Nets[0]
			got := scan.Nets[slices.IndexFunc(scan.Nets, func(net spectrum.Tally) bool { return net.Energy == want.Energy })]
			if !slices.Equal(got.Counts.Total(), want.Counts.Total()) || got.Salts != want.Salts {
				t.Errorf("%s, salt %s: the scan has %g salts and\n%v, the long chain %g and\n%v",
					mode, salt, got.Salts.Total(), got.Counts.Total(), want.Salts.Total(), want.Counts.Total())
			}
			if want.Energy > 5 && slices.Max(want.Counts.Total()) == 0 {
				t.Errorf("%s, salt %s: it changed nothing, and so tests nothing", mode, salt)
			}
		}
	}
}

func TestSumsDoNotDependOnHowTheWorkIsSplit(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(smallDetector + " --duration 1s --seed 1 -o raw1.root; " + smallDetector + ` --duration 0.7s --seed 2 -o raw2.root
		for i in 1 2; do ofilter -f filter.root raw$i.root -o amp$i.root; done`)
	for _, flags := range []string{"", "--salts 1000", "--rate 2kHz", "--precision 10%"} {
		sh.Run(strings.ReplaceAll(`SCAN --threads 1 amp1.root -o one.root; SCAN --threads 8 amp2.root -o two.root
			ofilter -f filter.root --block 1000 raw2.root raw1.root | SCAN -o both.root`,
			"SCAN", "saltscan --threshold 4sigma --energies 0eV,1eV,4eV,20eV --bins 4eV:30eV:26 "+flags))
		apart, together := storetest.Combine(sh, "one.root", "two.root"), storetest.Combine(sh, "both.root")
		if !reflect.DeepEqual(apart.Measurement, together.Measurement) {
			t.Errorf("%q: runs scanned one by one give other sums than together", flags)
		}
		zero, bright := together.Nets[0].Counts.Total(), together.Nets[3]
		if slices.Min(zero) != 0 || slices.Max(zero) != 0 {
			t.Errorf("%q: salts of no energy change the spectrum by %v", flags, zero)
		}
		if mean, _ := perSalt(&bright, 0); !floattest.Within(mean, 1, 0.03) {
			t.Errorf("%q: a salt of 20 σ adds %g events", flags, mean)
		}
		// 511 samples of each run are dead.
		if want := map[string]float64{"--salts 1000": 1990, "--rate 2kHz": 3384}[flags]; want > 0 && !floattest.Within(bright.Salts.Total(), want, 4) {
			t.Errorf("%q: %g salts, want %g", flags, bright.Salts.Total(), want)
		}
	}
	sh.Run("saltscan --threshold 4sigma --energies 0eV,1eV,4eV,20eV --bins 4eV:30eV:26 --precision 10% --seed 2 amp1.root -o other.root")
	if reflect.DeepEqual(storetest.Combine(sh, "one.root").Nets, storetest.Combine(sh, "other.root").Nets) {
		t.Error("another seed gives the same sums")
	}
}

// perSalt returns the net count per salt from a cell up, and its error.
func perSalt(net *spectrum.Tally, fromCell int) (mean, sigma float64) {
	var counts spectrum.PerSlice
	for slice, row := range net.Counts {
		for _, n := range row[fromCell:] {
			counts[slice] += n
		}
	}
	mean = counts.Total() / net.Salts.Total()
	for slice, n := range counts {
		sigma += square(n-mean*net.Salts[slice]) * spectrum.Slices / (spectrum.Slices - 1)
	}
	return mean, math.Sqrt(sigma) / net.Salts.Total()
}

func TestRealStreamsAgreeWithTheLongChain(t *testing.T) {
	for name, files := range map[string][2]string{
		"nist-tes-nsls2-2024": {"20240405_run0000_chan1.ljh", "20240405_run0001_chan1.ljh"},
		"nist-tes-aps-2015":   {"regress_noise_chan1.ljh", "regress_chan1.ljh"},
		"nist-tes-bessy-2024": {"20240727_run0000_chan4219.ljh", "20240727_run0001_chan4219.ljh"},
	} {
		t.Run(name, func(t *testing.T) {
			sh := tooltest.New(t)
			sh.Run(fmt.Sprintf(`cd %q; traces import %s -o "$OLDPWD/raw.root"
				ofilter design --noise "$OLDPWD/raw.root" --pulses %s -o "$OLDPWD/filter.root"; cd "$OLDPWD"
				T="--threshold 4sigma" B="--bins 4sigma,5sigma,20sigma"
				ofilter -f filter.root raw.root | tee amp.root | saltscan $T $B --energies 3sigma,5sigma --salts 50000 -o scan.root
				trigger $T amp.root | hist $B -o data.root
				for e in 3 5; do for seed in 1 2 3 4; do
					salt -f filter.root --energy ${e}sigma --seed $e$seed raw.root | ofilter -f filter.root | trigger $T | hist $B -o salt$e$seed.root
				done; done
				for e in 3 5; do hist salt$e?.root -o sum$e.root; done`, tooltest.Shared(t, "data/"+name), files[0], files[1]))
			scan, chain := storetest.Combine(sh, "scan.root"), storetest.Combine(sh, "data.root", "sum3.root", "sum5.root")
			for i := range scan.Nets {
				for fromCell := 1; fromCell <= 2; fromCell++ {
					got, gotError := perSalt(&scan.Nets[i], fromCell)
					want, wantError := perSalt(&chain.Nets[i], fromCell)
					t.Logf("%d σ, above %d σ: scan %.4f ± %.4f, long chain %.4f ± %.4f", 3+2*i, 3+fromCell, got, gotError, want, wantError)
					if !(math.Abs(got-want) < 3*math.Hypot(gotError, wantError)) || !(wantError <= 0.04) {
						t.Error("they disagree, or the long chain is too rough to tell")
					}
				}
			}
		})
	}
}

func TestShortfallsAreReported(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("veto.txt", []byte("start_sample end_sample\n0 95000\n"))
	sh.Run("traces sim --frames --frame-time 1ms --frame-count 1e5 -o frames.root; " + smallDetector + " --duration 0.1s -o raw.root")
	for script, says := range map[string]string{
		"saltscan frames.root --energies 3eV,9eV --precision 1%":             "too short for a precision of 1 % at 3 eV",
		"saltscan frames.root --energies 5eV --precision 5% --veto veto.txt": "lower --precision",
		"saltscan frames.root --energies 3eV --salts 1e6":                    "tried once",
		"saltscan frames.root --energies 3eV --rate 1e-30Hz":                 "no salt fell",
		"ofilter -f filter.root raw.root | saltscan --energies 3eV,9keV":     "saturate",
	} {
		if said := sh.Run(script + " -o scan.root").Stderr; !strings.Contains(said, says) {
			t.Errorf("%s: said %q, want %q", script, said, says)
		}
	}
	if said := sh.Run("saltscan -q frames.root --energies 9eV --precision 1% -o scan.root").Stderr; said != "" {
		t.Errorf("a precision within reach drew %q", said)
	}
}

func TestWhatCannotBeScannedIsRefused(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("times.txt", []byte("5 1\n"))
	sh.Run("traces sim --frames --frame-time 1ms --frame-count 1000 -o frames.root")
	for flags, says := range map[string]string{
		"--cut 'chi2 < 1'":                 "frames have no chi2",
		"--salts 10 --precision 1%":        "with --salts",
		"--times times.txt --energies 1eV": "with --times",
		"--precision 1":                    "1%",
		"--salts 0":                        "--salts",
		"--energies=-1eV":                  "negative",
		"--energies 1e60eV":                "too large",
		"--energies 1eV:9eV:1000 --bins 5eV:100eV:10000": "fewer",
	} {
		sh.Fail(2, "saltscan frames.root -o scan.root "+flags, says)
	}
	sh.Fail(1, "salt --energy 3eV frames.root | saltscan -o scan.root", "salted already")
	sh.Fail(1, "head -c -100 frames.root | saltscan -o scan.root")
	sh.Run("test ! -e scan.root")
}

func square(x float64) float64 { return x * x }

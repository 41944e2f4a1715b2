package main

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/internal/waveform"
	"brine/lib/filter"
)

const (
	rateHz   = 1e6
	noiseRMS = 3.0
	twoSided = noiseRMS * noiseRMS / rateHz
	tables   = "ofilter design --template template.txt --pretrigger 300 --sample-rate 1MHz --psd psd.txt -o f.root "
)

// writeTemplate returns the σ that it has in white noise.
func writeTemplate(sh *tooltest.Shell, n int) float64 {
	template, _ := filter.TwoPole(n, 300, 5, 40)
	sh.Write("template.txt", tableOf(n, func(i int) []float64 { return template[i : i+1] }))
	return noiseRMS / math.Sqrt(floats.Dot(template, template)-math.Pow(floats.Sum(template), 2)/float64(n))
}

// whiteNoise is a table with a frequency column, for traces of n samples.
func whiteNoise(kind string, n int) (rows int, row func(k int) []float64) {
	rows = n/2 + 1
	if kind == "two-sided" {
		rows = n
	}
	return rows, func(k int) []float64 {
		value := map[string]float64{"two-sided": twoSided, "one-sided": 2 * twoSided, "cait": twoSided * float64(n) * rateHz}[kind]
		if kind == "one-sided" && (k == 0 || 2*k == n) {
			value /= 2
		}
		if 2*k >= n && kind == "two-sided" {
			k -= n
		}
		return []float64{float64(k) * rateHz / float64(n), value}
	}
}

func TestWhiteNoiseGivesOneSigmaInEveryConvention(t *testing.T) {
	sh := tooltest.New(t)
	for _, lengths := range [][2]int{{1024, 1024}, {1023, 1023}, {1023, 4000}, {1024, 200}} {
		want := writeTemplate(sh, lengths[0])
		for _, kind := range []string{"one-sided", "two-sided", "cait"} {
			for skip := range 2 { // with and without frequencies
				rows, row := whiteNoise(kind, lengths[1])
				sh.Write("psd.txt", tableOf(rows, func(k int) []float64 { return row(k)[skip:] }))
				result := sh.Run(tables + "--psd-kind " + kind)
				f := filterIn(t, sh, "f.root")
				near(t, fmt.Sprint(kind, lengths, skip), f.Sigma, want, 1e-9)
				if lengths[0] != lengths[1] {
					says(t, result, "interpolated")
				}
				if f.Unit != "raw" || f.Gain != 1 {
					t.Errorf("without --gain the unit is %s and the gain %g", f.Unit, f.Gain)
				}
			}
		}
	}
}

func TestCaitWindowIsCompensated(t *testing.T) {
	sh := tooltest.New(t)
	want := writeTemplate(sh, 1024)
	sh.Write("psd.txt", tableOf(whiteNoise("cait", 1024)))
	sh.Run(tables + "--psd-kind cait --psd-window tukey")
	near(t, "σ", filterIn(t, sh, "f.root").Sigma, want/math.Sqrt(0.844), 1e-3)
}

func TestPSDOnALogarithmicGrid(t *testing.T) {
	sh := tooltest.New(t)
	writeTemplate(sh, 1024)
	density := func(hz float64) float64 { return 1e-5 * (1 + 2e4/hz) }
	sh.Write("psd.txt", tableOf(100, func(i int) []float64 {
		hz := 100 * math.Pow(5000, float64(i)/99)
		return []float64{hz, density(hz)}
	}))
	says(t, sh.Run(tables), "interpolated", "taken as a one-sided")
	for k, got := range filterIn(t, sh, "f.root").PSD[1:] {
		near(t, fmt.Sprint("bin ", k+1), got, density(float64(k+1)*rateHz/1024), 1e-3)
	}
}

func TestPSDMayBeZeroOnlyAtItsEnds(t *testing.T) {
	sh := tooltest.New(t)
	want := writeTemplate(sh, 1024)
	write := func(bad map[int]float64) {
		rows, row := whiteNoise("one-sided", 1024)
		sh.Write("psd.txt", append([]byte("# noise\n"), tableOf(rows, func(k int) []float64 {
			if value, found := bad[k]; found {
				return []float64{row(k)[0], value}
			}
			return row(k)
		})...))
	}
	write(map[int]float64{0: 0, 512: 0})
	sh.Run(tables + "--psd-kind one-sided")
	near(t, "σ", filterIn(t, sh, "f.root").Sigma, want, 1e-4)
	for _, value := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		write(map[int]float64{100: value})
		sh.Fail(1, tables+"--psd-kind one-sided", "psd.txt", "102", "97656.2")
	}
}

func TestTemplateOnAPedestalGoingDown(t *testing.T) {
	sh := tooltest.New(t)
	template, _ := filter.TwoPole(1024, 300, 5, 40)
	sh.Write("psd.txt", tableOf(whiteNoise("two-sided", 1024)))
	sh.Write("pulse.txt", append([]byte("time (us)\tcounts\n"), tableOf(1024, func(i int) []float64 { return []float64{float64(i), 500 - 80*template[i]} })...))
	says(t, sh.Run("ofilter design --template pulse.txt --psd psd.txt -o f.root"), "baseline of 500", "negative", "two-sided", "sample 300")
	if f := filterIn(t, sh, "f.root"); f.Polarity != -1 || f.Pretrigger != 300 || !waveform.SameRate(f.SampleRateHz, rateHz) || !floats.EqualApprox(f.Template, template, 1e-9) {
		t.Errorf("polarity %d, pretrigger %d, %g Hz", f.Polarity, f.Pretrigger, f.SampleRateHz)
	}
}

func TestTemplateAndPSDFromAFilterFile(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --polarity negative --filter-out f.root -o raw.root
		ofilter design --template f.root:template --psd f.root:psd --gain 6 -o g.root`)
	if f, g := filterIn(t, sh, "f.root"), filterIn(t, sh, "g.root"); f.Hash() != g.Hash() {
		t.Errorf("the filter changed: σ from %g to %g", f.Sigma, g.Sigma)
	}
	sh.Fail(1, `ofilter design --template f.root:pulse --psd f.root:psd -o g.root`, `"pulse"`, "template, psd")
}

func TestMeasuredFilterIsReusedWhole(t *testing.T) {
	sh := tooltest.New(t)
	const reuse = "ofilter design --template f.root:template --psd f.root:psd -o g.root "
	sh.Run(small + " | ofilter design --noise - --notch 9kHz -o f.root " + shape + "; " + reuse + "--notch 9kHz")
	if f, g := filterIn(t, sh, "f.root"), filterIn(t, sh, "g.root"); f.Hash() != g.Hash() {
		t.Errorf("the filter changed: σ from %g to %g", f.Sigma, g.Sigma)
	}
	says(t, sh.Run(reuse), "same sample rate and notches")
}

func TestNotchRemovesPickupThatThePSDLacks(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --background none --pickup 1100Hz:30eV --pickup 3300Hz:30eV --filter-out f.root -o raw.root`)
	design := `ofilter design --template f.root:template --psd f.root:psd --noise raw.root --gain 6 -o g.root `
	says(t, sh.Run(design+`--notch 1100Hz`), "the measured σ is")
	sh.Run(design + `--notch 1100Hz --harmonics 3; ofilter -f g.root raw.root -o amp.root`)
	sigma := filterIn(t, sh, "g.root").Sigma
	near(t, "filtered rms", stat.StdDev(streamIn(t, sh, "amp.root").live, nil), sigma, 0.03)
	near(t, "σ with three notches", sigma, 1, 0.1)
}

func TestNotchWinsBackTheResolutionThatLeakageCosts(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --background none --pickup 1100Hz:30eV --pickup 15625Hz:30eV --filter-out f.root -o raw.root
		ofilter design --template f.root:template --psd f.root:psd --gain 6 --notch 1100Hz,15625Hz -o ideal.root
		ofilter design --template f.root:template --noise raw.root --gain 6 --notch 1100Hz,15625Hz -o g.root
		ofilter -f g.root --chi2 raw.root | tee amp.root | trigger --threshold 2.5sigma -o events.root`)
	ideal := filterIn(t, sh, "ideal.root").Sigma
	near(t, "predicted σ", filterIn(t, sh, "g.root").Sigma, ideal, 0.03)
	near(t, "filtered rms", stat.StdDev(streamIn(t, sh, "amp.root").live, nil), ideal, 0.03)
	near(t, "mean χ²", stat.Mean(sh.Column("events.root", "events", "chi2"), nil), 1, 0.1)
}

func TestGainFromALine(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --gain 4 --background line:40Hz:500eV --background line:15Hz:800eV -o pulses.root
		` + small + ` --gain 4 --background none --seed 2 -o noise.root`)
	for _, flags := range []string{
		"--noise pulses.root " + shape + " --line 500eV",
		"--noise pulses.root --length 1024 --line 800eV --line-near 3000raw",
		"--noise noise.root --pulses pulses.root --length 1024 --line 0.5keV",
	} {
		says(t, sh.Run("ofilter design -o f.root "+flags), "predicted σ", "measured σ", "Δt_OF", "largest echo", "shortest length")
		f := filterIn(t, sh, "f.root")
		near(t, flags+": gain", f.Gain, 4, 0.01)
		near(t, flags+": σ", f.Sigma, 1, 0.04)
	}
}

func TestCutOffTailIsExtendedSoThatSaltsEndWithoutAStep(t *testing.T) {
	noise := tooltest.Shared(t, "data/nist-tes-bessy-2024/20240727_run0000_chan4219.ljh")
	pulses := tooltest.Shared(t, "data/nist-tes-bessy-2024/20240727_run0001_chan4219.ljh")
	sh := tooltest.New(t)
	design := `traces import ` + noise + ` | ofilter design --noise - --pulses ` + pulses
	says(t, sh.Run(design+` -o f.root`), "warning", "cut off", "extended")
	template := filterIn(t, sh, "f.root").Template
	for i, v := range append(slices.Clone(template[495:]), 0)[1:] {
		if step := v - template[495+i]; !floattest.Within(step, 0, 0.005) {
			t.Fatalf("the template steps by %g at sample %d", step, 496+i)
		}
	}
	says(t, sh.Run(design+` --keep-tail -o f.root`), "end with a step")
	sh.Run(`traces import ` + noise + ` | ofilter -f f.root -o amp.root`)
	near(t, "σ of the cut-off template", filterIn(t, sh, "f.root").Sigma, stat.StdDev(streamIn(t, sh, "amp.root").live, nil), 0.03)
}

func TestDesignRefuses(t *testing.T) {
	sh := tooltest.New(t)
	writeTemplate(sh, 1024)
	sh.Write("psd.txt", tableOf(whiteNoise("two-sided", 1024)))
	sh.Write("axis.txt", []byte("frequency\n1\n500\n"))
	sh.Write("khz.txt", []byte("1 1\n500 1\n"))
	sh.Write("nan.txt", []byte("0\n0\n0\n1\nnan\n0\n0\n0\n"))
	sh.Run(small + ` --background none -o raw.root`)
	const design = "ofilter design -o f.root "
	for flags, phrase := range map[string]string{
		shape:                                                    "--noise",
		"--psd psd.txt":                                          "pulse shape",
		"--noise raw.root":                                       "--length",
		"--psd psd.txt " + shape:                                 "--sample-rate",
		"--noise raw.root --rise 1us":                            "--fall",
		"--noise raw.root --length 1e9":                          "limits",
		"--noise raw.root --psd-kind cait":                       "--psd",
		"--noise raw.root --gain 2 --line 1eV":                   "--gain",
		"--noise raw.root --notch 60 " + shape:                   "Hz",
		"--noise raw.root --gain -1 " + shape:                    "--gain",
		"--noise raw.root --notch 1MHz " + shape:                 "Nyquist",
		"--noise raw.root --notch 60Hz --harmonics 1e9 " + shape: "notches",
		"--noise raw.root --band 100Hz " + shape:                 "LO:HI",
		"--noise raw.root --band 100:200 " + shape:               "Hz",
		"--noise raw.root --band 1kHz:2kHz " + shape:             "1953 Hz wide",
		"--noise raw.root --band 1MHz:2MHz " + shape:             "Nyquist",
		"--noise raw.root --length soon":                         "--length",
		"--noise raw.root --rise 9us --fall 1us --length 64":     "shorter",
	} {
		sh.Fail(2, design+flags, phrase)
	}
	for flags, phrase := range map[string]string{
		"--noise raw.root --length 1024":                                 "pulses above",
		"--noise raw.root --length 200000":                               "gapless traces",
		"--noise raw.root --sample-rate 1MHz " + shape:                   "one sample rate",
		"--noise raw.root --line 1keV " + shape:                          "no line",
		"--noise raw.root --template nan.txt":                            "nan.txt",
		"--noise raw.root --template template.txt --pretrigger 1024":     "pretrigger",
		"--psd psd.txt --psd-kind one-sided --sample-rate 1MHz " + shape: "two-sided",
		"--psd axis.txt --sample-rate 1MHz " + shape:                     "only the column",
		"--psd khz.txt --sample-rate 1MHz " + shape:                      "in Hz",
	} {
		sh.Fail(1, design+flags, phrase)
	}
	sh.Run("test ! -e f.root")
}

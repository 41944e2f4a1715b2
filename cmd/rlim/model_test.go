package main

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
	"brine/tests/storetest"
)

const modelLine = "rlim model --frame-time 1ms --resolution 2eV "

func TestModelGivesThePeakLimitsInHertz(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(modelLine + "--energy 20sigma --signal-rate 1.5kHz --bins 60eV:220eV:4 -o m.root")
	var want []float64
	for peak := 2.0; peak <= 5; peak++ {
		want = append(want, 1500/(peak-1.5))
	}
	if got := sh.Column("m.root", "model", "rlim"); !floats.EqualApprox(got, want, 1e-8) {
		t.Errorf("rlim = %v, want R/(m − λ) = %v", got, want)
	}
	for _, branch := range []string{"subtracted", "rlim_any"} {
		if got := sh.Column("m.root", "model", branch); !floats.EqualApprox(got, []float64{1500, 1500, 1500, 1500}, 1e-8) {
			t.Errorf("%s = %v, want the true rate", branch, got)
		}
	}

	f, err := store.Open(storetest.Input(sh, "m.root"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	model, err := store.ReadModel(f)
	var table bytes.Buffer
	if err != nil || writeModelTable(&table, model) != nil {
		t.Fatal(err)
	}
	for _, phrase := range []string{"λ = 1.5", "at any pile-up is 1500 Hz", "below the true rate in 3 of 4 bins", "3000", "428.6", "historical", "1/eV"} {
		if !strings.Contains(table.String(), phrase) {
			t.Errorf("the table lacks %q:\n%s", phrase, &table)
		}
	}
}

func TestModelRatesFollowFromCrossSectionOrTable(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("flat.txt", []byte("0 8.64e6\n0.005 8.64e6\n"))
	for flags, wantLambda := range map[string]float64{
		"--target Si --masses 50MeV --halo 220,232,544,0.3 --cross-section 5.6e-33cm2 --detector-mass 10g": 0.207,
		"--spectrum flat.txt --unit keV --detector-mass 2kg":                                               0.001,
	} {
		sh.Run(modelLine + flags + " --bins 0eV:10eV:10 -o m.root")
		if got := floats.Sum(sh.Column("m.root", "model", "true_signal")); !floattest.Near(got, wantLambda, 0.0025) {
			t.Errorf("%s: λ = %g, want %g", flags, got, wantLambda)
		}
	}
}

func TestModelMergesFrames(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(modelLine + "--energy 1eV --signal-rate 0Hz --merge 100ms --bins 4eV,5eV -o m.root")
	want := math.Pow(distuv.UnitNormal.CDF(2.5), 100) - math.Pow(distuv.UnitNormal.CDF(2), 100)
	if got := sh.Column("m.root", "model", "f_none")[0]; !floattest.Near(got, want, 1e-9) {
		t.Errorf("f_none = %g, want %g", got, want)
	}
	if got := sh.Column("m.root", "model", "response_nolt")[0]; !math.IsNaN(got) {
		t.Errorf("response_nolt = %g, want NaN", got)
	}
}

func TestModelFromAMeasuredSpectrum(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-time 1ms --frame-count 1e5 -o frames.root
		trigger --mode frame --merge 1samples --threshold 1eV frames.root | hist --bins 0eV:10eV:20 -o data.root
		trigger --mode frame --merge 2samples --threshold 1eV frames.root | hist -o merged.root
		rlim model --measured data.root --energy 3eV --signal-rate 0Hz --bins 0eV:7eV:7 -o m.root`)
	for i, got := range sh.Column("m.root", "model", "f_event") {
		want := distuv.UnitNormal.CDF(float64(i)-2) - distuv.UnitNormal.CDF(float64(i)-3)
		if !floattest.Within(got, want, 4*math.Sqrt(want/1e5)) {
			t.Errorf("f_event at %d eV = %g, want %g", i, got, want)
		}
	}
	const signal = " --energy 3eV --signal-rate 0Hz -o m.root"
	sh.Run("rlim model --measured data.root" + signal)
	sh.Fail(1, "rlim model --measured merged.root"+signal, "merged.root", "merges frames")
	sh.Fail(2, "rlim model --measured data.root --bins 0eV:11eV:11"+signal, "measured spectrum at 10 eV")
	sh.Fail(2, "rlim model --measured data.root --resolution 1eV"+signal, "--resolution")
}

func TestModelRefusesBadUsage(t *testing.T) {
	sh := tooltest.New(t)
	sh.Fail(2, "rlim model --energy 1eV -o m.root", "--frame-time and --resolution")
	const line = "--energy 1eV --signal-rate 1Hz "
	for flags, phrase := range map[string]string{
		"":                                 "needs a signal",
		"--energy 1eV":                     "--signal-rate",
		"--energy 1 --signal-rate 1Hz":     "eV",
		"--target Si --masses 1GeV":        "--cross-section",
		line + "--target Si --masses 1GeV": "--energy",
		line + "--detector-mass 1g":        "--detector-mass",
		line + "--merge 1.5ms":             "whole number",
		line + "--background exp:1Hz":      "exp:RATE:MEAN",
		line + "--bins 0eV:1MeV:10":        "limit of 2000 σ",
	} {
		sh.Fail(2, modelLine+flags+" -o m.root", phrase)
	}
}

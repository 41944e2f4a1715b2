package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/dm"
	"brine/lib/store"
	"brine/tests/limittest"
	"brine/tests/storetest"
)

const (
	oneFrame      = " --mode frame --merge 1samples "
	smallWaveform = " --sample-rate 125kHz --length 256 --background none "
)

func limitsIn(t *testing.T, sh *tooltest.Shell, name string) *store.Limits {
	t.Helper()
	f, err := store.Open(storetest.Input(sh, name))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	limits, err := store.ReadLimits(f)
	if err != nil {
		t.Fatal(err)
	}
	return limits
}

func notes(l *store.Limits, phrase string) bool {
	return strings.Contains(strings.Join(l.Notes, "\n"), phrase) && !warnsOf(l, phrase)
}

func warnsOf(l *store.Limits, phrase string) bool {
	return strings.Contains(strings.Join(l.Warnings, "\n"), phrase)
}

func TestLongChainFromZeroEnergyToWellAboveThreshold(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim` + smallWaveform + `--duration 8s --filter-out filter.root -o raw.root
		analyse() { ofilter -f filter.root | trigger --threshold 4sigma | hist -o $1; }
		analyse data.root < raw.root
		for e in 0 12; do salt -f filter.root --energy ${e}eV --rate 50Hz raw.root | analyse salt$e.root; done
		rlim salt12.root data.root salt0.root --method window -o limit.root`)
	l := limitsIn(t, sh, "limit.root")
	integral := 0.0
	for _, row := range l.Response {
		if row.Energy == 0 && (row.DeltaF != 0 || row.Error != 0 || !math.IsInf(row.RLim, 1)) {
			t.Fatalf("a salt of no energy has the response %+v", row)
		}
		if row.DeltaF > 0 && row.RLim != row.DRDE/row.DeltaF {
			t.Fatalf("the per-bin limit of %+v is not the spectrum over Δf", row)
		}
		integral += row.DeltaF * (row.Hi - row.Lo)
	}
	if zero := l.Rows[0]; !math.IsInf(zero.Rate, 1) || !math.IsInf(zero.RateLinear, 1) || zero.Net != 0 {
		t.Errorf("a salt of no energy gives %+v", zero)
	}
	if high := l.Rows[1]; !floattest.Within(integral, 1, 0.01) || !floattest.Within(high.Net, integral, 1e-9) || !math.IsNaN(high.Xsec) {
		t.Errorf("at 12 σ, Δf integrates to %g and the limit is %+v", integral, high)
	}
	if !notes(l, "worst-case bound") {
		t.Errorf("24 σ is not salted, and the warnings are %q", l.Warnings)
	}
}

func TestEmptySpectrumGivesRatesAndCrossSections(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("flat.txt", []byte("20 1e3\n30 1e3\n"))
	sh.Run(`traces sim --frames --frame-count 1e5 | saltscan --threshold 8sigma` + oneFrame + `--energies 1eV:64eV:24 --salts 1e4 -o scan.root
		rlim scan.root --energies 25eV --cl 0.95 -o line.root
		rlim scan.root --spectrum flat.txt --unit eV --detector-mass 1kg -o table.root
		rlim scan.root --masses 300MeV -o recoil.root
		rlim scan.root --masses 300MeV --target He -o helium.root`)
	if got, want := limitsIn(t, sh, "line.root").Rows[0].Rate, -math.Log(0.05)/10; !floattest.Near(got, want, 1e-3) {
		t.Errorf("no events in 10 s give %g Hz, want %g Hz", got, want)
	}
	// The table gives 1e4 events per kg·day.
	if got, want := limitsIn(t, sh, "table.root").Rows[0].Scale, math.Ln10/(1e4*10/86400.0); !floattest.Near(got, want, 1e-3) {
		t.Errorf("the table is excluded at %g times its size, want %g", got, want)
	}
	signal, _ := dm.Recoil("Si", 0.3, dm.DefaultHalo())
	efficiency := 0.0
	for energy := 0.005; energy < signal.EndPointEV(); energy += 0.01 {
		efficiency += 0.01 * signal.Density(energy) * limittest.Above(8-energy)
	}
	// The input says 10 g of silicon.
	if got, want := limitsIn(t, sh, "recoil.root").Rows[0].Xsec, math.Ln10/(efficiency*0.01*10/86400); !floattest.Near(got, want, 0.01) {
		t.Errorf("300 MeV is excluded from %g cm², want %g cm²", got, want)
	}
	if l := limitsIn(t, sh, "helium.root"); !math.IsNaN(l.Rows[0].Xsec) || !warnsOf(l, "--detector-mass") {
		t.Errorf("the mass of silicon served for helium: %+v", l.Rows[0])
	}
}

func TestPairTermCostsLittleOnGaussianNoise(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e7 | saltscan --threshold 4.5sigma` + oneFrame + `--energies 2eV,3eV,4eV,6eV,8eV,12eV --salts 1e6 | rlim -o limit.root`)
	for _, row := range limitsIn(t, sh, "limit.root").Rows {
		if ratio := row.Rate / row.RateLinear; !(ratio >= 1 && ratio < 1.15) {
			t.Errorf("%g σ: the limit is %g times the linear one", row.Energy, ratio)
		}
	}
}

func TestFinerGridAndVanishingMass(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e6 --background exp:10Hz:10eV -o frames.root
		for n in 16 31; do
			saltscan frames.root --threshold 4.5sigma` + oneFrame + `--energies 0.25eV:32eV:$n --salts 1e6 -o scan.root
			rlim scan.root --masses 1MeV,150MeV -o net$n.root
		done
		rlim scan.root --masses 1MeV --response nolt -o nolt.root`)
	coarse, fine, nolt := limitsIn(t, sh, "net16.root"), limitsIn(t, sh, "net31.root"), limitsIn(t, sh, "nolt.root")
	if ratio := coarse.Rows[1].Rate / fine.Rows[1].Rate; !floattest.Near(ratio, 1, 0.01) {
		t.Errorf("a grid twice as fine changes the limit by a factor of %g", ratio)
	}
	if !math.IsInf(fine.Rows[0].RateLinear, 1) || !notes(fine, "1 MeV lies below the lowest salted energy") {
		t.Errorf("1 MeV gives %+v and the warnings %q", fine.Rows[0], fine.Warnings)
	}
	if math.IsInf(nolt.Rows[0].RateLinear, 1) || !nolt.Historical() || !warnsOf(nolt, "historical response nolt") {
		t.Errorf("nolt gives %+v and the warnings %q", nolt.Rows[0], nolt.Warnings)
	}
}

func TestSaltsDrawnFromASpectrumAgreeWithTheFold(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e6 -o frames.root
		T="--threshold 4.5sigma` + oneFrame + `"
		trigger $T frames.root | hist -o data.root
		salt --target Si --masses 200MeV --rate 500Hz frames.root | trigger $T | hist -o salted.root
		rlim data.root salted.root --method window -o direct.root
		saltscan $T frames.root --energies 0.25eV:32eV:20 --salts 1e5 | rlim --masses 200MeV --method window -o folded.root`)
	direct, folded := limitsIn(t, sh, "direct.root").Rows[0], limitsIn(t, sh, "folded.root").Rows[0]
	if direct.MassGeV != 0.2 || !floattest.Within(direct.Net, folded.Net, 4*direct.NetError) || !floattest.Near(direct.Xsec, folded.Xsec, 0.05) {
		t.Errorf("salted directly: %+v\nfolded: %+v", direct, folded)
	}
	sh.Fail(1, "rlim data.root salted.root --masses 300MeV -o x.root", "data.root", "another spectrum")
	sh.Fail(1, "rlim data.root salted.root --response 3sigma -o x.root", "single energies")
}

func TestBackgroundSubtractionFindsTheTrueRate(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`S="traces sim --frames --frame-count 1e6 --background exp:10Hz:10eV"; T="--threshold 4.5sigma` + oneFrame + `"
		$S --seed 1 --energy 6eV --signal-rate 5Hz | saltscan $T --energies 6eV,12eV --salts 1e5 -o scan.root
		$S --seed 2 | trigger $T | hist -o quiet.root
		$S --seed 2 | trigger $T | hist --bins 5eV:50eV:9 -o other.root
		rlim scan.root --background quiet.root -o limit.root; cp scan.root copy.root`)
	for i, trueHz := range []float64{5, 0} {
		row := limitsIn(t, sh, "limit.root").Rows[i]
		if !floattest.Within(row.RateSubtracted, trueHz, 3*row.RateSubtractedError) || !(row.RateSubtractedError < 0.5) {
			t.Errorf("%g eV: got %g ± %g Hz, want %g Hz", row.Energy, row.RateSubtracted, row.RateSubtractedError, trueHz)
		}
	}
	sh.Fail(1, "rlim scan.root --background other.root -o x.root", "other.root", "bins")
	sh.Fail(1, "rlim scan.root --background copy.root -o x.root", "also in the search data")
}

func TestWithoutAnEnergyScaleThereAreOnlyRates(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim` + smallWaveform + `--duration 2s -o raw.root
		ofilter design --noise raw.root --rise 20us --fall 100us --length 256 -o filter.root
		ofilter -f filter.root raw.root | saltscan --threshold 8sigma --energies 20sigma --salts 1e3 -o scan.root
		rlim scan.root -o limit.root`)
	if l := limitsIn(t, sh, "limit.root"); l.Header.Unit != "raw" || !floattest.Near(l.Rows[0].Rate*2, math.Ln10, 0.01) {
		t.Errorf("got %+v in %s", l.Rows[0], l.Header.Unit)
	}
	sh.Fail(2, "rlim scan.root --target Si --detector-mass 1g --masses 1GeV -o x.root", "no energy scale", "--gain")
}

func TestLimitFileHoldsWhatIsDrawn(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e5 | saltscan --threshold 5sigma` + oneFrame + `--energies 2eV:64eV:12 --salts 1e3 |
		rlim --masses 1MeV,200MeV,300MeV --threshold noise-edge -o limit.root`)
	f, err := store.Open(storetest.Input(sh, "limit.root"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	var found []string
	for _, key := range f.Root.Keys() {
		found = append(found, key.Class+" "+key.Path)
	}
	for _, want := range []string{"TTree limit", "TTree response", "TTree runs", "TH2D deltaf", "TH1D spectrum", "TH1D livetime", "TGraph xsec_curve", "TGraph rate_shot_curve"} {
		if !slices.Contains(found, want) {
			t.Errorf("no %s among %q", want, found)
		}
	}
	if l := limitsIn(t, sh, "limit.root"); l.NoiseEdge == nil || l.Lo != *l.NoiseEdge || !floattest.Within(l.LiveSeconds.Total(), 10, 1e-9) {
		t.Errorf("the details are %+v, with %g s", l.LimitDetails, l.LiveSeconds.Total())
	}
}

func TestRefusals(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e4 -o frames.root; T="--threshold 5sigma` + oneFrame + `"
		saltscan $T frames.root --energies 6eV --salts 100 -o scan.root
		trigger $T frames.root | hist -o data.root`)
	for flags, phrase := range map[string]string{
		"--method optimum --window 5eV:9eV": "finds its own interval",
		"--window 5eV:9eV --max 8eV":        "--max",
		"--window 5:9":                      "--window",
		"--window 9eV:5eV":                  "--window",
		"--window 5eV":                      "--window",
		"--method window --binned":          "--binned",
		"--cl 0.93":                         "0.95",
		"--ceiling 2":                       "ceiling",
		"--masses 1GeV --energies 3eV":      "--energies",
		"--threshold 3":                     "--threshold",
	} {
		sh.Fail(2, "rlim scan.root -o x.root "+flags, phrase)
	}
	sh.Fail(1, "rlim scan.root --window 1eV:2eV -o x.root", "scan.root", "no whole bin")
	sh.Fail(1, "rlim data.root -o x.root", "data.root", "no salt")
	sh.Run("test ! -e x.root")
}

func TestForeignEventsTakeTheWorstCaseAndNoShotBound(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim` + smallWaveform + `--duration 4s --filter-out filter.root -o raw.root
		salt -f filter.root --energy 20eV --rate 50Hz --spacing 10ms raw.root -o salted.root
		for name in raw salted; do
			ofilter -f filter.root $name.root | trigger --threshold 8sigma -o events.root
			hist events.root --branch amp --unit eV --livetime 4s --stream $name.root --merge 10ms --bins 8eV:40eV:16 -o $name.hist.root
		done
		rlim raw.hist.root salted.hist.root --method window -o limit.root`)
	l := limitsIn(t, sh, "limit.root")
	row := l.Rows[0]
	// The signal expected at a rate R is R·(1 − R·10.5 ms), so 95 Hz gives none.
	if !math.IsInf(row.RateShot, 1) || !(row.RateCeiling <= 95) || !(row.RateCeiling >= 70) || !notes(l, "no time slices") {
		t.Errorf("got %+v with the warnings %q", row, l.Warnings)
	}
	if want := math.Sqrt(row.Net / 200); !floattest.Near(row.NetError, want, 0.15) {
		t.Errorf("about 200 salts give an error of %g, want %g", row.NetError, want)
	}
}

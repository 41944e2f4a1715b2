package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/dm"
	"brine/lib/store"
	"brine/tests/limittest"
)

const (
	seaLevel     = " --overburden air:1033g/cm2 --latitude 37.9 "
	frameSeconds = 100e-6
	// shieldedSmear has a threshold 10 σ above zero.
	shieldedSmear = "rlim smear --events events.txt --unit keV --exposure 2kg.day --resolution 10eV --threshold 100eV --max 11keV -o limit.root "
)

// The command is that of docs/overburden.md.
func TestTheCRESSTSurfaceRunLiesInsideItsPublishedBand(t *testing.T) {
	reference := errtest.Must(os.ReadFile(tooltest.Shared(t, "reference/signals/edge_cresst2017.tsv")))
	page := errtest.Must(os.ReadFile(tooltest.Root() + "/docs/overburden.md"))
	command := string(regexp.MustCompile("(?s)```bash\n(.*?)\n```").FindSubmatch(page)[1])
	sh := tooltest.New(t)
	sh.Run(fmt.Sprintf("ln -s %q .", tooltest.Shared(t, "data/materials/cresst2017_events.tsv")))
	sh.Run(command)
	safe := limitsIn(t, sh, "cresst2017.root")
	sh.Run(command + " --transport straight")
	straight := limitsIn(t, sh, "cresst2017.root")
	if len(safe.Warnings) > 0 || !warnsOf(straight, "below 2 GeV, as for 140 MeV to 1.072 GeV:") {
		t.Errorf("the warnings are %q, and with straight transport %q", safe.Warnings, straight.Warnings)
	}
	rows := regexp.MustCompile(`(?m)^\d.*`).FindAllString(string(reference), -1)
	if len(rows) != 5 || len(safe.Rows) != 5 {
		t.Fatalf("%d bands for %d published ones, want 5", len(safe.Rows), len(rows))
	}
	for i, r := range safe.Rows {
		var massMeV, lower, upper, wantSafe, wantStraight float64
		errtest.Must(fmt.Sscan(rows[i], &massMeV, &lower, &upper, &wantSafe, &wantStraight))
		slowed := straight.Rows[i].XsecOverburden
		t.Logf("%g MeV, over the published: unshielded %.3f, lower edge %.3f, upper edge %.3f, straight %.3f; upper edges over NumPy's: %.4f, %.4f",
			massMeV, r.XsecUnshielded/lower, r.XsecUpper()/lower, r.XsecOverburden/upper, slowed/upper, r.XsecOverburden/wantSafe, slowed/wantStraight)
		floattest.CheckNear(t, "mass", 1000*r.MassGeV, massMeV, 1e-5)
		floattest.CheckNear(t, "unshielded limit", r.XsecUnshielded, lower, 0.12)
		floattest.CheckNear(t, "upper edge", r.XsecOverburden, wantSafe, 0.01)
		floattest.CheckNear(t, "upper edge, straight", slowed, wantStraight, 0.01)
		// At this latitude the Earth hides 15 to 22 % of the signal.
		if !floattest.Between(1-r.XsecUnshielded/r.XsecUpper(), 0.145, 0.225) || !(r.XsecUpper() > lower && r.XsecOverburden < upper) {
			t.Errorf("%g MeV: the band is %g to %g, the unshielded limit %g", massMeV, r.XsecUpper(), r.XsecOverburden, r.XsecUnshielded)
		}
	}
}

var siteAtSeaLevel = errtest.Must(dm.NewOverburden(nil, 37.9, dm.Unscattered))

func arriving(site *dm.Overburden, massGeV, xsecCm2 float64) *dm.Signal {
	return errtest.Must(site.Attenuate(errtest.Must(dm.Recoil("Si", massGeV, dm.DefaultHalo())), xsecCm2))
}

func TestAnEmptyScanExcludesWhatWouldGiveEvents(t *testing.T) {
	const massGeV, detectorKg, seconds = 0.3, 0.01, 10
	sh := tooltest.New(t)
	sh.Run(`traces sim --frames --frame-count 1e5 | saltscan --threshold 8sigma` + oneFrame + `--energies 1eV:64eV:24 --salts 1e4 -o scan.root`)
	for flags, site := range map[string]*dm.Overburden{"--hour mean": siteAtSeaLevel, "--hour worst": siteAtSeaLevel.AtWorstHour(), "": siteAtSeaLevel.AtWorstHour()} {
		sh.Run("rlim scan.root --masses 300MeV -o limit.root" + seaLevel + flags)
		l := limitsIn(t, sh, "limit.root")
		r, rateHz := l.Rows[0], func(xsec float64) float64 { return xsec * arriving(site, massGeV, xsec).RateHz(detectorKg) }
		for _, edge := range []float64{r.XsecUpper(), r.XsecOverburden} {
			signal, events := arriving(site, massGeV, edge), 0.0
			for energy := 0.005; energy < signal.EndPointEV(); energy += 0.01 {
				events += 0.01 * signal.Density(energy) * limittest.Above(8-energy) * edge * detectorKg * seconds / 86400
			}
			// The upper edge is found to 0.1 %, behind some 15 mean free paths.
			if !floattest.Between(events/math.Ln10, 0.995, 1.03) {
				t.Errorf("%s: the edge at %g cm² gives %g events", flags, edge, events)
			}
		}
		floattest.CheckNear(t, "rate at the lower edge", rateHz(r.XsecUpper()), r.RateUpper(), 0.002)
		floattest.CheckNear(t, "pile-up at the ceiling", rateHz(r.XsecCeiling)*frameSeconds, 0.1, 0.002)
		if !(r.XsecOverburden > 1e4*r.XsecUpper()) || l.Header.Format != store.Format2 || notes(l, "--hour mean") != (flags == "") ||
			strings.Contains(l.Overburden, "worst hour") == (flags == "--hour mean") {
			t.Errorf("%s: format %d, %q, notes %q, %+v", flags, l.Header.Format, l.Overburden, l.Notes, r)
		}
	}
	// A low ceiling leaves a gap below what the samples exclude, and the band must not span it.
	sh.Run("rlim scan.root --masses 300MeV --ceiling 2e-4 -o limit.root" + seaLevel)
	if r := limitsIn(t, sh, "limit.root").Rows[0]; !(r.Xsec < r.XsecCeiling && r.XsecCeiling < r.XsecShot/1.5) || !floattest.Near(r.XsecUpper(), r.XsecShot, 0.002) {
		t.Errorf("with a low ceiling: %+v", r)
	}
}

// scanOfADay has a true signal in two runs: one at the worst hour, and one that makes up the mean.
func scanOfADay(sh *tooltest.Shell, massGeV, xsecCm2 float64) {
	const perKgDayToHz = 0.01 / 86400
	mean, worst := arriving(siteAtSeaLevel, massGeV, xsecCm2), arriving(siteAtSeaLevel.AtWorstHour(), massGeV, xsecCm2)
	for run, shares := range [][2]float64{{0, 1}, {2, -1}} {
		var table []byte
		for i := range 401 {
			eV := mean.EndPointEV() * float64(i) / 400
			table = fmt.Appendf(table, "%g %g\n", eV, xsecCm2*(shares[0]*mean.Density(eV)+shares[1]*worst.Density(eV)))
		}
		sh.Write("true.txt", table)
		sh.Run(fmt.Sprintf("traces sim --frames --frame-count 2e5 --run %d --spectrum true.txt --unit eV --signal-rate %gHz |"+
			"saltscan --threshold 4.5sigma %s --energies 0.5eV:128eV:32 --salts 2e4 -o scan%[1]d.root",
			run+1, xsecCm2*(shares[0]*mean.Total()+shares[1]*worst.Total())*perKgDayToHz, oneFrame))
	}
}

func TestATrueShieldedSignalIsNotExcluded(t *testing.T) {
	const brightest = 3e-29 // about one mean free path of air, where the rate peaks
	sh := tooltest.New(t)
	for name, truth := range map[string]float64{"rare": 2e-32, "piled up": 1e-30, "piled up, and faint at night": 1.5e-28} {
		scanOfADay(sh, 0.3, truth)
		sh.Run("rlim scan1.root scan2.root --target Si --detector-mass 10g --masses 300MeV --hour mean -o limit.root" + seaLevel)
		r := limitsIn(t, sh, "limit.root").Rows[0]
		t.Logf("%s, %g: band %.3g to %.3g; events %.3g to %.3g", name, truth, r.XsecUpper(), r.XsecOverburden, r.Xsec, r.XsecCeiling)
		if !(truth < r.XsecUpper() || truth > r.XsecOverburden) || !(truth < r.Xsec || truth > r.XsecCeiling) {
			t.Errorf("%s: %g cm² is excluded", name, truth)
		}
		if !floattest.Between(brightest, r.XsecUpper(), r.XsecOverburden) {
			t.Errorf("%s: %g cm² is not excluded", name, brightest)
		}
	}
}

func TestBandsUnderAnErrorOfTheEnergyScale(t *testing.T) {
	sh := smearShell(t)
	var bands []store.LimitRow
	for _, flags := range []string{"", "--scale-error 10%"} {
		sh.Run(shieldedSmear + "--target Si --masses 600MeV --method window" + seaLevel + flags)
		bands = append(bands, limitsIn(t, sh, "limit.root").Rows[0])
	}
	if exact, unsure := bands[0], bands[1]; !(unsure.XsecUpper() > 1.1*exact.XsecUpper() && unsure.XsecOverburden < 0.995*exact.XsecOverburden) {
		t.Errorf("the band %+v has become %+v", exact, unsure)
	}
}

func TestASmallExposureDeepUndergroundHasNoBand(t *testing.T) {
	sh := smearShell(t)
	sh.Run(strings.Replace(shieldedSmear, "2kg.day", "1e-8g.day", 1) + "--target Si --masses 1GeV --overburden rock:3600mwe --latitude 42.4")
	l := limitsIn(t, sh, "limit.root")
	if r := l.Rows[0]; !math.IsInf(r.XsecUpper(), 1) || !math.IsInf(r.XsecOverburden, 1) || !(r.XsecUnshielded < 1) || !notes(l, "no band is excluded for 1 GeV") {
		t.Errorf("%+v, with the notes %q", r, l.Notes)
	}
	if !strings.HasPrefix(l.Overburden, "air 1033 g/cm2, rock 360000 g/cm2") {
		t.Errorf("the site is %q", l.Overburden)
	}
}

func TestTheGaussianTailSetsNoUpperEdge(t *testing.T) {
	sh := smearShell(t)
	var edges []float64
	for _, flags := range []string{"", "--min-true-energy 70eV", "--min-true-energy 0eV"} {
		sh.Run(strings.Replace(shieldedSmear, "10eV", "20eV", 1) + "--target Si --masses 1GeV --method window --transport straight" + seaLevel + flags)
		l := limitsIn(t, sh, "limit.root")
		if edges = append(edges, l.Rows[0].XsecOverburden); warnsOf(l, "raise --min-true-energy to 40 eV") != strings.HasSuffix(flags, " 0eV") {
			t.Errorf("%s: the warnings are %q", flags, l.Warnings)
		}
	}
	if !slices.IsSorted([]float64{1.1 * edges[1], edges[0], edges[2] / 2}) || slices.ContainsFunc(edges, math.IsNaN) {
		t.Errorf("counting from 40, 70 and 0 eV gives the edges %g", edges)
	}
}

func TestOverburdenRefusals(t *testing.T) {
	const recoils, onlyFor = shieldedSmear + "--target Si --masses 1GeV ", "modelled only for spin-independent"
	sh := smearShell(t)
	sh.Run(`traces sim --frames --frame-count 2e4 -o frames.root
		T="--threshold 4.5sigma` + oneFrame + `"
		saltscan $T --energies 2eV,8eV --salts 1e3 frames.root -o scan.root
		trigger $T frames.root | hist -o data.root
		salt --target Si --masses 200MeV --rate 500Hz frames.root | trigger $T | hist -o drawn.root`)
	for command, want := range map[string]string{
		recoils + "--overburden air:1033g/cm2":                                          "needs --latitude",
		recoils + "--overburden PB:50g/cm2 --latitude 0":                                "write Pb",
		recoils + "--overburden Cu:5cm --latitude 0":                                    "multiplied by the density",
		recoils + "--latitude 37.9":                                                     "without --overburden",
		recoils + "--hour worst":                                                        "without --overburden",
		recoils + "--transport straight":                                                "without --overburden",
		recoils + "--overburden air:1033g/cm2 --latitude 91":                            "no latitude",
		recoils + "--overburden air --latitude 0 --hour worst":                          "no column",
		recoils + "--overburden air:1033 --latitude 0":                                  "g/cm2",
		recoils + "--overburden concrete:1mwe --latitude 0":                             "no material",
		recoils + seaLevel + "--hour noon":                                              "worst",
		recoils + seaLevel + "--min-true-energy 12keV":                                  "give one below",
		recoils + seaLevel + "--mediator light":                                         onlyFor,
		recoils + seaLevel + "--signal sd-n":                                            onlyFor,
		shieldedSmear + seaLevel + "--energies 1keV":                                    onlyFor,
		shieldedSmear + seaLevel + "--spectrum flat.txt":                                onlyFor,
		"rlim scan.root -o limit.root" + seaLevel:                                       onlyFor,
		"rlim data.root drawn.root -o limit.root" + seaLevel:                            "use saltscan",
		"rlim scan.root --target He --masses 1GeV -o limit.root" + seaLevel:             "give --detector-mass",
		strings.Replace(recoils, "10eV", "40eV", 1) + seaLevel + "--transport straight": "give --min-true-energy",
	} {
		sh.Fail(2, command, want)
	}
	sh.Run("test ! -e limit.root")
}

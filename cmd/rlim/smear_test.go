package main

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
)

// TestSmearReproducesCRESSTII runs the command that docs/smear.md gives.
func TestSmearReproducesCRESSTII(t *testing.T) {
	reference, err := os.ReadFile(tooltest.Shared(t, "reference/cresst-ii-limits.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(tooltest.Root() + "/docs/smear.md")
	if err != nil {
		t.Fatal(err)
	}
	sh := tooltest.New(t)
	sh.Run(fmt.Sprintf("ln -s %q/* .", tooltest.Shared(t, "data/cresst-ii")))
	for _, block := range regexp.MustCompile("(?s)```bash\n(.*?)```").FindAllSubmatch(page, -1) {
		sh.Run(string(block[1]))
	}
	for detector, points := range map[string]int{"Lise": 18, "TUM40": 16} {
		masses, limits := sh.Column(detector+".root", "limit", "mass"), sh.Column(detector+".root", "limit", "xsec")
		rows := regexp.MustCompile("(?m)^"+detector+"\t(.*)$").FindAllStringSubmatch(string(reference), -1)
		if len(rows) != points || len(limits) != points {
			t.Fatalf("%s: %d limits for %d reference points, want %d", detector, len(limits), len(rows), points)
		}
		var overPublished, overRecomputed []float64
		for i, row := range rows {
			var mass, published, recomputed float64
			if _, err := fmt.Sscan(row[1], &mass, &published, &recomputed); err != nil || !floattest.Near(masses[i], mass, 1e-4) {
				t.Fatalf("%s: mass %g against %q: %v", detector, masses[i], row[1], err)
			}
			overPublished, overRecomputed = append(overPublished, limits[i]/published), append(overRecomputed, limits[i]/recomputed)
		}
		slices.Sort(overPublished)
		slices.Sort(overRecomputed)
		median := (overRecomputed[points/2-1] + overRecomputed[points/2]) / 2
		t.Logf("%s: %.3f to %.3f of the published curve; %.3f to %.3f of the recomputation, median %.3f",
			detector, overPublished[0], overPublished[points-1], overRecomputed[0], overRecomputed[points-1], median)
		if !(overPublished[0] >= 0.75 && overPublished[points-1] <= 1.35 && floattest.Near(median, 1, 0.05)) {
			t.Errorf("%s: want 0.75 to 1.35 of the published curve, and a median within 5 %%", detector)
		}
	}
}

const smearSearch = "rlim smear --events events.txt --unit keV --exposure 2kg.day --resolution 0eV "

func smearShell(t *testing.T) *tooltest.Shell {
	sh := tooltest.New(t)
	for name, text := range map[string]string{
		"events.txt": "2\n10\n40\n", "flat.txt": "0 3\n20 3\n", "half.txt": "0 0.5\n11 0.5\n", "percent.txt": "0 50\n11 50\n",
		"wide.txt": "1 2\n3 4\n", "named.csv": "id,Energy [keV]\n7,10\n8,2\n", "commas.txt": "2,0\n10,0\n", "none.txt": "# no events\n", "nan.txt": "1\nnan\n",
	} {
		sh.Write(name, []byte(text))
	}
	return sh
}

func TestSmearAgainstClosedForms(t *testing.T) {
	const (
		flat = smearSearch + "--spectrum flat.txt --threshold 1keV --max 11keV " // 60 events, with gaps of 0.1, 0.8 and 0.1
		line = smearSearch + "--energies 5keV --threshold 1keV --max 11keV "
		gap  = 3.548651 // solves (1 + 0.2µ)·exp(−0.8µ) = 0.1
	)
	sh := smearShell(t)
	for _, c := range []struct {
		command, branch string
		want            float64
	}{
		{flat + "--method maxgap", "scale", gap / 60},
		{flat + "--method maxgap", "lo", 2000},
		{flat + "--method maxgap", "net", 8.0 / 20},
		{strings.Replace(flat, "events.txt", "named.csv", 1) + "--method maxgap", "scale", gap / 60},
		{strings.Replace(flat, "events.txt", "commas.txt", 1) + "--method maxgap", "scale", gap / 60},
		{flat + "--method maxgap --efficiency half.txt --efficiency half.txt", "scale", 4 * gap / 60},
		{flat + "--method window", "signal_events", 5.32232},
		{flat + "--window 3keV:8keV --cl 0.95", "scale", -math.Log(0.05) / 30},
		{smearSearch + "--spectrum flat.txt --window 11keV:15keV --efficiency half.txt --max 20keV", "scale", math.Inf(1)},
		{line, "scale", math.Ln10 / 2},
		{line + "--efficiency 0.5 --efficiency 50%", "scale", 2 * math.Ln10},
		{flat + "--method maxgap --rounding 2keV", "net", 6.0 / 20},
		{flat + "--method maxgap --rounding 1keV", "lo", 2500},
		{line + "--detector-mass 500g", "rate", math.Ln10 / (4 * 86400)},
	} {
		sh.Run(c.command + " -o limit.root")
		if got := sh.Column("limit.root", "limit", c.branch)[0]; got != c.want && !floattest.Near(got, c.want, 1e-4) {
			t.Errorf("%s: %s = %.7g, want %.7g", c.command, c.branch, got, c.want)
		}
	}
}

func TestSmearWarnsInEveryOutput(t *testing.T) {
	const recoils = smearSearch + "--target GaAs --masses 10GeV --threshold 1keV "
	sh := smearShell(t)
	for command, warning := range map[string]string{
		recoils + "--efficiency Ga=half.txt":                                                    "As has no efficiency",
		recoils + "--efficiency half.txt --max 20keV":                                           "half.txt covers only",
		strings.Replace(recoils, "unit keV", "unit eV", 1) + "--max 20keV":                      "check --unit",
		strings.Replace(recoils, "events.txt", "none.txt", 1) + "--max 20keV":                   "holds no events",
		strings.NewReplacer("0eV", "200eV", "10GeV", "0.5GeV").Replace(recoils) + "--max 20keV": "tail alone",
	} {
		done := sh.Run(command + " -o limit.root --tsv limit.tsv --hepdata hep")
		if !strings.Contains(done.Stderr, warning) || !strings.Contains(done.Stdout, "1 warning") {
			t.Errorf("%s printed\n%s%s", command, done.Stdout, done.Stderr)
		}
		sh.Run(fmt.Sprintf("for f in limit.root limit.tsv hep/submission.yaml; do grep -qa %q $f; done", warning))
	}
}

func TestSmearNamesEachSignalThatTheTailLifts(t *testing.T) {
	sh := smearShell(t)
	// It reaches into the range, but nearly all of it lies 5 σ below.
	sh.Write("steep.txt", []byte("0 1e12\n0.5 1e12\n0.5 1e-3\n2 1e-3\n"))
	sh.Write("late.txt", []byte("0 0\n2 0\n2 1\n11 1\n"))
	const search = "rlim smear --events events.txt --unit keV --exposure 2kg.day --resolution 100eV --threshold 1keV --max 11keV -o limit.root "
	for signal, want := range map[string]string{
		"--spectrum steep.txt":                      "tail alone",
		"--energies 1.5keV --efficiency late.txt":   "tail alone",
		"--energies 300eV,400eV,500eV,900eV,5keV":   "for 300 eV to 500 eV most",
		"--energies 900eV,5keV":                     "",
		"--spectrum flat.txt --efficiency late.txt": "",
	} {
		if said := sh.Run(search + signal).Stderr; !strings.Contains(said, want) || want == "" && strings.Contains(said, "warning") {
			t.Errorf("%s: want %q, got %s", signal, want, said)
		}
	}
}

func TestSmearRefusals(t *testing.T) {
	const recoils = smearSearch + "--target Si --masses 10GeV -o limit.root "
	const whole = recoils + "--threshold 1keV --max 11keV "
	sh := smearShell(t)
	for _, c := range []struct {
		status        int
		command, want string
	}{
		{2, recoils + "--max 11keV", "needs --threshold"},
		{2, recoils + "--threshold 1keV", "needs --max"},
		{2, recoils + "--threshold 20keV --efficiency half.txt", "not above --threshold"},
		{2, smearSearch + "--threshold 1keV --max 11keV", "name the signal"},
		{2, whole + "--energies 1keV", "unless the signal is a line"},
		{2, whole + "--cl 0.93", "choose one of"},
		{2, whole + "--method maxgap --cl 0.1", "--cl"},
		{2, whole + "--method maxgap --window 2keV:3keV", "finds its own interval"},
		{2, whole + "--window 2keV:30keV", "outside the detector's range"},
		{2, whole + "--efficiency O=half.txt", "no recoils of O"},
		{2, whole + "--efficiency 80", "more than 1"},
		{2, recoils + "--threshold 1keV --efficiency 0.8", "needs --max"},
		{2, strings.NewReplacer("events.txt", "named.csv", "unit keV", "unit eV").Replace(whole), "header says keV"},
		{1, whole + "--efficiency percent.txt", "must not exceed 1"},
		{1, strings.Replace(whole, "events.txt", "wide.txt", 1), "2 columns"},
		{1, strings.Replace(whole, "events.txt", "nan.txt", 1), "nan.txt"},
		{2, strings.Replace(whole, "--unit keV", "", 1), "give --unit"},
		{2, whole + "--tsv events.txt", "would replace the input"},
	} {
		sh.Fail(c.status, c.command, c.want)
	}
	sh.Run("test ! -e limit.root")
}

package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
	"brine/lib/table"
)

const plotChain = `traces sim --sample-rate 100kHz --length 512 --duration 3s --filter-out filter.root -o raw.root
	ofilter -f filter.root raw.root -o of.root
	trigger of.root | hist -o data.root
	trigger --threshold 1keV of.root | tee none.root | hist -o empty.root
	salt -f filter.root --energy 8eV --rate 10Hz raw.root | tee salted.root | ofilter -f filter.root --chi2 | trigger | tee events.root | hist -o salt8.root
	saltscan --energies 1eV:64eV:7 --salts 3000 of.root -o scan.root
	rlim scan.root --target Si --masses 200MeV:1GeV:3 -o limit.root
	rlim scan.root --signal line --response nolt -o nolt.root
	rlim model --frame-time 1ms --resolution 1eV --energy 3eV --signal-rate 1Hz --bins -4eV:8eV:24 -o model.root
	printf '# Mass [MeV/c^2]\tCross section [cm^2]\n300 1e-30\n250 1e-31\n900 1e-33\n' > Other_One.txt
	printf '0.3 1e-32\n0.9 1e-34\n' > bare.txt`

func requirePhrases(t *testing.T, path string, phrases ...string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, phrase := range phrases {
		if !strings.Contains(string(content), phrase) {
			t.Errorf("%s lacks %q", filepath.Base(path), phrase)
		}
	}
}

func TestPlotDrawsEveryKindOfFile(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(plotChain)
	for args, phrases := range map[string][]string{
		"salted.root --events events.root":            {"(ms)", "(stream units)", ">salt<", ">trigger<"},
		"<(cat of.root) --from 0s --events scan.root": {"E′ (eV)", "dead time", "threshold"},
		"filter.root": {"Template", "Frequency (Hz)", "ρ"},
		"events.root": {"Time in the run (s)", "(Hz/eV)", "per degree of freedom", "true energy"},
		"events.root --x time --y dt_prev --cut 'amp > 8eV'": {"time (s)", "dt_prev (s)", "fails the cut", "finite value: 1 of"},
		"scan.root --y width":                                {"amp (eV)", "width (s)"},
		"none.root --y width":                                {"No events"},
		"none.root":                                          {"No events"},
		"empty.root":                                         {"No events in the bins"},
		"salt8.root":                                         {"Salted spectrum", "(Hz/eV)"},
		"data.root salt8.root":                               {"Salt of 8 eV", "Δf (per salt per eV)"},
		"- --energies 15sigma < <(cat scan.root)":            {"Salt of 16 eV", "1 of 7 salts"},
		"- < scan.root":                                      {"5 of 7 salts"},
		"limit.root --overlay Other_One.txt --overlay B=bare.txt:GeV": {"Cross section per nucleon", ">Other One<", ">B<", "upper limit"},
		"limit.root --show response":                                  {"Δf (per salt per eV)"},
		"nolt.root --title Mine":                                      {">Mine<", "HISTORICAL", "rate (Hz)"},
		"model.root":                                                  {"true rate", "historical: cut at 3σ"},
		"limit.root --object deltaf":                                  {"<image", "salt energy (eV)"},
		"filter.root --object psd":                                    {"psd: filter.root"},
	} {
		t.Run(args, func(t *testing.T) {
			sh.Run("rview plot " + args + " -o p.svg")
			requirePhrases(t, sh.Path("p.svg"), phrases...)
		})
	}
	sh.Run("cat of.root | rview plot -o p.png; rview plot limit.root -o p.PDF; rview report limit.root --overlay bare.txt --unit GeV > r.html")
	requirePhrases(t, sh.Path("p.png"), "\x89PNG")
	requirePhrases(t, sh.Path("p.PDF"), "%PDF")
	requirePhrases(t, sh.Path("r.html"), "saltscan --energies 1eV:64eV:7", "<td>200 MeV</td>", "Warnings")

	sh.Run("traces sim --frames --frame-count 100 -o other.root; printf '1 0\n' > zero.txt")
	for _, c := range []struct {
		status       int
		args, phrase string
	}{
		{2, "filter.root --length 1ms", "--length"},
		{2, "events.root --x amp", "without --y"},
		{2, "events.root --y dchi2", "use one of amp,"},
		{2, "events.root --y chi2 --cut 'amp >'", "--cut"},
		{2, "filter.root --y amp", "--y"},
		{2, "limit.root --energies 1eV", "--energies"},
		{2, "limit.root --unit GeV", "without --overlay"},
		{2, "limit.root --overlay bare.txt", "bare.txt:GeV"},
		{2, "limit.root --overlay Other_One.txt:GeV", "header says MeV"},
		{2, "limit.root --overlay A=bare.txt:GeV --overlay A=Other_One.txt", "two curves"},
		{2, "scan.root --energies 1eV:9eV:10", "limit of 9"},
		{1, "limit.root --overlay zero.txt:GeV", "positive"},
		{1, "nolt.root --overlay Other_One.txt", "not cross sections"},
		{1, "limit.root --object nothing", `"deltaf"`},
		{1, "raw.root --from 5s", "lasts from 0 s to 3 s"},
		{1, "raw.root --run 1", "run 1"},
		{1, "other.root --events events.root", "other runs"},
		{1, "<(head -c 900000 of.root)", "cut off"},
	} {
		sh.Fail(c.status, "rview plot "+c.args+" -o bad.svg", c.phrase)
	}
	if _, err := os.Stat(sh.Path("bad.svg")); err == nil {
		t.Error("a failed plot left a file")
	}
	sh.Fail(2, "rview plot filter.root -o p.gif", ".png, .svg or .pdf")
	sh.Fail(1, "rview report scan.root -o r.html", "scan.root", "rlim")
}

func TestOverlayMassesAreConvertedAndKeepTheirOrder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a=b.txt")
	if err := os.WriteFile(path, []byte("500 1e-30\n250 1e-31\n1000 1e-33\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	label, file, unit := splitOverlay(path + ":MeV")
	o, err := readOverlay(file, &table.Default{Unit: unit})
	if want := []float64{0.5, 0.25, 1}; err != nil || label != "" || !slices.Equal(o.MassGeV, want) {
		t.Errorf("%q: masses %v (%v), want %v", label, o.MassGeV, err, want)
	}
}

func TestOverlayUnitsAreReadOrRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "curve.csv")
	for text, refused := range map[string]string{
		"mass_MeV,xsec_pb\n500,2.5": "", "sigma (cm²),m [GeV/c²]\n2.5e-36,0.5": "", "M,limit\nKEV,FB\n5e5,2500.0": "", "m/GeV,x [10^-40 m^2]\n0.5,2.5": "",
		"mass [mev],x\n500,2.5": "mass [mev]", "m [GeV],x [cm]\n0.5,2.5": "x [cm]",
	} {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		o, err := readOverlay(path, &table.Default{})
		if refused != "" && (err == nil || !strings.Contains(err.Error(), refused)) ||
			refused == "" && (err != nil || !floattest.Near(o.MassGeV[0], 0.5, 1e-12) || !floattest.Near(o.XsecCm2[0], 2.5e-36, 1e-12)) {
			t.Errorf("%q: got %v, %v", text, o, err)
		}
	}
}

func TestOverlayOfPublishedCurves(t *testing.T) {
	dir := tooltest.Shared(t, "data/limit-curves")
	for name, c := range map[string]struct {
		unit     string
		firstGeV float64
	}{
		"SENSEI_Migdal_NR.txt": {"", 1.10075e-3}, "TESSERACT_2025_Limit.txt": {"", 0.03}, "EDELWEISS_Migdal_2019.txt": {"GeV", 0.045},
	} {
		o, err := readOverlay(filepath.Join(dir, name), &table.Default{Unit: c.unit})
		if err != nil || !floattest.Near(o.MassGeV[0], c.firstGeV, 1e-12) {
			t.Errorf("%s: %v, %v; want to start at %g GeV", name, o.MassGeV, err, c.firstGeV)
		}
	}
}

func TestPlotDrawsForeignHistogramsAndGraphs(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(tooltest.Shared(t, "root-corpus"), "*.root"))
	if err != nil {
		t.Fatal(err)
	}
	sh, drawn := tooltest.New(t), map[string]bool{}
	for _, path := range paths {
		f, err := store.OpenROOT(store.Input{Name: path})
		if err != nil {
			t.Fatal(err)
		}
		for _, key := range f.Root.Keys() {
			if !drawn[key.Class] && slices.Contains([]string{"TH1F", "TH1D", "TH2F", "TH2D", "TGraph", "TGraphErrors", "TGraphAsymmErrors"}, key.Class) {
				drawn[key.Class] = true
				sh.Run("rview plot '" + path + "' --object '" + key.Path + "' -o p.svg")
				requirePhrases(t, sh.Path("p.svg"), key.Path)
			}
		}
		f.Close()
	}
	if len(drawn) < 3 {
		t.Errorf("only %v were drawn", drawn)
	}
}

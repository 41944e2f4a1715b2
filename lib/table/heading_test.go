package table

import (
	"strings"
	"testing"

	"brine/internal/floattest"
)

func TestSplitName(t *testing.T) {
	for heading, want := range map[string]string{
		"Energy [keV]": "Energy|keV", "Energy(keV)": "Energy|keV", "E/keV": "E|keV", "E / keV": "E|keV", "E/(keV)": "E|(keV)", "E / [keV]": "E|keV",
		"ENERGY_KEV": "ENERGY|KEV", "Energy, keV": "Energy|keV", "Recoil energy in keV": "Recoil energy|keV", "Energy keV": "Energy|keV",
		"Energy..keV.": "Energy|keV.", "energyKeV": "energy|KeV", "energy-keV": "energy|keV", "keV": "keV|keV", "[keV]": "|keV",
		"Energy {keV}": "Energy|keV", "Energy [keV] (corrected)": "Energy|keV", "t(s)": "t|s", "t0_us": "t0|us", "start_h": "start|h",
		"dR/dE [1/(keV kg day)]": "dR/dE|1/(keV kg day)", "dR/dE (1/(keV kg day))": "dR/dE|1/(keV kg day)",
		"rate/keV/kg/day": "rate|1/keV/kg/day", "dR/dE / dru": "dR/dE|dru", "rate/(keV kg day)": "rate|1/(keV kg day)",
		"rate_per_keV_kg_day": "rate|per_keV_kg_day", "events/(keV kg day)": "events/(keV kg day)|events/(keV kg day)",
		"PSD (one-sided) [V^2/Hz]": "PSD (one-sided)|V^2/Hz", "asd_V/sqrt(Hz)": "asd|V/sqrt(Hz)",
		"m/GeV": "m|GeV", "m [GeV]": "m|GeV", "t_s": "t|s", "sigma (cm²)": "sigma|cm²", "V/√Hz": "V/√Hz|V/√Hz",
		// Unknown units are units all the same.
		"Energy (furlong)": "Energy|furlong", "x [furlong]": "x|furlong", "rate_per_keV_fortnight": "rate|per_keV_fortnight", "energy_mev": "energy|mev",
		// These have none.
		"t": "t|", "dR/dE": "dR/dE|", "eff(E)": "eff(E)|", "eff_Ca": "eff_Ca|", "rate_Pb": "rate_Pb|", "ch_A": "ch_A|", "counts": "counts|", "": "|",
		"Events of Lise (run 3)": "Events of Lise|", "rate [a.u.]": "rate|", "Events above 307 eV": "Events above 307 eV|",
		"GeV scale search": "GeV scale search|", "the search for sub-GeV": "the search for sub-GeV|", "vetoes of these days": "vetoes of these days|",
	} {
		if name, unit := SplitName(heading); name+"|"+unit != want {
			t.Errorf("%q: got %s|%s, want %s", heading, name, unit, want)
		}
	}
}

func TestEveryLayoutOfUnitsIsRead(t *testing.T) {
	for _, text := range []string{
		"E [keV],rate [1/(eV g day)]\n1.5,2", "# E (keV)  rate (1/(eV g day))\n1.5 2", "E / keV rate / (eV g day)\n1.5 2", "e_kev;RATE_PER_EV_G_DAY\n1,5;2",
		"E,rate\nkeV,1/(eV g day)\n1.5,2", "E rate\n[keV] [1/(eV g day)]\n1.5 2", "# E rate\n# keV events/eV/g/d\n# ----\n1.5 2", "E,rate\n# keV,1/(eV g day)\n1.5,2",
		"Title\nE\trate\n(keV)\t(eV^-1 g^-1 d^-1)\n1.5\t2", "E [keV],rate\nkeV,1/(eV g day)\n1.5,2", "# keV   events/(eV g day)\n1.5 2",
		"# Energy in keV, rate in events per eV per g per day\n1.5 2", ",E,rate\n,keV,1/(eV g day)\n0,1.5,2",
	} {
		table, err := Parse("t", []byte(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
			continue
		}
		energy, err1 := table.Measure(0, "eV", "eV")
		rate, err2 := table.Measure(1, "dru", "dru")
		if energy.Size != 1000 || !floattest.Near(rate.Size, 1e6, 1e-15) {
			t.Errorf("%q: names %q give %v, %v (%v, %v); want 1000 eV and 1e6 dru", text, table.Names, energy, rate, err1, err2)
		}
	}
}

func TestUnitsThatCannotBeReadAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		"E [furlong],a":                  `"E [furlong]": unknown unit`,
		"E_ms,a":                         `"E_ms": "ms" is a unit of something else`,
		"ENERGY_MEV,a":                   "MeV or meV",
		"energy (mev),a":                 "MeV or meV",
		"E,a\nMev,":                      "MeV or meV",
		"E [keV],a\neV,":                 "keV or eV",
		"E,a\nfurlong,%":                 "furlong",
		"log10 E [keV],a":                "logarithms",
		"# all energies are in MeV\nE,a": "mentions MeV",
		"# E [MeV], a\n# by a script":    "mentions MeV",
		"Energy MeV and the weight":      "mentions MeV",
		"# UNITS: MEV\nE,a":              "mentions MEV",
		"Energy [eV] as measured,a":      "mentions eV",
	} {
		table, err := Parse("t", []byte(text+"\n1.5,2\n"))
		if err == nil {
			_, err = table.Measure(0, "keV", "eV")
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "column") {
			t.Errorf("%q: got %v, want the column and %s", text, err, want)
		}
	}
}

func TestUnitsOfOtherThingsAreNoObstacle(t *testing.T) {
	for _, text := range []string{
		"# threshold 307 eV, m = 1GeV\nE,a", "# mass [GeV] = 1\nE,a", "# sub-GeV search of 52 kg days\nE,a", "E,baseline [eV]", "# all in keV\nE,a",
		"# rate in 1/(eV kg day)\nE,a",
	} {
		table, err := Parse("t", []byte(text+"\n1.5,2\n"))
		if err != nil {
			t.Fatal(err)
		}
		if m, err := table.Measure(0, "keV", "eV"); m.Size != 1000 || m.Stated || err != nil {
			t.Errorf("%q: got %v, %v; want the assumed keV", text, m, err)
		}
	}
}

func TestAPageOfTextIsNoEmptyTable(t *testing.T) {
	for text, isTable := range map[string]bool{
		"": true, "# none\n": true, "start,end\n": true, "Run A\nstart_s end_s\n": true, "Energy [keV]\n": true,
		"<html><body>Not Found</body></html>": false, "404: Not Found": false, "Not Found": false, `{"error":"no start"}`: false,
		"00:00:00.1,00:00:00.3\n": false, "start,end\n2024-05-01,2024-05-02\n": false, "The export failed to start.": false,
	} {
		table, err := Parse("t", []byte(text))
		if err == nil {
			err = table.CheckEmpty("start")
		}
		if (err == nil) != isTable {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func FuzzHeading(f *testing.F) {
	for _, seed := range []string{"E [keV]", "dR/dE (1/(keV kg day))", "asd_V/√Hz", "x ((", `$\mathrm{cm}^{2}$`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, heading string) {
		table := &Table{Names: []string{heading}, above: above{prose: []string{heading}}}
		if m, err := table.Measure(0, "keV", "eV", "dru"); err == nil && !floattest.Between(m.Size, 5e-324, 1.7e308) {
			t.Errorf("%q has the size %g", heading, m.Size)
		}
	})
}

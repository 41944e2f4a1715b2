package units

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
)

func TestQuantitiesInBaseUnits(t *testing.T) {
	for _, c := range []struct {
		read func(string) (float64, error)
		text string
		want float64
	}{
		{EV, "2eV", 2}, {EV, "0.307keV", 307}, {EV, "5meV", 0.005}, {EV, "5MeV", 5e6}, {EV, "1e3eV", 1000}, {EV, " .5 eV", 0.5},
		{Seconds, "200us", 200e-6}, {Seconds, "200µs", 200e-6}, {Seconds, "2h", 7200}, {Seconds, "1day", 86400},
		{Hertz, "1.25MHz", 1.25e6}, {Hertz, "3mHz", 0.003}, {Kilograms, "10g", 0.01}, {GeV, "50MeV", 0.05},
		{KgDays, "52.15kg.day", 52.15}, {SquareCm, "5.6e-33cm2", 5.6e-33}, {SquareCm, "1pb", 1e-36},
		{Fraction, "90%", 0.9}, {Fraction, "0.9", 0.9}, {EnergyUnit, "keV", 1000},
		{GeV, "50MeV/c²", 0.05}, {GeV, "2 GeV/c^2", 2}, {KgDays, "2 kg day", 2}, {KgDays, "2kg·d", 2}, {KgDays, "3 kg-days", 3},
		{KgDays, "24g*h", 0.001}, {KgDays, "1 tonne year", 365250}, {Kilograms, "5µg", 5e-9}, {SquareCm, "2cm²", 2}, {SquareCm, "2fb", 2e-39},
	} {
		if got, err := c.read(c.text); got != c.want || err != nil {
			t.Errorf("%q = %v, %v; want %v", c.text, got, err, c.want)
		}
	}
}

func TestRefusalsGiveTheRemedy(t *testing.T) {
	calibrated, raw := Scale{Calibrated, 2, 6}, Scale{Raw, 12, 1}
	list := func(text string) (float64, error) { _, err := List(text, EV); return 0, err }
	edges := func(text string) (float64, error) { _, err := Edges(text, EV); return 0, err }
	length := func(text string) (float64, error) { _, err := ParseDuration(text); return 0, err }
	for _, c := range []struct {
		read       func(string) (float64, error)
		text, want string
	}{
		{calibrated.Read, "4.5", "4.5sigma, 4.5eV"}, {raw.Read, "3eV", "--gain"}, {Scale{Unit: Raw}.Read, "3sigma", "not known"},
		{calibrated.Read, "1e300eV", "too large"}, {EV, "2ev", "2eV"}, {EV, "NaNeV", "not an energy"}, {EV, "-1eV", "negative"},
		{EV, "1e999eV", "too large"}, {Hertz, "1mhz", "1MHz"}, {Fraction, "90", "90%"}, {Positive(Seconds), "0s", "above zero"},
		{length, "200", "200samples"}, {length, "2.5samples", "whole number"}, {length, "-1s", "negative"},
		{list, "0eV:1eV:5", "logarithmic"}, {list, "2eV:1eV:5", "lower end first"}, {list, "1eV:2eV:1e9", "limit of 10000"},
		{list, "1eV:2eV", "lo:hi:n"}, {list, "1eV,", "not an energy"}, {list, "1eV:2eV:1", "2 points"},
		{edges, "1eV:1.000000000001eV:100", "too narrow"}, {edges, "1eV,1eV", "needs two"},
		{calibrated.Read, "4,5sigma", "decimal point"}, {EV, "1 000eV", "decimal point"}, {EV, "1.000.000eV", "decimal point"}, {Fraction, "0,9", "decimal point"},
		{list, "4,5eV", "with a point"}, {list, "1eV:4,5eV:3", "with a point"}, {edges, "0,5eV:4eV:3", "decimal point"},
		{GeV, "50meV", "50MeV"}, {KgDays, "2kg", "2kg.day"}, {KgDays, "2kg 3day", "2kg.day"}, {KgDays, "2kg/day", "2kg.day"},
	} {
		if _, err := c.read(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want a mention of %q", c.text, err, c.want)
		}
	}
}

func TestCompoundUnits(t *testing.T) {
	for _, c := range []struct {
		base      string
		want      float64
		spellings []string
	}{
		{"dru", 1, []string{"DRU", "1/(keV kg day)", "counts/keV/kg/d", "events / keV kg day", "keV^-1 kg^-1 day^-1", "keV⁻¹·kg⁻¹·d⁻¹", "keV-1 kg-1 d-1",
			"(keV*kg*day)**-1", "per keV per kg per day", "PER_KEV_KG_DAY", `$\mathrm{keV}^{-1}\,\mathrm{kg}^{-1}\,\mathrm{d}^{-1}$`, "/keV_nr/kg.day"}},
		{"dru", 1 / 365250.0, []string{"1/(keV tonne year)", "1/(t yr keV)"}},
		{"dru", 1e6, []string{"events/g/eV/day"}},
		{"dru", 86400, []string{"Hz/keV/kg"}},
		{"dru", 10, []string{"counts/(100 eV kg day)"}},
		{"cm2", 1e-36, []string{"pb", "10^-36 cm^2", "1e-40 m2", "10^{-36} cm^{2}"}},
		{"V/sqrt(Hz)", 1e-9, []string{"nV/√Hz", "nV/rtHz", "nV Hz^-0.5", "nV/Hz^(1/2)", "nV/#sqrt{Hz}", "nV_per_sqrt_Hz"}},
		{"s", 1e-6, []string{"µs", "US", "#mus", "usec"}},
		{"eV", 1e-3, []string{"meV"}},
		{"eV", 1e6, []string{"MeV"}},
		{"eV", 6.241509074e18, []string{"J"}},
	} {
		for _, text := range c.spellings {
			u, err := ParseUnit(text)
			if size, ok := u.In(c.base); err != nil || !ok || !floattest.Near(size, c.want, 1e-10) {
				t.Errorf("%q = %g %s (%v, %v); want %g", text, size, c.base, ok, err, c.want)
			}
		}
	}
	for _, text := range []string{"", "keV/", "(keV", "keV)", "keV//kg", "keV^", "keV^(2", "0 eV", "1e999 eV", "furlong", "(furlong) keV", "sqrt", strings.Repeat("(", 1e6)} {
		if _, err := ParseUnit(text); err == nil {
			t.Errorf("%.20q passes for a unit", text)
		}
	}
}

func TestLetterCaseNeverChoosesBetweenMilliAndMega(t *testing.T) {
	for _, text := range []string{"mev", "MEV", "Mev", "mEV", "mhz", "MHZ", "1/(MEV KG DAY)"} {
		if _, err := ParseUnit(text); !errors.Is(err, ErrAmbiguous) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestAmplitudesAndDurationsFollowTheDetector(t *testing.T) {
	for text, want := range map[string]float64{"4.5sigma": 9, "3eV": 3, "30raw": 5, "-1sigma": -2, "1keV": 1000} {
		if got, err := (Scale{Calibrated, 2, 6}).Read(text); got != want || err != nil {
			t.Errorf("%s = %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"200us", "250samples", "0.2ms"} {
		if d, err := ParseDuration(text); d.Samples(1.25e6) != 250 || d.Seconds(1.25e6) != 200e-6 || err != nil {
			t.Errorf("%s = %v, %v; want 250 samples", text, d, err)
		}
	}
}

func TestGridsAreLogarithmicAndBinsLinear(t *testing.T) {
	if got, _ := List("3eV,0.25eV:4eV:5,1eV", EV); !slices.Equal(got, []float64{0.25, 0.5, 1, 2, 3, 4}) {
		t.Errorf("list = %v", got)
	}
	if got, _ := Edges("0eV:0.4eV:4", EV); !slices.Equal(got, []float64{0, 0.1, 0.2, 0.3, 0.4}) {
		t.Errorf("edges = %v", got)
	}
}

func FuzzQuantities(f *testing.F) {
	for _, seed := range []string{"2eV", "-4.5sigma", "1e3keV,2eV:9eV:4", "0eV:1eV:7", "250samples", "1%"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := ParseDuration(text); err == nil && d.Samples(1e9) < 0 {
			t.Errorf("%q is a negative length", text)
		}
		for _, parse := range []func(string, func(string) (float64, error)) ([]float64, error){List, Edges} {
			for _, read := range []func(string) (float64, error){EV, Fraction, Scale{Calibrated, 2, 6}.Read} {
				values, _ := parse(text, read)
				for i, v := range values {
					if math.IsNaN(v) || math.IsInf(v, 0) || i > 0 && !(v > values[i-1]) {
						t.Fatalf("%q gives %v", text, values)
					}
				}
			}
		}
	})
}

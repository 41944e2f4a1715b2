package units

import (
	"math"
	"slices"
	"strings"
	"testing"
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
	} {
		if _, err := c.read(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want a mention of %q", c.text, err, c.want)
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
					if math.IsNaN(v) || math.IsInf(v, 0) || i > 0 && v <= values[i-1] {
						t.Fatalf("%q gives %v", text, values)
					}
				}
			}
		}
	})
}

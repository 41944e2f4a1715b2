package cut

import (
	"strings"
	"testing"

	"brine/lib/units"
)

var (
	features = map[string]bool{"amp": false, "chi2": false, "dt_prev": false, "saturated": true}
	scale    = units.Scale{Unit: units.Calibrated, Sigma: 2, Gain: 6}
	event    = map[string]float64{"amp": 10, "chi2": 1.1, "dt_prev": 0.002, "saturated": 0}
)

func keep(c *Cut) (bool, error) {
	var values []float64
	for _, name := range c.Features {
		values = append(values, event[name])
	}
	return c.Keep(values)
}

func TestCutsSelect(t *testing.T) {
	for text, want := range map[string]bool{
		"chi2 < 1.2 && !saturated": true, "chi2<1||saturated": false, "dt_prev > 1ms": true, "dt_prev > 2500us": false,
		"amp > 4.5sigma and amp < 0.011keV": true, "amp >= 66raw": false, "abs(chi2 - 1) < 2e-1": true, "amp in [9, 10]": true,
	} {
		c, err := Compile(text, features, scale)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := keep(c); got != want || err != nil {
			t.Errorf("%q = %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestSpacingAndUnitsDoNotMakeCutsDiffer(t *testing.T) {
	a, _ := Compile("dt_prev>1ms&&!saturated", features, scale)
	b, _ := Compile(" dt_prev > 1000us && ! saturated", features, scale)
	c, _ := Compile("dt_prev > 1001us && !saturated", features, scale)
	if a.Text != b.Text || a.Text == c.Text {
		t.Errorf("%q, %q, %q", a.Text, b.Text, c.Text)
	}
}

func TestBadCutsAreExplained(t *testing.T) {
	for text, want := range map[string]string{
		"chi < 1": "amp, chi2, dt_prev, saturated", "amp": "write a condition", "amp <": "write a condition", "amp > 3Hz": "3eV",
		"amp in 1..9": "ranges", "len([1]) > 0": "cannot use len", "'a' == 'a'": "cannot use", strings.Repeat("(", 5000): "limit",
	} {
		if _, err := Compile(text, features, scale); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want a mention of %q", text, err, want)
		}
	}
}

func TestDimensionsMustAgree(t *testing.T) {
	for _, text := range []string{
		"amp > 1ms", "dt_prev > 5eV", "chi2 < 3sigma", "amp > dt_prev", "!saturated && -amp < 2*1ms", "amp + 1ms > 3", "max(amp, 1ms) > 3",
		"amp in [1, 2ms]", "amp**2 > 4eV", "amp/dt_prev > 4eV", "1eV < amp < 1s",
	} {
		if _, err := Compile(text, features, scale); err == nil || !strings.Contains(err.Error(), " against ") {
			t.Errorf("%q: got %v", text, err)
		}
	}
	for _, text := range []string{
		"amp > 5 && dt_prev > 0.001", "dt_prev > 1ms + 1e-5*amp", "chi2 < 1 + (amp/100eV)**2", "chi2 < 1 + amp/100", "amp/dt_prev > 4eV/1ms",
		"amp**2 > 2eV*2eV", "1eV < amp < 9sigma", "(amp > 1eV) == (dt_prev > 1ms)", "1/dt_prev < 1/1ms",
	} {
		if _, err := Compile(text, features, scale); err != nil {
			t.Error(err)
		}
	}
}

// Files are compared by this text, so it must stay as release 0.1.0 wrote it.
func TestTextOfACutIsStable(t *testing.T) {
	c, err := Compile("amp>4.5sigma and dt_prev>250us&&!saturated", features, scale)
	if want := "(amp > 9 and dt_prev > 0.00025) && !saturated"; err != nil || c.Text != want {
		t.Errorf("got %+v, %v; want %s", c, err, want)
	}
}

func FuzzCompile(f *testing.F) {
	for _, seed := range []string{"chi2 < 1.2 && !saturated", "max(amp, 2) ** 2 > 1ms", "amp not in [1, 2] or 1 % 1 == 0"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		c, err := Compile(text, features, scale)
		if err != nil {
			return
		}
		first, _ := keep(c)
		if second, _ := keep(c); first != second || c.Text == "" {
			t.Errorf("%q, kept as %q, gives %v and then %v", text, c.Text, first, second)
		}
	})
}

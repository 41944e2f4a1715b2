package plots

import (
	"html"
	"math"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
	"brine/tests/storetest"
)

func TestReportShowsTheFilterBehindALimit(t *testing.T) {
	sh := tooltest.New(t)
	const design = "ofilter design --psd psd.txt --psd-kind one-sided --rise 0us --fall 100us --length 1024 --sample-rate 250kHz --gain 6 --band 0Hz:50kHz -o f.root"
	sh.Write("psd.txt", []byte("100 1e-2\n200000 5e-6\n"))
	sh.Run(design + `
		traces sim --sample-rate 250kHz --length 1024 --duration 1s | ofilter -f f.root |
		  saltscan --energies 10eV,20eV --salts 2000 | rlim --signal line -o limit.root`)
	file, err := store.Open(storetest.Input(sh, "limit.root"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	l, err := store.ReadLimits(file)
	if err != nil {
		t.Fatal(err)
	}
	sketch := l.Header.Response.Sketch
	for i, seconds := range sketch.Template.X {
		if want := math.Exp(-seconds/100e-6) * min(1, max(0, 1+seconds*1e6)); !floattest.Within(sketch.Template.Y[i], want, 2e-3) {
			t.Errorf("the template is %g at %g s, want %g", sketch.Template.Y[i], seconds, want)
		}
	}
	for i, hz := range sketch.PSD.X {
		if !floattest.Near(sketch.PSD.Y[i], 1/hz, 2e-3) {
			t.Errorf("the PSD is %g at %g Hz, want 1/f", sketch.PSD.Y[i], hz)
		}
	}
	shows := func(phrases ...string) {
		t.Helper()
		var page strings.Builder
		if err := Report(&page, "limit.root", l, nil); err != nil {
			t.Fatal(err)
		}
		text := html.UnescapeString(page.String()) + strings.Join(pictureTexts(t, page.String()), "")
		for _, phrase := range phrases {
			if !strings.Contains(text, phrase) {
				t.Errorf("the report lacks %q", phrase)
			}
		}
	}
	shows(design, "6 stream units per eV", "Template", "Noise, one-sided", "ρ near the pulse")
	l.Header.Response.Sketch = nil
	shows("not kept", "6 stream units per eV", "ρ near the pulse")
}

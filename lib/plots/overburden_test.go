package plots

import (
	"math"
	"slices"
	"strings"
	"testing"

	"brine/lib/store"
)

func TestShadingEndsAtTheUpperEdge(t *testing.T) {
	none := math.NaN()
	l := recoilLimits(
		store.LimitRow{MassGeV: 1, Xsec: inf, XsecCeiling: none, XsecFloor: inf, XsecOverburden: inf},
		store.LimitRow{MassGeV: 2, Xsec: 3, XsecCeiling: none, XsecFloor: 3, XsecOverburden: 7654, XsecUnshielded: 2.345})
	l.Overburden, l.Transport = "air 1033 g/cm2", "unscattered"
	p, err := Exclusion("l.root", l, nil)
	if text := pictureText(t, p, err); !strings.Contains(text, l.Overburden) || strings.Contains(text, "no upper edge") {
		t.Errorf("wrong notes: %s", text)
	}
	area, top := seriesCalled(t, p, "excluded"), p.figure.Panels[0].Y.Max
	if !slices.Equal(area.Lo, []float64{inf, 3}) || !slices.Equal(area.Hi, []float64{inf, 7654}) || !(top > 7654) {
		t.Errorf("shaded from %v to %v, on an axis up to %g", area.Lo, area.Hi, top)
	}
	for _, l.CeilingLambda = range []float64{0, 0.1} {
		if page, _ := report(t, "l.root", l); !strings.Contains(page, "<td>7654</td><td>2.345</td>") || !strings.Contains(page, "up to the upper edge") {
			t.Errorf("with the ceiling %g the report lacks the upper edge", l.CeilingLambda)
		}
	}
}

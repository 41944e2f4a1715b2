package cut

import (
	"testing"

	"brine/lib/units"
)

func TestHorizon(t *testing.T) {
	const unknown = -1
	for text, want := range map[string]float64{
		"amp > 3":                             0,
		"dt_prev > 1ms && amp < 9":            0.001,
		"2 * 1ms >= dt_prev || dt_prev > 1us": 0.002,
		"1us < dt_prev < 4":                   4,
		"min(dt_prev, width) > 5ms":           0.005,
		"dt_prev > width":                     unknown,
		"dt_prev > 1ms && 1 / dt_prev > 3":    unknown,
		"floor(dt_prev) == 2":                 unknown,
		"max(dt_prev - width, dt_prev) > 1":   unknown,
	} {
		c, err := Compile(text, map[string]bool{"amp": false, "dt_prev": false, "width": false}, units.Scale{Unit: units.Calibrated})
		if err != nil {
			t.Fatal(err)
		}
		if got, known := c.Horizon("dt_prev"); known != (want != unknown) || known && got != want {
			t.Errorf("%s: got %g and %v, want %g", text, got, known, want)
		}
	}
}

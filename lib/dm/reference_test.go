package dm_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"brine/internal/tooltest"
	"brine/lib/dm"
)

func TestSpectraMatchDarkLim(t *testing.T) {
	text, err := os.ReadFile(tooltest.Shared(t, "reference/recoil-spectra.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	halo := dm.Halo{V0KmS: 220, EarthKmS: 232, EscapeKmS: 544, DensityGeVCm3: 0.3}
	rows := strings.Split(strings.TrimSpace(string(text)), "\n")[1:]
	var worst float64
	for _, row := range rows {
		var target string
		var weight, massGeV, energyEV, want float64
		if _, err := fmt.Sscan(row, &target, &weight, &massGeV, &energyEV, &want); err != nil {
			t.Fatal(err)
		}
		signal, err := dm.Recoil(target, massGeV, halo)
		if err != nil {
			t.Fatal(err)
		}
		worst = max(worst, math.Abs(signal.Density(energyEV)*1e-36/want-1))
	}
	t.Logf("largest deviation in %d rows: %.2g", len(rows), worst)
	if len(rows) == 0 || !(worst <= 1e-3) {
		t.Error("want 0.1 % or less")
	}
}

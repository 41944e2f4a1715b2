package yellin_test

import (
	"encoding/json"
	"os"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/limit/yellin"
)

func TestLimitsMatchYellinsRoutine(t *testing.T) {
	text, err := os.ReadFile(tooltest.Shared(t, "reference/optimum-interval.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		CL, Limit float64
		CDF       []float64
	}
	if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases: %v", len(cases), err)
	}
	for _, c := range cases {
		optimum, err := yellin.Optimum(c.CL)
		if err != nil {
			t.Fatal(err)
		}
		data, err := yellin.Events(c.CDF, 1)
		if err != nil {
			t.Fatal(err)
		}
		ratio := optimum.Limit(data).Mu / c.Limit
		t.Logf("%d events at level %g: %.4f of %g", len(c.CDF), c.CL, ratio, c.Limit)
		if !floattest.Within(ratio, 1, 0.02) {
			t.Errorf("%d events: more than 2 %% off", len(c.CDF))
		}
	}
}

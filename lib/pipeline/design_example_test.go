package pipeline_test

import (
	"fmt"
	"io"
	"log"

	"brine/lib/pipeline"
	"brine/lib/store"
	"brine/lib/units"
)

// White noise of 2 counts rms, and a pulse exp(−t/50 samples) of 4 counts per eV.
// Its σ is 2/√(ΣT² − (ΣT)²/N)/4 eV, with ΣT² = 25.50 and ΣT = 50.50.
func ExampleDesign() {
	length, _ := units.ParseDuration("2000samples")
	fall, _ := units.ParseDuration("50us")
	report, err := pipeline.Design(pipeline.Env{}, pipeline.DesignSettings{
		PSD: "testdata/white_psd.txt", PSDKind: "one-sided", SampleRateHz: 1e6,
		Rise: &units.Duration{}, Fall: &fall, Length: &length, GainPerEV: 4,
	}, store.CreatePipe("filter", io.Discard))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("σ = %.4f %s\n", report.Filter.Sigma, report.Filter.Unit)
	// Output: σ = 0.1016 eV
}

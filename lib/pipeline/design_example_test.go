package pipeline_test

import (
	"fmt"
	"io"
	"log"

	"brine/lib/pipeline"
	"brine/lib/store"
)

// White noise of 2 counts rms, and a pulse exp(−t/50 samples) of 4 counts per eV.
// Its σ is 2/√(ΣT² − (ΣT)²/N)/4 eV, with ΣT² = 25.50 and ΣT = 50.50.
func ExampleDesign() {
	report, err := pipeline.Design(pipeline.Env{}, store.CreatePipe("filter", io.Discard), pipeline.DesignSettings{
		PSD: "testdata/white_psd.txt", PSDKind: "one-sided", SampleRateHz: 1e6,
		Rise: "0us", Fall: "50us", Length: "2000samples", GainsPerEV: []float64{4},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("σ = %.4f %s\n", report.Filter.Sigma, report.Filter.Unit)
	// Output: σ = 0.1016 eV
}

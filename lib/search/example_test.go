package search_test

import (
	"fmt"
	"log"

	"brine/lib/dm"
	"brine/lib/search"
)

// With no event under a line, the limit is ln 10 = 2.303 events in the exposure.
func ExampleSmear() {
	list := search.EventList{EnergiesEV: []float64{320, 350, 900}, ExposureKgDays: 2, ResolutionEV: 60}
	line, err := dm.Line(5000)
	if err != nil {
		log.Fatal(err)
	}
	settings := search.DefaultSettings()
	settings.Lo, settings.Hi = 300, 10000
	limits, err := search.Smear(list, []*dm.Signal{line}, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("under %.3f events per kg·day\n", limits.Rows[0].Scale)
	// Output: under 1.151 events per kg·day
}

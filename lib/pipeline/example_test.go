package pipeline_test

import (
	"fmt"

	"brine/lib/pipeline"
	"brine/lib/store"
)

var (
	silent, aloud = pipeline.Env{}, pipeline.Env{Message: func(_ pipeline.Level, text string) { fmt.Println(text) }}
	withFilter    = pipeline.FilterSettings{Filter: store.Input{Name: "filter.root"}}
)

func ExampleSalt() {
	defer enterExample()()
	check(pipeline.Salt(aloud, create("salted.root"), pipeline.Files("raw.root"), pipeline.SaltSettings{
		Filter: store.Input{Name: "filter.root"}, Energy: "3eV", RateHz: 40,
	}))
	// Output: 40 salts in 1 s of stream
}

// A template of 101 samples costs 100 samples of live time.
func ExampleFilter() {
	defer enterExample()()
	check(pipeline.Filter(aloud, create("amp.root"), pipeline.Files("raw.root"), pipeline.FilterSettings{
		Filter: store.Input{Name: "filter.root"},
	}))
	// Output: filtered 1 s, of which 0.999 s are live; σ = 1 eV
}

func ExampleTrigger() {
	defer enterExample()()
	check(pipeline.Filter(silent, create("amp.root"), pipeline.Files("raw.root"), withFilter))
	check(pipeline.Trigger(aloud, create("events.root"), pipeline.Files("amp.root"), pipeline.TriggerSettings{
		Threshold: "10sigma", Merge: "200us",
	}))
	// Output: 5 events from 10 eV up in 0.999 s of live time; 0 salts
}

func ExampleHist() {
	defer enterExample()()
	check(pipeline.Filter(silent, create("amp.root"), pipeline.Files("raw.root"), withFilter))
	check(pipeline.Trigger(silent, create("events.root"), pipeline.Files("amp.root"), pipeline.TriggerSettings{Threshold: "10eV"}))
	check(pipeline.Hist(aloud, create("spectrum.root"), pipeline.Files("events.root"), pipeline.HistSettings{
		Bins: "10eV:30eV:20", Cuts: []string{"time > 400ms"},
	}))
	// Output: 3 events in 0.999 s of live time, 0 of them outside the 20 bins; 0 salts
}

// Half of the salts at the threshold would pass it. Far below and above, none and all do.
func ExampleScan() {
	defer enterExample()()
	check(pipeline.Filter(silent, create("amp.root"), pipeline.Files("raw.root"), withFilter))
	check(pipeline.Scan(silent, create("scan.root"), pipeline.Files("amp.root"), pipeline.ScanSettings{
		Trigger: pipeline.TriggerSettings{Threshold: "10sigma"}, Energies: "2eV,10eV,30eV", Salts: 5000,
	}))
	scan, err := store.Combine(pipeline.Files("scan.root"))
	check(err)
	for _, net := range scan.Nets {
		events := 0.0
		for _, n := range net.Counts.Total() {
			events += n
		}
		fmt.Printf("%g eV: %.1f events per salt\n", net.Energy, events/net.Salts.Total())
	}
	// Output:
	// 2 eV: 0.0 events per salt
	// 10 eV: 0.5 events per salt
	// 30 eV: 1.0 events per salt
}

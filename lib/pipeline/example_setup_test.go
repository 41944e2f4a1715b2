package pipeline_test

import (
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"brine/lib/filter"
	"brine/lib/store"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func create(path string) *store.Output {
	out, err := store.CreateFile(path)
	check(err)
	return out
}

// enterExample moves to a new directory with two files. raw.root holds 1 s of white
// noise at 100 kHz, and pulses of 20 eV at 0.1, 0.3, 0.5, 0.7 and 0.9 s. filter.root
// has their template, of 101 samples, and σ = 1 eV.
func enterExample() (leave func()) {
	const rateHz, length, pretrigger = 100_000, 101, 30
	home, err := os.Getwd()
	check(err)
	dir, err := os.MkdirTemp("", "brine-example-")
	check(err)
	check(os.Chdir(dir))

	spec := filter.Spec{
		Template: make([]float64, length), Pretrigger: pretrigger, SampleRateHz: rateHz,
		PSD: slices.Repeat([]float64{2.0 / rateHz}, length/2+1),
	}
	for i := range length - pretrigger {
		spec.Template[pretrigger+i] = math.Exp(-float64(i)/8) - math.Exp(-float64(i)/4)
	}
	f, err := filter.Design(spec)
	check(err)
	spec.GainPerEV = f.Sigma
	f, err = filter.Design(spec)
	check(err)
	check(store.WriteFilter(create("filter.root"), f, nil))

	random, samples := rand.New(rand.NewPCG(1, 1)), make([]float64, rateHz)
	for i := range samples {
		samples[i] = random.NormFloat64()
		if at := i%20_000 - 10_000 + pretrigger; at >= 0 && at < length {
			samples[i] += 20 * f.Gain * f.Template[at]
		}
	}
	w, err := store.NewStreamWriter(create("raw.root"), &store.Header{
		Meta: store.Meta{Kind: store.KindStream, Unit: "raw", SampleRateHz: rateHz, Channels: []store.Channel{{Name: "tes", DType: "float64"}}},
		Runs: []store.Run{{ID: 1}}, Segments: []store.Segment{{Run: 1, Span: store.Span{End: rateHz}}},
	})
	check(err)
	check(w.Write(store.Block{Run: 1, N: rateHz, Data: []any{samples}}))
	check(w.Close())
	return func() {
		check(os.Chdir(home))
		check(os.RemoveAll(dir))
	}
}

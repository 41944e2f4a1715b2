package main

import (
	"log"
	"math"
	"math/rand/v2"
	"sort"

	"brine/lib/limit/yellin/internal/interval"
)

const (
	fewToys  = 600_000
	fewBatch = 2000 // toys that advance together, so that one total's histograms stay in the cache

	// The totals run from below the lowest limit to one table column past FewEventsMax.
	firstTotal, lastTotal = 1.5, 120.0
	totals                = 512

	rowCount     = interval.MaxFewRows
	fractionBins = 512
	chanceBins   = 8192 // of √(chance), which resolves the small ones
)

func total(k int) float64 {
	return firstTotal * math.Pow(lastTotal/firstTotal, float64(k)/(totals-1))
}

// usefulRows bounds the events in an interval that can exclude mu.
func usefulRows(mu float64) int { return min(int(mu-math.Sqrt(mu)/2)+1, rowCount) }

// toy is one Poisson process of unit rate. Its first mu units are an experiment
// that expects mu events, so it serves every total.
type toy struct {
	times  []float64         // 0, then the events, the last beyond lastTotal
	seen   int               // events so far
	closed [rowCount]float64 // longest interval with n events that ends on an event
}

func (t *toy) draw(rng *rand.Rand) {
	*t = toy{times: append(t.times[:0], 0)}
	for at := 0.0; at <= lastTotal+1; {
		at += rng.ExpFloat64()
		t.times = append(t.times, at)
	}
}

// widest fills fractions[n] for the widest interval with at most n events.
// Successive calls must not lower mu.
func (t *toy) widest(fractions []float64, mu float64) {
	for t.times[t.seen+1] < mu {
		t.seen++
		for n := range min(t.seen, rowCount) {
			t.closed[n] = max(t.closed[n], t.times[t.seen]-t.times[t.seen-n-1])
		}
	}
	perEvent, partial := 1/mu, min(t.seen, len(fractions))
	for n := range partial {
		fractions[n] = max(t.closed[n], mu-t.times[t.seen-n]) * perEvent
	}
	for n := partial; n < len(fractions); n++ {
		fractions[n] = 1
	}
}

// forEachToy calls visit with the widest fractions of every toy at every total.
func forEachToy(toys int, visit func(k int, fractions []float64)) {
	rng := rand.New(rand.NewPCG(seed, 0))
	batch := make([]toy, fewBatch)
	for done := 0; done < toys; done += len(batch) {
		batch = batch[:min(len(batch), toys-done)]
		for i := range batch {
			batch[i].draw(rng)
		}
		for k := range totals {
			mu := total(k)
			fractions := make([]float64, usefulRows(mu))
			for i := range batch {
				batch[i].widest(fractions, mu)
				visit(k, fractions)
			}
		}
	}
}

// survival[b] is the chance of a widest fraction of b/fractionBins or more: one
// minus Yellin's C_n. The last entry is the chance that the whole range qualifies.
type survival [fractionBins + 2]float64

func (s *survival) at(fraction float64) float64 {
	u := fraction * fractionBins
	b := int(u)
	return s[b] + (u-float64(b))*(s[b+1]-s[b])
}

// fractionAt inverts at. It is +Inf if even the whole range is likelier than chance.
func (s *survival) fractionAt(chance float64) float64 {
	if s[fractionBins] > chance {
		return math.Inf(1)
	}
	b := sort.Search(fractionBins, func(b int) bool { return s[b+1] <= chance })
	return (float64(b) + (s[b]-chance)/(s[b]-s[b+1])) / fractionBins
}

// fewEvents is the outcome of the simulation at each total.
type fewEvents struct {
	survivals [totals][]survival
	// smallest is the distribution of the smallest chance over n: one minus C_Max.
	smallest [totals][chanceBins + 1]float64
}

func simulateFew(toys int) *fewEvents {
	f := new(fewEvents)
	for k := range totals {
		f.survivals[k] = make([]survival, usefulRows(total(k)))
	}
	log.Printf("few events: %d toys for C_n", toys)
	forEachToy(toys, func(k int, fractions []float64) {
		for n, fraction := range fractions {
			f.survivals[k][n][int(fraction*fractionBins)]++
		}
	})
	for k := range totals {
		for n := range f.survivals[k] {
			s, sum := &f.survivals[k][n], 0.0
			for b := fractionBins; b >= 0; b-- {
				sum += s[b]
				s[b] = sum / float64(toys)
			}
		}
	}
	log.Printf("few events: the same toys for C_Max")
	forEachToy(toys, func(k int, fractions []float64) {
		chance := 1.0
		for n, fraction := range fractions {
			chance = min(chance, f.survivals[k][n].at(fraction))
		}
		f.smallest[k][int(math.Sqrt(chance)*chanceBins)] += 1 / float64(toys)
	})
	return f
}

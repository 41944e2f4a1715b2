package main

import (
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"brine/lib/limit/yellin/internal/interval"
)

const (
	lastSimulated = 1 << 15
	lastExtended  = 1e18

	// Each total gets as many toys as eventBudget pays for, within these bounds.
	eventBudget          = 5e7
	minToys, maxManyToys = 15_000, 60_000

	// lowestScore is below every critical score; the search need not look under it.
	lowestScore = 2.0
)

// simulatedTotals are dense just above FewEventsMax, where the share of toys
// that the few-event test has already excluded falls quickly.
func simulatedTotals() []float64 {
	mus := []float64{interval.FewEventsMax, 100.5, 101.5, 103, 106, 112, 125, 160}
	for mu := 256.0; mu <= lastSimulated; mu *= 2 {
		mus = append(mus, mu)
	}
	return mus
}

// drawMarks replaces m by an experiment that expects mu events.
func drawMarks(m *interval.Marks, mu float64, rng *rand.Rand) {
	m.Position, m.Open = m.Position[:0], 1
	for at := 0.0; at < mu; at += rng.ExpFloat64() {
		m.Position = append(m.Position, at/mu)
	}
	m.Position = append(m.Position, 1)
	for len(m.Count) < len(m.Position) {
		m.Count = append(m.Count, float64(len(m.Count)))
	}
}

// calibrateScores finds the critical score at each simulated total. A toy whose
// few-event limit lies lower counts as excluded whatever its score, so the two
// tests together exclude no more than their share.
func calibrateScores(tables []interval.Table, effort float64) {
	var marks interval.Marks
	var searcher interval.Searcher
	for stream, mu := range simulatedTotals() {
		toys := int(effort * min(max(eventBudget/mu, minToys), maxManyToys))
		log.Printf("many events: %d toys at %g", toys, mu)
		rng := rand.New(rand.NewPCG(seed, uint64(stream+1)))
		scores := make([][]float64, len(tables))
		for range toys {
			drawMarks(&marks, mu, rng)
			_, score, _ := searcher.Best(&marks, mu, lowestScore)
			for i := range tables {
				if mu > 3*interval.FewEventsMax || !excludedByFew(&tables[i], &marks) {
					scores[i] = append(scores[i], score)
				}
			}
		}
		for i := range tables {
			t := &tables[i]
			slices.Sort(scores[i])
			critical := scores[i][min(int(t.CL*float64(toys)), len(scores[i])-1)]
			if critical <= lowestScore {
				log.Fatalf("the critical score at level %g is under the search's floor; lower lowestScore", t.CL)
			}
			t.Mu, t.Critical = append(t.Mu, mu), append(t.Critical, round(critical, 3))
		}
	}
}

func excludedByFew(t *interval.Table, m *interval.Marks) bool {
	limit, _ := t.FewLimit(m)
	return limit <= interval.FewEventsMax
}

// gaussianEvents is the size from which an interval's lower tail is taken to be
// Gaussian. It is too small, which can only raise the critical scores.
const gaussianEvents = 50

// extendScores continues the critical scores past the simulation. A larger
// total adds only narrower intervals. In the Brownian limit those at h standard
// deviations exceed a score s at the rate exp(−s)·h²/4 per unit of ln(fraction),
// independently of the wide ones.
func extendScores(t *interval.Table) {
	const stepsPerNode, nodeRatio = 64, 8
	step := math.Log(nodeRatio) / stepsPerNode
	allowed := -math.Log(t.CL)
	mu, score := t.Mu[len(t.Mu)-1], t.Critical[len(t.Mu)-1]
	for mu < lastExtended {
		for i := range stepsPerNode {
			h := sigmasAt(score, gaussianEvents/(mu*math.Exp(float64(i)*step)))
			// The chance to exceed a score falls a little more slowly than
			// exp(−s), since h grows with s.
			score += math.Exp(-score) * h * h / 4 * step / allowed / tailSlope
		}
		mu *= nodeRatio
		t.Mu, t.Critical = append(t.Mu, mu), append(t.Critical, round(score, 3))
	}
}

// tailSlope is a lower bound on −d ln(chance)/d score.
const tailSlope = 0.85

// sigmasAt inverts Score in its first argument.
func sigmasAt(score, fraction float64) float64 {
	lo, hi := 0.0, 40.0
	for range 50 {
		if mid := (lo + hi) / 2; interval.Score(mid, fraction) < score {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}

package main

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"brine/lib/limit/yellin/internal/interval"
)

func poissonLimit(n int, cl float64) float64 { return mathext.GammaIncRegInv(float64(n+1), cl) }

// criticalChance returns one minus the cl quantile of C_Max at total k. Many
// toys may tie at the quantile: all those with one count in the whole range.
// The published test excludes them, and the strict one does not.
func (f *fewEvents) criticalChance(k int, cl float64, strict bool) float64 {
	if total(k) < poissonLimit(1, cl) {
		return 1 - cl // only empty intervals count, so there is no choice to pay for
	}
	b := 0
	for sum := 0.0; sum < 1-cl; b++ {
		sum += f.smallest[k][b]
	}
	if strict {
		b--
	}
	root := float64(b) / chanceBins
	return min(root*root, 1-cl)
}

// rows returns Table.Few, or Table.Strict.
func (f *fewEvents) rows(cl float64, strict bool) [][]float64 {
	critical := make([]float64, totals)
	for k := range critical {
		critical[k] = f.criticalChance(k, cl, strict)
	}
	var rows [][]float64
	for n := range rowCount {
		needed := f.neededFractions(n, critical, strict)
		first := 1
		for ; first < totals-1 && total(first) < poissonLimit(n, cl); first++ {
			needed[first] = math.Inf(1) // only the noise of the toys could beat Poisson's limit
		}
		for first < totals-1 && needed[first] > 1 {
			first++
		}
		start := total(first)
		if !strict || n == 0 { // the whole range, whose chance is a Poisson sum
			start = min(start, poissonLimit(n, 1-critical[first-1]))
		}
		if needed[first] > 1 || start > interval.FewEventsMax {
			break
		}
		rows = append(rows, row(start, first, needed))
	}
	return rows
}

// neededFractions returns, for each total, the fraction of the signal that an
// interval with n events needs to exclude it, or +Inf. A strict interval must
// exclude every higher total as well.
func (f *fewEvents) neededFractions(n int, critical []float64, strict bool) []float64 {
	needed := make([]float64, totals)
	for k := totals - 1; k >= 0; k-- {
		needed[k] = math.Inf(1)
		if n < len(f.survivals[k]) {
			needed[k] = f.survivals[k][n].fractionAt(critical[k])
		}
		if strict && k+1 < totals {
			needed[k] = max(needed[k], needed[k+1])
		}
	}
	return needed
}

// row notes the total at which the needed fraction first falls to each column.
func row(start float64, first int, needed []float64) []float64 {
	limits := []float64{round(start, 4)}
	lastMu, lastFraction := start, 1.0
	for k := first; k < totals; k++ {
		if needed[k] > 1 {
			continue
		}
		for limits[len(limits)-1] <= interval.FewEventsMax {
			column := 1 - float64(len(limits))*interval.FractionStep
			if column < needed[k] {
				break
			}
			mu := lastMu + (total(k)-lastMu)*(lastFraction-column)/(lastFraction-needed[k])
			limits = append(limits, round(mu, 3-int(math.Log10(mu))))
		}
		lastMu, lastFraction = total(k), needed[k]
	}
	return limits
}

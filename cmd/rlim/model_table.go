package main

import (
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"brine/lib/store"
)

// modelHeadline gives the signal, and the lowest limit that any bin sets on it.
func modelHeadline(m *store.Model) string {
	text := fmt.Sprintf("%s at %.4g Hz, λ = %.4g per frame; ", m.Signal, m.RateHz, m.RateHz*m.FrameSeconds)
	best, tooLow, anyRateHz := m.Bins[0], 0, math.Inf(1)
	for _, bin := range m.Bins {
		anyRateHz = min(anyRateHz, bin.AnyRateLimitHz)
		if bin.LimitHz < best.LimitHz {
			best = bin
		}
		if bin.LimitHz < m.RateHz {
			tooLow++
		}
	}
	if anyRateHz < math.Inf(1) {
		text += fmt.Sprintf("the lowest limit at any pile-up is %.4g Hz; ", anyRateHz)
	}
	if math.IsInf(best.LimitHz, 1) {
		return text + "no bin sets a linear limit"
	}
	text += fmt.Sprintf("the lowest linear limit is %.4g Hz, at %.4g eV", best.LimitHz, (best.Lo+best.Hi)/2)
	if tooLow > 0 {
		text += fmt.Sprintf("; it is below the true rate in %d of %d bins", tooLow, len(m.Bins))
	}
	return text
}

// writeModelTable prints as many evenly spaced bins as fit on a screen.
func writeModelTable(w io.Writer, m *store.Model) error {
	const mostRows = 25
	stride := (len(m.Bins) + mostRows - 1) / mostRows
	rows := []string{"E′\tf(E′|0)\tf(E′|S)\tΔf\tany rate\tlinear\tnolt*\t3sigma*\t", "eV\t1/eV\t1/eV\t1/eV\tHz\tHz\tHz\tHz\t"}
	for i := stride / 2; i < len(m.Bins); i += stride {
		b := m.Bins[i]
		row := ""
		for _, value := range []float64{(b.Lo + b.Hi) / 2, b.WithoutSignal, b.WithSignal, b.ContaminatedNet, b.AnyRateLimitHz, b.LimitHz, b.NoLiveTimeLimitHz, b.ThreeSigmaLimitHz} {
			if math.IsNaN(value) || math.IsInf(value, 0) {
				row += "-\t"
			} else {
				row += fmt.Sprintf("%.4g\t", value)
			}
		}
		rows = append(rows, row)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	_, err := fmt.Fprintf(table, "%s\n\n%s\n\n* Limits from the historical responses, for comparison only.\n"+
		"These are %d of %d bins. Give -o FILE to keep them all, with every curve.\n",
		strings.ReplaceAll(modelHeadline(m), "; ", ";\n"), strings.Join(rows, "\n"), len(rows)-2, len(m.Bins))
	if err != nil {
		return err
	}
	return table.Flush()
}

package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"brine/lib/spectrum"
	"brine/lib/store"
)

// A curve picks one of a model's values from a bin.
type curve func(store.ModelBin) float64

func withoutSignal(b store.ModelBin) float64   { return b.WithoutSignal }
func withSignal(b store.ModelBin) float64      { return b.WithSignal }
func withOneEvent(b store.ModelBin) float64    { return b.WithOneEvent }
func cleanNet(b store.ModelBin) float64        { return b.Net }
func contaminatedNet(b store.ModelBin) float64 { return b.ContaminatedNet }

// agreement is the outcome of a χ² test.
type agreement struct {
	chi2 float64
	bins int
	p    float64
}

// good leaves a 2 % chance that one of the 18 tests fails a correct pipeline.
func (a agreement) good() bool { return a.p > 1e-3 && a.bins >= 5 }

func (a agreement) String() string { return fmt.Sprintf("%.1f / %d | %.2f", a.chi2, a.bins, a.p) }

// windows is the number of measurements: frames, or groups of merged frames.
func (r *result) windows() float64 {
	return r.measured.Data.LiveSeconds.Total() / r.binned.FrameSeconds / float64(r.binned.MergeFrames)
}

// spectrumAgreement is Pearson's test on the bins that expect ten events or
// more, with all other windows as one more class.
func (r *result) spectrumAgreement(expected curve) agreement {
	var a agreement
	counts := r.measured.Data.Counts.Total()[1:]
	restSeen, restExpected := r.windows(), r.windows()
	for i, bin := range r.binned.Bins {
		if mean := expected(bin) * (bin.Hi - bin.Lo) * r.windows(); mean >= 10 {
			a.chi2 += (counts[i] - mean) * (counts[i] - mean) / mean
			a.bins++
			restSeen, restExpected = restSeen-counts[i], restExpected-mean
		}
	}
	a.chi2 += (restSeen - restExpected) * (restSeen - restExpected) / max(restExpected, 1)
	a.p = distuv.ChiSquared{K: float64(max(1, a.bins))}.Survival(a.chi2)
	return a
}

// netAgreement tests Δf in the bins that hold a few events in every time slice.
// A salt moves an event from one bin to another, so the bins are correlated.
func (r *result) netAgreement(expected curve) agreement {
	net := &r.measured.Nets[0]
	var used []int
	for i, bin := range r.binned.Bins {
		if (bin.WithSignal+bin.ContaminatedNet)*(bin.Hi-bin.Lo)*min(net.Salts.Total(), r.windows()) > 3*spectrum.Slices {
			used = append(used, i)
		}
	}
	if len(used) < 2 {
		return agreement{}
	}
	used = used[1:] // the bins add up to nearly zero, so one says nothing new
	residuals := mat.NewDense(spectrum.Slices, len(used), nil)
	for slice := range spectrum.Slices {
		for j, i := range used {
			bin := r.binned.Bins[i]
			residuals.Set(slice, j, net.Counts[slice][i+1]-net.Salts[slice]*expected(bin)*(bin.Hi-bin.Lo))
		}
	}
	return meanIsZero(residuals)
}

// meanIsZero takes the χ² of the mean of independent rows, with the covariance
// from their scatter. Hotelling's distribution allows for the error of that.
func meanIsZero(rows *mat.Dense) agreement {
	n, bins := rows.Dims()
	mean := mat.NewVecDense(bins, nil)
	for j := range bins {
		mean.SetVec(j, stat.Mean(mat.Col(nil, j, rows), nil))
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, rows, nil)
	var weighted mat.VecDense
	if err := weighted.SolveVec(&covariance, mean); err != nil {
		return agreement{chi2: math.NaN(), bins: bins}
	}
	chi2 := float64(n) * mat.Dot(mean, &weighted)
	f := distuv.F{D1: float64(bins), D2: float64(n - bins)}
	return agreement{chi2, bins, f.Survival(chi2 * f.D2 / (f.D1 * float64(n-1)))}
}

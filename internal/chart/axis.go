package chart

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// Scale says how an axis spaces its values.
type Scale int

// The scales.
const (
	Linear Scale = iota
	Log
	// SignedLog is logarithmic on both sides of a linear stretch around zero.
	SignedLog
)

// An Axis has a label with its unit. Its range follows the data unless Min < Max.
type Axis struct {
	Label    string
	Scale    Scale
	Min, Max float64
	// Decades, if set, is the most that a fitted logarithmic range spans.
	Decades float64
	// LinearBelow is the size of the linear stretch of SignedLog. Zero picks one.
	LinearBelow float64
	// Whole leaves out the ticks between whole numbers.
	Whole bool
}

// holds reports whether x has a place on the scale.
func (a Axis) holds(x float64) bool { return finite(x) && (a.Scale != Log || x > 1e-300) }

func (a Axis) warp(x float64) float64 {
	switch a.Scale {
	case Log:
		return math.Log10(max(x, 0))
	case SignedLog:
		return math.Asinh(2*x/a.LinearBelow) / math.Ln10
	}
	return x
}

func (a Axis) unwarp(u float64) float64 {
	switch a.Scale {
	case Log:
		return math.Pow(10, u)
	case SignedLog:
		return math.Sinh(u*math.Ln10) * a.LinearBelow / 2
	}
	return u
}

// place maps the range to 0 … 1. Values off the scale land far outside.
func (a Axis) place(x float64) float64 {
	const far = 1e4
	return min(far, max(-far, (a.warp(x)-a.warp(a.Min))/(a.warp(a.Max)-a.warp(a.Min))))
}

// fitted returns the axis with a usable range, which holds the values with the
// given share to spare at each end.
func (a Axis) fitted(values []float64, spare float64) Axis {
	values = slices.DeleteFunc(values, func(x float64) bool { return !a.holds(x) })
	fixed := a.Min < a.Max && a.holds(a.Min) && a.holds(a.Max)
	if !fixed {
		a.Min, a.Max = 1, 1
		if len(values) > 0 {
			a.Min, a.Max = slices.Min(values), slices.Max(values)
		}
	}
	if a.Scale == SignedLog {
		size := max(-a.Min, a.Max, 1e-280)
		if !finite(a.LinearBelow) || a.LinearBelow <= 0 {
			a.LinearBelow = size * 1e-4
		}
		a.LinearBelow = math.Pow(10, math.Floor(math.Log10(min(size, max(a.LinearBelow, size*1e-12)))))
	}
	lo, hi := a.warp(a.Min), a.warp(a.Max)
	if hi-lo <= max(1e-290, 1e-12*max(-lo, hi)) {
		half := 0.5
		if a.Scale == Linear && math.Abs(hi) > 1e-280 {
			half = math.Abs(hi) / 2
		}
		lo, hi = lo-half, hi+half
	} else if fixed {
		return a
	}
	if a.Scale == Log && a.Decades > 0 {
		lo = max(lo, hi-a.Decades)
	}
	pad := spare * (hi - lo)
	if a.Scale != Linear {
		pad = min(pad, 1)
	}
	a.Min, a.Max = a.unwarp(lo-pad), a.unwarp(hi+pad)
	return a
}

func (a Axis) ticks() []plot.Tick {
	lo, hi := a.Min, a.Max
	var ticks []plot.Tick
	switch {
	case a.Scale == Log && hi > 5*lo:
		ticks = decadeTicks(lo, hi, 8)
	case a.Scale == SignedLog && max(-lo, hi) > 2*a.LinearBelow:
		ticks = a.signedTicks(lo, hi)
	default:
		ticks = linearTicks(lo, hi)
	}
	slack := 1e-9 * (a.warp(hi) - a.warp(lo))
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool {
		return a.warp(t.Value) < a.warp(lo)-slack || a.warp(t.Value) > a.warp(hi)+slack || a.Whole && math.Abs(t.Value-math.Round(t.Value)) > 1e-6
	})
}

func linearTicks(lo, hi float64) []plot.Tick {
	const mostLabels = 8
	exponent := int(math.Floor(math.Log10((hi - lo) / mostLabels)))
	step, minors := 0.0, 0
	for _, choice := range [][2]int{{1, 5}, {2, 4}, {5, 5}, {10, 5}} {
		step, minors = float64(choice[0])*math.Pow10(exponent), choice[1]
		if step*mostLabels >= hi-lo {
			break
		}
	}
	if max(-lo, hi) > 1e5*step { // long labels need more room
		step, minors = 2*step, 2
	}
	var ticks []plot.Tick
	first := math.Floor(lo / step)
	for i := range (mostLabels + 2) * minors {
		tick := plot.Tick{Value: (first + float64(i)/float64(minors)) * step}
		if i%minors == 0 {
			tick.Label = formatNumber(tick.Value, 14, max(-lo, hi))
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

func decadeTicks(lo, hi float64, mostLabels int) []plot.Tick {
	first, last := int(math.Floor(math.Log10(lo))), int(math.Ceil(math.Log10(hi)))
	decades := math.Log10(hi) - math.Log10(lo)
	stride := 1 + int(decades)/mostLabels
	plain := lo >= 0.9e-3 && hi < 1e5
	var ticks []plot.Tick
	for exponent := first; exponent <= last; exponent++ {
		for digit := 1; digit < 10 && (digit == 1 || stride == 1); digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(exponent)}
			if digit == 1 && exponent%stride == 0 || decades < 2.2 && (digit == 2 || digit == 5) {
				tick.Label = scientific(tick.Value, 3)
				if plain || exponent == 0 || exponent == 1 {
					tick.Label = formatNumber(tick.Value, 3, 1)
				}
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

func (a Axis) signedTicks(lo, hi float64) []plot.Tick {
	ticks := []plot.Tick{{Value: 0, Label: "0"}}
	stride := 1 + int(a.warp(hi)-a.warp(lo))/11
	first := int(math.Round(math.Log10(a.LinearBelow)))
	for exponent := first; math.Pow10(exponent) <= max(-lo, hi); exponent++ {
		for _, sign := range []float64{-1, 1} {
			tick := plot.Tick{Value: sign * math.Pow10(exponent)}
			if (exponent-first+1)%stride == 0 {
				tick.Label = scientific(tick.Value, 3)
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// Number formats x to three digits for a label, with powers of ten raised.
func Number(x float64) string { return formatNumber(x, 3, math.Abs(x)) }

// formatNumber uses a power of ten where size, the largest on the axis, needs one.
func formatNumber(x float64, digits int, size float64) string {
	if x != 0 && finite(x) && (size < 1e-3 || size >= 1e6) {
		return scientific(x, digits)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return strings.ReplaceAll(strconv.FormatFloat(rounded+0, 'f', -1, 64), "-", "−")
}

func scientific(x float64, digits int) string {
	mantissa, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', digits-1, 64), "e")
	mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
	mantissa = strings.ReplaceAll(mantissa, "-", "−")
	exponent, _ := strconv.Atoi(power)
	if exponent == 0 {
		return mantissa
	}
	raised := strings.Map(func(r rune) rune {
		if r == '-' {
			return '⁻'
		}
		return superscripts[r-'0']
	}, strconv.Itoa(exponent))
	if mantissa == "1" || mantissa == "−1" {
		return mantissa + "0" + raised
	}
	return mantissa + "×10" + raised
}

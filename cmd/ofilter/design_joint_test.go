package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/tooltest"
	"brine/lib/filter"
)

// The two-channel bench. The figures expected of it come from NumPy, with which QETpy agrees.
const (
	pairHz, pairLength = 1.25e6, 8192
	pairRivals         = " --rival single_left=left:fast.txt --rival single_right=right:fast.txt"
	pairTables         = "ofilter design --sample-rate 1.25MHz --pretrigger 4096 --psd-kind two-sided -o f.root "
	pairHeadings       = "frequency [Hz], psd_left, psd_right, re_left_right, im_left_right\n"
)

// pairNoise is the two-sided J_ab in counts²/Hz.
func pairNoise(a, b int, hz float64) complex128 {
	gains, own, delays := []float64{6, 4}, []float64{1, 1.5}, []float64{0, 40e-6}
	j := cmplx.Rect(4/(1+hz*hz/(1600*1600)), -2*math.Pi*hz*(delays[a]-delays[b]))
	if a == b {
		j += complex(own[a]*(1+200/max(math.Abs(hz), 1)), 0)
	}
	return j * complex(4.60499e-5*gains[a]*gains[b], 0)
}

func pairPulse(height, riseSeconds, fallSeconds float64) []float64 {
	pulse, _ := filter.TwoPole(pairLength, pairLength/2, riseSeconds*pairHz, fallSeconds*pairHz)
	floats.Scale(height, pulse)
	return pulse
}

func writeColumns(sh *tooltest.Shell, name, headings string, columns ...[]float64) {
	sh.Write(name, append([]byte(headings), tableOf(len(columns[0]), func(i int) (row []float64) {
		for _, column := range columns {
			row = append(row, column[i])
		}
		return row
	})...))
}

// writePairNoise writes the spectra of traces of n samples in FFT order, with each row changed.
func writePairNoise(sh *tooltest.Shell, name, headings string, n int, change func(row []float64) []float64) {
	rows := tableOf(n, func(k int) []float64 {
		hz := float64((k+n/2)%n-n/2) * pairHz / float64(n)
		cross := pairNoise(0, 1, hz)
		return change([]float64{hz, real(pairNoise(0, 0, hz)), real(pairNoise(1, 1, hz)), real(cross), imag(cross)})
	})
	sh.Write(name, []byte(headings+strings.ReplaceAll(string(rows), " ", ",")))
}

// pairShell has the bench's shapes in counts per eV, a single in units of the shared peak, and the spectra.
func pairShell(t *testing.T) *tooltest.Shell {
	sh := tooltest.New(t)
	writeColumns(sh, "shared.txt", "left right\n", pairPulse(6, 20e-6, 100e-6), pairPulse(4, 25e-6, 120e-6))
	writeColumns(sh, "shape.txt", "left right\n", pairPulse(1, 20e-6, 100e-6), pairPulse(1, 25e-6, 120e-6))
	writeColumns(sh, "fast.txt", "", pairPulse(3, 5e-6, 40e-6))
	writePairNoise(sh, "csd.txt", pairHeadings, pairLength, slices.Clone)
	return sh
}

// reported returns the numbers in the line of a design's summary that starts with label.
func reported(t *testing.T, r tooltest.Result, label string) (numbers []float64) {
	t.Helper()
	line := regexp.MustCompile(`(?m)^` + label + ` .*`).FindString(r.Stderr)
	for _, word := range strings.Fields(line) {
		if v, err := strconv.ParseFloat(word, 64); err == nil {
			numbers = append(numbers, v)
		}
	}
	if numbers == nil {
		t.Fatalf("no line %q in:\n%s", label, r.Stderr)
	}
	return numbers
}

func checkPairSummary(t *testing.T, r tooltest.Result, tolerance float64) {
	t.Helper()
	near(t, "predicted σ", reported(t, r, "predicted σ")[0], 1, tolerance)
	near(t, "σ of left alone", reported(t, r, "left")[1], 1.197, tolerance)
	near(t, "σ of right alone", reported(t, r, "right")[1], 1.266, tolerance)
	for name, want := range map[string]struct{ sigma, peakAmp float64 }{"single_left": {0.49695, 0.9764}, "single_right": {0.57320, 0.8793}} {
		got, overlap := reported(t, r, name), want.sigma*want.peakAmp
		near(t, name+": σ", got[0], want.sigma, tolerance)
		near(t, name+": overlap", got[1], overlap, 2*tolerance)
		near(t, name+": dchi2 at 5 σ", got[3], 25*(1-1/(overlap*overlap)), 4*tolerance)
	}
}

func TestPairDesignedOnItsOwnStream(t *testing.T) {
	sh := pairShell(t)
	result := sh.Run(`traces sim --preset bench2 --duration 3s -o raw.root
		ofilter design --noise raw.root --channel left,right --template shape.txt --gain 6,4 -o f.root` + pairRivals)
	checkPairSummary(t, result, 0.02)
	near(t, "measured σ", reported(t, result, "measured σ")[0], 1, 0.02)

	// From 2 to 6 kHz the cross spectrum is more imaginary than real.
	joint := filterIn(t, sh, "f.root").Joint
	for name, csd := range map[string]filter.CrossSpectrum{"plain": joint.CSD, "fine": joint.FineCSD} {
		var got, want complex128
		for k, c := range csd[0][1] {
			if hz := float64(k) * pairHz / 2 / float64(len(csd[0][1])-1); hz > 2e3 && hz < 6e3 {
				got, want = got+c, want+2*pairNoise(0, 1, hz)
			}
		}
		if !(cmplx.Abs(got/want-1) < 0.1) {
			t.Errorf("the %s cross spectrum adds up to %.3g, want %.3g", name, got, want)
		}
	}
}

func TestPairDesignedFromTables(t *testing.T) {
	sh := pairShell(t)
	result := sh.Run(pairTables + "--psd csd.txt --channel left,right --template shape.txt --gain 6,4 --rival-window 40us" + pairRivals)
	checkPairSummary(t, result, 1e-3)
	near(t, "where single_left peaks", reported(t, result, "single_left")[2], -19*0.8, 1e-9)
	near(t, "where single_right peaks", reported(t, result, "single_right")[2], -16*0.8, 1e-9)
	if got := filterIn(t, sh, "f.root").Joint.RivalWindow; got != 50 {
		t.Errorf("40 µs are %d samples, want 50", got)
	}
	sh.Run("mv f.root first.root")

	left, right, none := pairPulse(6, 20e-6, 100e-6), pairPulse(4, 25e-6, 120e-6), make([]float64, pairLength)
	writeColumns(sh, "timed.txt", "right time[ms] left\n", right, floats.Span(slices.Clone(none), 0, (pairLength-1)*0.8e-3), left)
	writeColumns(sh, "bare.txt", "", floats.Span(slices.Clone(none), 0, pairLength-1), left, right)
	writeColumns(sh, "down.txt", "left right\n", left, pairPulse(-4, 25e-6, 120e-6))
	writeColumns(sh, "single.txt", "left right\n", pairPulse(18, 5e-6, 40e-6), none)
	writePairNoise(sh, "reversed.txt", "im_right_left,re_right_left,psd_right,psd_left,f [kHz]\n", pairLength, func(r []float64) []float64 {
		return []float64{-r[4], r[3], r[2], r[1], r[0] / 1e3}
	})
	writePairNoise(sh, "opposed.txt", pairHeadings, pairLength, func(r []float64) []float64 { return append(r[:3], -r[3], -r[4]) })
	writePairNoise(sh, "finer.txt", pairHeadings, 3*pairLength, slices.Clone)
	writePairNoise(sh, "between.txt", pairHeadings, 10_000, slices.Clone)
	for _, flags := range []string{
		"--psd csd.txt --channel right,left --template shape.txt --gain 4,6",
		"--psd csd.txt --channel right,left --template shared.txt --gain 6 --rival s=single.txt",
		"--psd reversed.txt --channel left,right --template timed.txt --gain 6 --rival s=left:single.txt",
		"--psd finer.txt --channel left,right --template bare.txt --gain 6",
		"--psd between.txt --channel right,left --template bare.txt:3,2 --gain 6",
		"--psd opposed.txt --channel left,right --template down.txt --gain 6",
		"--psd opposed.txt --channel left,right --template shared.txt --gain 6 --polarity positive,negative --rival s=single.txt",
		"--psd first.root:psd --psd-kind one-sided --channel right,left --template first.root:template --gain 6 --rival s=first.root:single_left",
	} {
		if strings.Contains(flags, "--psd-kind") {
			sh.Run("ofilter design -o f.root " + flags)
		} else {
			sh.Run(pairTables + flags)
		}
		f := filterIn(t, sh, "f.root")
		near(t, flags, f.Sigma, 1, 1e-3)
		for _, rival := range f.Joint.Shapes[1:] {
			near(t, flags+": the rival", rival.Sigma, 0.49695, 1e-3)
		}
	}
	sh.Run("ofilter design --psd first.root:psd --template first.root:template --channel right --gain 4 -o f.root")
	near(t, "one channel of a joint filter", filterIn(t, sh, "f.root").Sigma, 1.266, 1e-3)
}

// A crowd is a stream of channels c0, c1, … with white noise of rms 1 each, and as much again in common.
type crowd [][]float64

const crowdLength = 128

func newCrowd(channels, samples int) (x crowd) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range channels {
		x = append(x, make([]float64, samples))
	}
	for i := range samples {
		common := rng.NormFloat64()
		for c := range x {
			x[c][i] = common + rng.NormFloat64()
		}
	}
	return x
}

func crowdPulse(fall float64) []float64 {
	pulse, _ := filter.TwoPole(crowdLength, crowdLength/2, 1, fall)
	return pulse
}

// add puts a pulse of these heights in every stretch of 16 traces, at the given one.
func (x crowd) add(trace int, pulse []float64, heights ...float64) crowd {
	for start := trace * crowdLength; start+crowdLength <= len(x[0]); start += 16 * crowdLength {
		for c, height := range heights {
			floats.AddScaled(x[c][start:][:crowdLength], height, pulse)
		}
	}
	return x
}

func (x crowd) write(sh *tooltest.Shell, name string) (channels string) {
	var interleaved []float64
	var names []string
	for c := range x {
		names = append(names, fmt.Sprint("c", c))
	}
	for i := range x[0] {
		for c := range x {
			interleaved = append(interleaved, x[c][i])
		}
	}
	sh.Write("x.bin", binaryOf[float32](interleaved))
	channels = strings.Join(names, ",")
	sh.Run(fmt.Sprintf("traces import x.bin --format bin --dtype float32 --sample-rate 1MHz --channels %d --names %s -o %s", len(x), channels, name))
	return channels
}

// crowdSigma follows from the inverse of the covariance, 1 − 11ᵀ/(1 + C).
func crowdSigma(pulse, gains []float64) float64 {
	energy := floats.Dot(pulse, pulse) - math.Pow(floats.Sum(pulse), 2)/crowdLength
	return 1 / math.Sqrt(energy*(floats.Dot(gains, gains)-math.Pow(floats.Sum(gains), 2)/float64(1+len(gains))))
}

func TestTemplateFromSharedPulsesOfEitherSign(t *testing.T) {
	for _, gains := range [][]float64{{-2, 3}, {3, -1, 2, -2, 1, 1.5, -3, 2}} {
		sh, pulse := tooltest.New(t), crowdPulse(6)
		x := newCrowd(len(gains), 1<<18).add(2, pulse, floats.ScaleTo(slices.Clone(gains), 40, gains)...)
		x.add(6, crowdPulse(2), 70*gains[0]).add(9, crowdPulse(2), 70*gains[0]).add(13, crowdPulse(3), 0, 90*gains[1]) // singles make the strongest line
		channels := x.write(sh, "raw.root")
		result := sh.Run("ofilter design --noise raw.root --length 128 --line 40eV -o f.root --channel " + channels)
		f := filterIn(t, sh, "f.root")
		near(t, "predicted σ", f.Sigma, crowdSigma(pulse, gains), 0.02)
		near(t, "measured σ", reported(t, result, "measured σ")[0], crowdSigma(pulse, gains), 0.02)
		for c, gain := range gains {
			near(t, fmt.Sprint("the gain of channel ", c), reported(t, result, fmt.Sprint("c", c))[0], gain, 0.02)
		}
	}
}

func TestChannelWithoutPulsesTakesOffSharedNoise(t *testing.T) {
	sh, pulse := tooltest.New(t), crowdPulse(6)
	newCrowd(2, 1<<17).add(2, pulse, 0, 100).write(sh, "raw.root")
	writeColumns(sh, "shape.txt", "c0 c1\n", make([]float64, crowdLength), pulse)
	result := sh.Run("ofilter design --noise raw.root --channel c0,c1 --template shape.txt --line 20eV -o f.root")
	near(t, "σ", filterIn(t, sh, "f.root").Sigma, crowdSigma(pulse, []float64{0, 5}), 0.02)
	says(t, result, "(64 of 64 pulses)")
}

func TestPulsesAreMatchedToTheNoiseByName(t *testing.T) {
	sh, pulse := tooltest.New(t), crowdPulse(6)
	x := newCrowd(2, 1<<16)
	x.write(sh, "noise.root")
	x.add(2, pulse, 300, -200).add(5, crowdPulse(2), 500).add(9, crowdPulse(2), 500).write(sh, "x.root")
	writeColumns(sh, "fast.txt", "", crowdPulse(2))
	for _, layout := range []string{"", "--record-samples 128"} {
		result := sh.Run("traces import x.bin --format bin --dtype float32 --sample-rate 1MHz --channels 2 --names c1,c0 -o swapped.root " + layout + `
			ofilter design --noise noise.root --pulses swapped.root --channel 0,1 --length 128 --line 100eV --rival other=c0:fast.txt -o f.root`)
		near(t, layout+": σ", filterIn(t, sh, "f.root").Sigma, crowdSigma(pulse, []float64{-2, 3}), 0.02)
		near(t, layout+": the gain of c0", reported(t, result, "c0")[0], -2, 0.02)
	}
}

func TestOneChannelHasRivalsToo(t *testing.T) {
	sh, slow, fast := tooltest.New(t), crowdPulse(6), crowdPulse(2)
	newCrowd(1, 1<<17).add(2, slow, 100).add(5, fast, 300).add(9, fast, 300).write(sh, "raw.root")
	writeColumns(sh, "fast.txt", "", fast)
	result := sh.Run("ofilter design --noise raw.root --rise 1us --fall 6us --length 128 --rival fast=fast.txt --line 20eV -o f.root")
	near(t, "σ", reported(t, result, "predicted σ")[0], crowdSigma(slow, []float64{5}), 0.02)
	near(t, "the rival's σ", reported(t, result, "fast")[0], crowdSigma(fast, []float64{5}), 0.02)
}

func TestOneChannelWithoutRivalsGetsThePlainFilter(t *testing.T) {
	sh, pulse := tooltest.New(t), crowdPulse(6)
	x := newCrowd(2, 1<<16).add(2, pulse, 100, -70)
	x.write(sh, "both.root")
	x[1:].write(sh, "one.root")
	sh.Run(`ofilter design --noise both.root --channel c1 --length 128 --gain 7 -o picked.root
		ofilter design --noise one.root --length 128 --gain 7 -o alone.root`)
	picked, alone := filterIn(t, sh, "picked.root"), filterIn(t, sh, "alone.root")
	plain, err := filter.Design(filter.Spec{
		Template: alone.Template, Pretrigger: 64, SampleRateHz: 1e6, GainPerEV: 7, Polarity: -1, PSD: alone.PSD, FinePSD: alone.FinePSD,
	})
	must(t, err)
	if picked.Joint != nil || picked.Hash() != plain.Hash() || !slices.Equal(picked.Kernel, plain.Kernel) {
		t.Errorf("one channel of two gives the filter %s, want %s", picked.Hash(), plain.Hash())
	}
	near(t, "σ", picked.Sigma, crowdSigma(pulse, []float64{7}), 0.02)
}

func TestJointDesignRefusesStreams(t *testing.T) {
	sh, x := tooltest.New(t), newCrowd(3, 1<<14)
	crowd{x[0], x[1], floats.SubTo(make([]float64, 1<<14), x[0], x[1]), make([]float64, 1<<14)}.write(sh, "raw.root")
	crowd{x[0][:900], x[1][:900]}.write(sh, "short.root")
	x.add(2, crowdPulse(6), 100).add(7, crowdPulse(6), 0, 100).write(sh, "singles.root")
	x.add(12, crowdPulse(6), 100, 100).write(sh, "blind.root")
	const design, shaped = "ofilter design --length 128 -o f.root --noise ", " --rise 1us --fall 6us"
	for _, c := range []struct {
		status       int
		args, phrase string
	}{
		{1, "raw.root --channel c0,c1,c2" + shaped, "Hz, where the noise of channel c2 follows from that of c0 and c1"},
		{1, "raw.root --channel c0,c3" + shaped, "channel c3 is constant"},
		{1, "raw.root --channel c0,c9" + shaped, `"c9"`},
		{2, "raw.root --channel c0,c0" + shaped, "each channel once"},
		{2, "raw.root --channel c0,0" + shaped, "names c0 twice"},
		{2, "raw.root --channel 0,1,2,3,4,5,6,7,8" + shaped, "at most 8 channels"},
		{2, "raw.root --channel c0,c1 --gain 1,2,3" + shaped, "--gain has 3 values"},
		{2, "raw.root --channel c0 --gain 1,5" + shaped, "decimals with a point"},
		{1, "short.root --channel c0,c1" + shaped, "2 channels needs 8"},
		{1, "singles.root --channel c0,c1", "in two channels at once"},
		{1, "blind.root --channel c0,c1,c2", "no clear pulse in channel c2"},
		{1, "blind.root --channel c0,c1 --polarity positive,negative", "pulses in c1 are positive"},
		{1, "blind.root --channel c0,c2 --pulses short.root", `"c2"`},
	} {
		sh.Fail(c.status, design+c.args, c.phrase)
	}
	if _, err := os.Stat(sh.Path("f.root")); err == nil {
		t.Error("a refused design left a file")
	}
}

func TestJointDesignRefusesTables(t *testing.T) {
	sh := pairShell(t)
	pulse := pairPulse(1, 20e-6, 100e-6)
	writeColumns(sh, "half.txt", "left other\n", pulse, pulse)
	writeColumns(sh, "foreign.txt", "b a\n", pulse, pulse)
	writeColumns(sh, "timed.txt", "", floats.Span(slices.Clone(pulse), 0, 1), pulse)
	writeColumns(sh, "told.txt", "# The pulse in Right before that in Left\n", pulse, pulse)
	writeColumns(sh, "short.txt", "", pulse[:5000])
	writeColumns(sh, "mixed.txt", "left right\n", pulse, pairPulse(-1, 20e-6, 100e-6))
	writePairNoise(sh, "real.txt", "frequency [Hz], psd_left, psd_right, re_left_right\n", 64, func(r []float64) []float64 { return r[:4] })
	writePairNoise(sh, "bare.txt", "", 64, slices.Clone)
	writePairNoise(sh, "units.txt", "f [Hz],psd_left [A^2/Hz],psd_right [pA^2/Hz],re_left_right,im_left_right\n", 64, slices.Clone)
	writePairNoise(sh, "copy.txt", pairHeadings, 64, func(r []float64) []float64 { return []float64{r[0], 4, 1, 2, 0} })
	writePairNoise(sh, "over.txt", pairHeadings, 64, func(r []float64) []float64 { return []float64{r[0], 4, 1, 2, 2} })
	const good = "--psd csd.txt --template shared.txt "
	for _, c := range []struct {
		status       int
		args, phrase string
	}{
		{1, "--template shared.txt --psd real.txt", "no column im_left_right"},
		{1, "--template shared.txt --psd bare.txt", "head the columns"},
		{1, "--template shared.txt --psd units.txt", "another unit"},
		{1, "--template shared.txt --psd copy.txt", "the noise of channel right follows from that of left"},
		{1, "--template shared.txt --psd over.txt", "the coherence is 2"},
		{1, "--template shared.txt --psd csd.txt:2", "need their cross spectra"},
		{1, "--psd csd.txt --template half.txt", `no column "right"`},
		{1, "--psd csd.txt --template foreign.txt", `no column "left"`},
		{1, "--psd csd.txt --template told.txt", "mentions right, left"},
		{1, "--psd csd.txt --template fast.txt", "1 columns for 2 channels"},
		{1, "--psd csd.txt --template timed.txt", "like a time"},
		{2, "--psd csd.txt --template mixed.txt --polarity negative", "--polarity for each"},
		{1, good + "--rival a=left:short.txt", "has 5000 samples"},
		{2, good + "--rival a=middle:fast.txt", "neither a file nor a channel"},
		{2, good + "--rival fast.txt", "NAME=FILE"},
		{2, good + "--rival a-b=left:fast.txt", "--rival: a rival cannot be called"},
		{2, good + "--rival a=left:fast.txt --rival a=right:fast.txt", "--rival: a rival cannot be called"},
		{2, good + "--rival a=left:fast.txt --rival-window 1s", "--rival-window"},
		{2, good + "--rival-window 40us", "without --rival"},
	} {
		sh.Fail(c.status, pairTables+"--channel left,right "+c.args, c.phrase)
	}
	sh.Fail(2, "ofilter design --channel left,right --rival a=left:fast.txt -o fast.txt "+good, "fast.txt")
	says(t, sh.Run(pairTables+"--channel left,right --rival a=left:fast.txt --rival-window 4us "+good), "widen --rival-window")
	says(t, sh.Run(pairTables+"--channel left,right --rival a=shared.txt "+good), "so like the template")
	says(t, sh.Run(pairTables+"--channel left,right --rival a=right:mixed.txt "+good), "goes the other way")
}

func TestTwoRealSensorsResolveBetterThanEither(t *testing.T) {
	sh := tooltest.New(t)
	result := sh.Run("traces import '" + tooltest.Shared(t, "data/nist-tes-pair-2023") + `'/*.ljh -o raw.root
		ofilter design --noise raw.root --channel chan4102,chan4109 --rise 50us --fall 500us --length 2048 -o f.root
		ofilter -f f.root raw.root -o of.root`)
	sigma := filterIn(t, sh, "f.root").Sigma
	for _, channel := range []string{"chan4102", "chan4109"} {
		sh.Run("ofilter design --noise raw.root --rise 50us --fall 500us --length 2048 -o one.root --channel " + channel)
		alone := filterIn(t, sh, "one.root").Sigma
		if near(t, channel+" alone", reported(t, result, channel)[1], alone, 0.01); !(sigma < 0.9*alone) {
			t.Errorf("σ is %g, and %g from %s alone", sigma, alone, channel)
		}
	}
	amps := streamIn(t, sh, "of.root").live
	near(t, "measured σ", reported(t, result, "measured σ")[0], sigma, 0.1)
	near(t, "the filtered rms", floats.Norm(amps, 2)/math.Sqrt(float64(len(amps))), sigma, 0.1)
}

func TestKIDPulsesAreFoundInIAndQ(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run("traces import '" + tooltest.Shared(t, "data/kid-1545nm") + `'/*TmK22.bin --format bin --dtype float64 --big-endian --channels 2 --names I,Q --sample-rate 1MHz -o raw.root
		ofilter design --noise raw.root --channel I,Q --length 512 -o f.root
		ofilter -f f.root raw.root | trigger --threshold 6sigma --merge 100us -o events.root`)
	if found := len(sh.Column("events.root", "events", "sample")); found != 18 && found != 19 {
		t.Errorf("%d pulses, want 18 or 19", found)
	}
}

package main

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"brine/internal/tooltest"
	"brine/lib/store"
)

func TestBenchStreamAgreesWithDirectSum(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --preset bench --duration 1s --pedestal 30000 --filter-out f.root | tee raw.root | ofilter -f f.root -o amp.root`)
	f, raw, amp := filterIn(t, sh, "f.root"), streamIn(t, sh, "raw.root"), streamIn(t, sh, "amp.root")
	for i := 0; i+32768 <= len(raw.values); i += 997 {
		if want := floats.Dot(f.Kernel, raw.values[i:][:32768]) / f.Gain; !(math.Abs(amp.values[i+16384]-want) < 1e-3*f.Sigma) {
			t.Fatalf("sample %d: got %g, want %g", i+16384, amp.values[i+16384], want)
		}
	}
	if got, want := len(amp.live), 1_250_000-32767; got != want {
		t.Errorf("%d live samples, want %d", got, want)
	}
	near(t, "largest energy in range", amp.Response.MaxEnergy, 2767.0/6, 0.02)
	if amp.Unit != "eV" || amp.Response.Sigma != 1 || amp.Target != "Si" || amp.DetectorMassKg != 0.01 {
		t.Errorf("the header is %+v", amp.Meta)
	}
}

func TestThreadsAndBlocksChangeNoBit(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --filter-out f.root --threads 1 | ofilter -f f.root --threads 1 -o a.root
		` + small + ` --block 777 --threads 8 | ofilter -f f.root --threads 8 --chi2 --block 5000 -o b.root`)
	if a, b := streamIn(t, sh, "a.root"), streamIn(t, sh, "b.root"); len(a.live) == 0 || !slices.Equal(a.live, b.live) {
		t.Error("the amplitudes differ")
	}
}

func TestNegatedStreamWithNegativePolarity(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --background exp:50Hz:20eV -o up.root`)
	raw := streamIn(t, sh, "up.root").values
	floats.Scale(-1, raw)
	sh.Write("down.bin", binaryOf[int16](raw))
	sh.Run(`traces import --format bin --dtype int16 --sample-rate 250kHz down.bin -o down.root
		ofilter design --noise up.root ` + shape + ` -o up-f.root
		ofilter design --noise down.root ` + shape + ` --polarity negative -o down-f.root
		ofilter -f up-f.root up.root | trigger --threshold 5sigma -o up-events.root
		ofilter -f down-f.root down.root | trigger --threshold 5sigma -o down-events.root`)
	up, down := sh.Column("up-events.root", "events", "sample"), sh.Column("down-events.root", "events", "sample")
	if len(up) < 20 || !slices.Equal(up, down) ||
		!floats.EqualApprox(sh.Column("up-events.root", "events", "amp"), sh.Column("down-events.root", "events", "amp"), 1e-5) {
		t.Errorf("the events differ:\n%v\n%v", up, down)
	}
}

func TestNaNAndInfGiveDeadTimeAndACount(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --filter-out f.root -o raw.root`)
	raw := streamIn(t, sh, "raw.root").values
	raw[50_000], raw[50_001], raw[90_000] = math.NaN(), math.Inf(1), math.Inf(-1)
	sh.Write("bad.bin", binaryOf[float32](raw))
	sh.Run(`traces import --format bin --dtype float32 --sample-rate 250kHz bad.bin -o bad.root`)
	says(t, sh.Run(`ofilter -f f.root bad.root -o amp.root`), "3 samples are NaN", "2049 samples")
	amp := streamIn(t, sh, "amp.root")
	if got, want := len(amp.live), 250_000-1023-2049; got != want || !math.IsNaN(amp.values[90_512]) || math.IsNaN(amp.values[90_513]) {
		t.Errorf("%d live samples, want %d, and the dead ones around sample 90000", got, want)
	}
	says(t, sh.Run(`ofilter design --noise bad.root --gain 6 `+shape+` -o g.root`), "left out 3 samples")
	near(t, "σ", filterIn(t, sh, "g.root").Sigma, 1, 0.03)
}

func TestSaturationIsJudgedWithThePedestalRestored(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("times.txt", []byte("10000 1\n20000 50\n"))
	sh.Run(small + ` --noise none --background none --pedestal 32760 --filter-out f.root -o raw.root
		salt -f f.root --times times.txt raw.root | ofilter -f f.root -o amp.root`)
	amp := streamIn(t, sh, "amp.root")
	near(t, "the salt that passes the top of the range", amp.values[20000], 50, 1e-5)
	near(t, "largest energy in range", amp.Response.MaxEnergy, 6.5/6, 1e-3)
	if s := amp.saturated; len(s) != 1 || s[0].Start > 20000 || s[0].End <= 20000 || s[0].Len() > 1024 {
		t.Errorf("saturated samples are %v, want those around 20000 alone", s)
	}
}

func TestClippedPulsesOfEitherPolarityAreSaturatedEvents(t *testing.T) {
	for _, flags := range []string{"", "--polarity negative --dtype uint16"} {
		sh := tooltest.New(t)
		sh.Run(small + ` --background line:8Hz:9keV --background line:8Hz:1keV --filter-out f.root --truth truth.txt ` + flags + ` |
			ofilter -f f.root | trigger --threshold 800eV -o events.root`)
		amps, flagged := sh.Column("events.root", "events", "amp"), sh.Column("events.root", "events", "saturated")
		for i, amp := range amps {
			if (amp > 3000) != (flagged[i] == 1) {
				t.Errorf("%q: an event of %g eV has saturated = %g", flags, amp, flagged[i])
			}
		}
		if mean := stat.Mean(flagged, nil); !(mean > 0 && mean < 1) {
			t.Errorf("%q: the events %v are not of both kinds", flags, amps)
		}
	}
}

func TestEmptyFileBetweenTwoRuns(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --filter-out f.root -o a.root; ` + small + ` --seed 2 -o c.root
		traces sim --sample-rate 250kHz --duration 0s -o b.root
		ofilter -f f.root a.root b.root c.root -o all.root; ofilter -f f.root c.root -o last.root; ofilter -f f.root b.root -o none.root`)
	all, last := streamIn(t, sh, "all.root"), streamIn(t, sh, "last.root")
	if len(all.Runs) != 3 || !slices.Equal(all.live[len(all.live)/2:], last.live) || len(streamIn(t, sh, "none.root").values) != 0 {
		t.Error("a run is filtered differently in company")
	}
}

func TestPulseRecordsAreTooShortToFilter(t *testing.T) {
	pulses, noise := tooltest.Shared(t, "data/nist-tes-aps-2015/regress_chan1.ljh"), tooltest.Shared(t, "data/nist-tes-aps-2015/regress_noise_chan1.ljh")
	sh := tooltest.New(t)
	sh.Run(`traces import ` + noise + ` -o noise.root; traces import ` + pulses + ` -o records.root
		ofilter design --noise noise.root --pulses ` + pulses + ` -o f.root
		ofilter design --noise noise.root --pulses records.root --pretrigger 512 -o same.root
		ofilter design --noise noise.root --pulses records.root --length 2048 -o long.root`)
	says(t, sh.Run(`ofilter -f f.root records.root -o amp.root`), "too short to filter")
	says(t, sh.Run(`ofilter -f long.root records.root -o amp.root`), "too short to filter")
	near(t, "σ from a stream of records", filterIn(t, sh, "same.root").Sigma, filterIn(t, sh, "f.root").Sigma, 1e-3)
}

func TestFilterRefuses(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --filter-out f.root -o raw.root; ` + small + ` --resolution 2eV --filter-out other.root -o /dev/null
		traces sim --duration 1ms -o fast.root; traces sim --frames -o frames.root
		salt -f other.root --energy 3eV --rate 10Hz raw.root -o salted.root; ofilter -f f.root raw.root -o amp.root`)
	sh.Fail(1, `ofilter -f f.root fast.root -o x.root`, "fast.root", "designed for 250000 Hz")
	sh.Fail(1, `ofilter -f f.root frames.root -o x.root`, "frames")
	sh.Fail(1, `ofilter -f f.root salted.root -o x.root`, "another filter")
	sh.Fail(1, `ofilter -f f.root amp.root -o x.root`, "filtered stream")
	sh.Fail(1, `ofilter -f raw.root raw.root -o x.root`, "ofilter design")
	sh.Fail(1, `ofilter -f f.root --channel nope raw.root -o x.root`, "ch0")
	sh.Fail(1, `head -c 400000 raw.root | ofilter -f f.root -o x.root`, "stdin")
	sh.Fail(2, `ofilter raw.root -o x.root`, "--filter")
	sh.Run(`test ! -e x.root`)
	says(t, sh.Run(`ofilter design --noise salted.root `+shape+` -o g.root`), "is salted")
}

func TestDamagedFilterIsRefused(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(small + ` --filter-out f.root -o raw.root`)
	for name, spoil := range map[string]func(kernel, rho []float64){
		"kernel": func(kernel, _ []float64) { kernel[3] += 0.01 },
		"rho":    func(_, rho []float64) { rho[3] += 0.01 },
	} {
		f := filterIn(t, sh, "f.root")
		spoil(f.Kernel, f.Rho)
		out, err := store.CreateFile(sh.Path(name + ".root"))
		must(t, err)
		must(t, store.WriteFilter(out, f, nil))
		sh.Fail(1, `ofilter -f `+name+`.root raw.root -o x.root`, name+".root", "damaged")
	}
}

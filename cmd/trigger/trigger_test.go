package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"brine/internal/floattest"
	"brine/internal/tooltest"
)

// importFrames writes NAME.root: 1000 frames at 1 kHz that are zero but for the spikes.
func importFrames(t *testing.T, sh *tooltest.Shell, name string, run int, spikes map[int]float32) {
	t.Helper()
	frames := make([]float32, 1000)
	for i, v := range spikes {
		frames[i] = v
	}
	data, err := binary.Append(nil, binary.LittleEndian, frames)
	if err != nil {
		t.Fatal(err)
	}
	sh.Write(name+".bin", data)
	sh.Run(fmt.Sprintf("traces import --format bin --dtype float32 --sample-rate 1kHz --frames --resolution 1eV --run %d %s.bin -o %[2]s.root", run, name))
}

func expectColumn(t *testing.T, sh *tooltest.Shell, tree, branch string, want ...float64) {
	t.Helper()
	if got := sh.Column("events.root", tree, branch); !slices.Equal(got, want) {
		t.Errorf("%s %s = %v, want %v", tree, branch, got, want)
	}
}

func TestFramesAreAnIdealCCDByDefault(t *testing.T) {
	sh, inf := tooltest.New(t), math.Inf(1)
	importFrames(t, sh, "a", 1, map[int]float32{100: 6, 101: 7, 500: float32(math.NaN()), 700: 5, 900: -3})
	if said := sh.Run("trigger a.root -o events.root").Stderr; !strings.Contains(said, "1 frames are NaN") {
		t.Errorf("the NaN went unreported: %s", said)
	}
	expectColumn(t, sh, "events", "sample", 100, 101, 700)
	expectColumn(t, sh, "runs", "livetime", 0.999)

	sh.Run("trigger --mode window --merge 5ms a.root -o events.root")
	expectColumn(t, sh, "events", "amp", 7, 5)
	expectColumn(t, sh, "events", "time", 0.101, 0.7)
	expectColumn(t, sh, "events", "width", 0.002, 0.001)
	expectColumn(t, sh, "events", "dt_prev", inf, 0.599)
	expectColumn(t, sh, "events", "dt_next", 0.599, inf)

	sh.Run("trigger --threshold -2sigma a.root -o events.root")
	if n := len(sh.Column("events.root", "events", "amp")); n != 998 {
		t.Errorf("%d frames are above −2 σ, want 998", n)
	}
}

func TestVetoesTakeExactlyTheirSamples(t *testing.T) {
	sh := tooltest.New(t)
	importFrames(t, sh, "a", 1, map[int]float32{99: 6, 100: 6, 299: 6, 300: 6})
	for table, flags := range map[string]string{
		"start_s end_s\n0.1 0.3\n":                          "",
		"end [ms];start [ms]\n250;100\n300;200\n":           "",
		"start_sample,end_sample,run\n100,300,1\n0,999,2\n": "",
		"0.1 0.3\n":                   "",
		"100 300\n":                   "--veto-unit samples",
		"start stop\n0.0991 0.2999\n": "--veto-unit s",
	} {
		sh.Write("veto.txt", []byte(table))
		sh.Write("salts.txt", []byte("99 1\n100 1\n299 1\n300 1\n"))
		sh.Run("salt --times salts.txt a.root | trigger --veto veto.txt " + flags + " -o events.root")
		expectColumn(t, sh, "events", "sample", 99, 300)
		expectColumn(t, sh, "salts", "sample", 99, 300)
		expectColumn(t, sh, "runs", "salts", 2)
		expectColumn(t, sh, "runs", "livetime", 0.8)
	}

	importFrames(t, sh, "b", 2, nil)
	sh.Write("all.txt", []byte("start_s end_s\n0.9 inf\n"))
	sh.Write("one.txt", []byte("run start_s end_s\n2 -1 0.5\n"))
	sh.Write("none.txt", nil)
	sh.Run("trigger --veto all.txt --veto one.txt --veto none.txt a.root b.root -o events.root")
	expectColumn(t, sh, "runs", "livetime", 0.9, 0.4)

	sh.Write("bare.txt", []byte("0 0.5\n"))
	if said := sh.Run("trigger --veto bare.txt a.root -o events.root").Stderr; !strings.Contains(said, "taken as seconds") {
		t.Errorf("an assumed unit went unreported: %s", said)
	}

	sh.Write("late.txt", []byte("start_s end_s\n100 300\n"))
	if said := sh.Run("trigger --veto late.txt a.root -o events.root").Stderr; !strings.Contains(said, "no veto touches") {
		t.Errorf("a veto in the wrong unit went unreported: %s", said)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	sh := tooltest.New(t)
	importFrames(t, sh, "a", 1, nil)
	for _, c := range []struct {
		status             int
		table, flags, says string
	}{
		{2, "1 2\n", "", "seconds or samples"},
		{2, "start_s end_s\n1 2\n", "--veto-unit ms", "make them agree"},
		{2, "1 2\n", "--veto-unit eV", "no unit of time"},
		{1, "start_s duration_s\n1 2\n", "", `no column "end"`},
		{1, "start_s end_ms\n1 2\n", "", "different units"},
		{1, "start_s end_s\n1 2\n5 3\n", "", "from 5 to 3"},
		{1, "start_s end_s\nnan 2\n", "", "from NaN"},
		{1, "1 2 3 4\n", "", "4 columns"},
		{1, "1 2 3.5\n", "--veto-unit s", "veto.txt"},
	} {
		sh.Write("veto.txt", []byte(c.table))
		sh.Fail(c.status, "trigger a.root -o events.root --veto veto.txt "+c.flags, c.says)
	}
	for flags, says := range map[string]string{
		"--threshold 5": "sigma", "--merge 100us": "one sample is 1000 us", "--mode peak": "window, gap or frame", "--veto-unit s": "without --veto",
	} {
		sh.Fail(2, "trigger a.root -o events.root "+flags, says)
	}
	sh.Fail(1, "traces sim --duration 0.1s | trigger -o events.root", "ofilter")
	sh.Fail(1, "head -c -100 a.root | trigger -o events.root")
	sh.Run("test ! -e events.root")
}

func TestRunsWithoutSamplesOrEventsAreProcessed(t *testing.T) {
	sh := tooltest.New(t)
	importFrames(t, sh, "a", 1, map[int]float32{999: 6})
	importFrames(t, sh, "quiet", 3, nil)
	importFrames(t, sh, "b", 4, map[int]float32{0: 7})
	sh.Run(`: > empty.bin
		traces import --format bin --dtype float32 --sample-rate 1kHz --frames --resolution 1eV --run 2 empty.bin -o empty.root
		trigger empty.root -o events.root; saltscan empty.root -o scan.root
		trigger --mode gap --merge 1s a.root empty.root quiet.root b.root -o events.root
		saltscan --energies 8eV --salts 1000 quiet.root empty.root | rlim --accept quiet-run --signal line -o limit.root`)
	expectColumn(t, sh, "events", "run", 1, 4)
	if got := sh.Column("events.root", "tallies", "samples"); floats.Sum(got) != 3000 {
		t.Errorf("%g live samples, want 3000", floats.Sum(got))
	}
	if got := sh.Column("limit.root", "limit", "rate_linear"); len(got) != 1 || !floattest.Near(got[0], math.Ln10, 0.01) {
		t.Errorf("no events in 1 s give a limit of %v Hz, want ln 10", got)
	}
}

const smallDetector = "traces sim --sample-rate 125kHz --length 512 --filter-out filter.root"

func TestEventsDoNotDependOnBlocksOrThreads(t *testing.T) {
	tooltest.New(t).Run(smallDetector + ` --duration 2s --background exp:300Hz:10eV -o raw.root
		for mode in window gap frame; do
			ofilter -f filter.root --chi2 raw.root | trigger --threshold 3sigma --mode $mode -o a.root
			ofilter -f filter.root --chi2 raw.root --block 104 --threads 1 | trigger --threshold 3sigma --mode $mode --threads 1 -o b.root
			test $(rview dump a.root events --branch chi2 | wc -l) -gt 400
			for f in a b; do rview dump $f.root events > $f.txt; rview dump $f.root tallies >> $f.txt; done
			cmp a.txt b.txt
		done`)
}

func TestEchoCutKeepsOneEventPerLargePulse(t *testing.T) {
	sh := tooltest.New(t)
	sh.Write("salts.txt", []byte("10000 500\n20000 2000\n20200 150\n30000 8\n40000 9000\n"))
	sh.Run(smallDetector + ` --duration 0.4s --background none -o raw.root
		ofilter design --noise raw.root --rise 20us --fall 100us --length 512 --gain 6 --notch 1kHz,1.25kHz,1.5kHz -o notched.root
		salt -f notched.root --times salts.txt raw.root | ofilter -f notched.root | trigger --threshold 5.5sigma -o events.root`)
	var kept, saturated []float64
	echo, clipped := sh.Column("events.root", "events", "echo"), sh.Column("events.root", "events", "saturated")
	for i, sample := range sh.Column("events.root", "events", "sample") {
		if nearest := 10 * math.Round(sample/10); echo[i] == 0 {
			if kept = append(kept, nearest); clipped[i] == 1 {
				saturated = append(saturated, nearest)
			}
		}
	}
	if want := []float64{10000, 20000, 20200, 30000, 40000}; len(echo) < 15 || !slices.Equal(kept, want) || !slices.Equal(saturated, want[4:]) {
		t.Errorf("of %d events, those at %v are not echoes and those at %v are saturated", len(echo), kept, saturated)
	}
}

func TestCrowdedSaltsAreReported(t *testing.T) {
	sh := tooltest.New(t)
	importFrames(t, sh, "a", 1, nil)
	if said := sh.Run("salt --energy 9eV --rate 100Hz a.root | trigger --merge 50ms -o events.root").Stderr; !strings.Contains(said, "--spacing") {
		t.Errorf("no warning: %s", said)
	}
}

func TestGapInRealRecordsIsDeadTime(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(fmt.Sprintf(`traces import --format ljh %q -o raw.root
		ofilter design --noise raw.root --rise 50us --fall 500us --length 500 --pretrigger 100 -o filter.root
		ofilter -f filter.root raw.root | trigger --threshold 4sigma -o events.root`,
		tooltest.Shared(t, "data/nist-tes-gap-2018/20181018_144325_chan13.noi")))
	starts, ends := sh.Column("raw.root", "segments", "start"), sh.Column("raw.root", "segments", "end")
	if len(starts) != 2 {
		t.Fatalf("segments start at %v", starts)
	}
	live := floats.Sum(sh.Column("events.root", "tallies", "samples"))
	if want := 1361*500 - 2*499.0; live != want {
		t.Errorf("%g live samples, want %g", live, want)
	}
	// The gap hides the rise of a real pulse. Joined up, the records would give a
	// step, and an event at it; as it is, only the pulse's tail is in live time.
	if first := sh.Column("events.root", "events", "sample")[0]; first != starts[1]+100 {
		t.Errorf("the first event is at %g, and the gap from %g to %g", first, ends[0], starts[1])
	}
	if edge := sh.Column("events.root", "events", "edge"); edge[0] != 1 || floats.Sum(edge) != 1 {
		t.Errorf("the edge flags are %v, want the first alone", edge)
	}
}

func TestChannelOfAFilteredStreamIsTheDetectors(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run(`traces sim --duration 1024samples --length 512 --rise 2us --fall 10us --filter-out f.root -o raw.root
		head -c 8000 /dev/zero | traces import --format bin --dtype int16 --channels 2 --sample-rate 1.25MHz |
			ofilter -f f.root --channel 1 --chi2 -o amp.root`)
	for _, channel := range []string{"1", "amp"} {
		sh.Run("trigger amp.root -o events.root --channel " + channel)
		expectColumn(t, sh, "runs", "channel", 1)
	}
	for _, channel := range []string{"0", "chi2"} {
		sh.Fail(2, "trigger amp.root -o events.root --channel "+channel, "in ofilter")
	}
}

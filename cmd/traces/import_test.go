package main

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
	"brine/tests/storetest"
)

const (
	importInt16   = "traces import --format bin --dtype int16 --sample-rate 1kHz "
	importFrames  = "traces import --format bin --dtype float32 --sample-rate 1kHz --frames --resolution 1eV "
	triggerFrames = " | trigger --threshold 5sigma "
)

func writeSamples(sh *tooltest.Shell, name string, samples any) {
	data, err := binary.Append(nil, binary.LittleEndian, samples)
	if err != nil {
		panic(err)
	}
	sh.Write(name, data)
}

func importedHeader(t *testing.T, sh *tooltest.Shell, name string) *store.Header {
	t.Helper()
	f, err := store.Open(storetest.Input(sh, name))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	h, err := f.Header()
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func liveSeconds(sh *tooltest.Shell, events string) (sum float64) {
	for _, seconds := range sh.Column(events, "runs", "livetime") {
		sum += seconds
	}
	return sum
}

func TestImportEmptyFileBetweenTwoGoodOnes(t *testing.T) {
	sh := tooltest.New(t)
	writeSamples(sh, "a.bin", []float32{0, 9, 0})
	sh.Write("b.bin", nil)
	writeSamples(sh, "c.bin", []float32{0, 0, 0, 7})
	sh.Run(importFrames + "a.bin b.bin c.bin" + triggerFrames + "-o together.root\n" +
		"for f in a b c; do " + importFrames + "$f.bin -o $f.root; " + "trigger --threshold 5sigma $f.root | hist -o h$f.root; done\n" +
		"trigger --threshold 5sigma a.root b.root c.root -o apart.root; hist ha.root hb.root hc.root -o sum.root")
	for _, events := range []string{"together.root", "apart.root"} {
		if amp := sh.Column(events, "events", "amp"); !slices.Equal(amp, []float64{9, 7}) || !floattest.Within(liveSeconds(sh, events), 0.007, 1e-12) {
			t.Errorf("%s: events %v in %g s, want 9 and 7 eV in 7 ms", events, amp, liveSeconds(sh, events))
		}
	}
	if a, b := sh.Column("together.root", "events", "run"), sh.Column("apart.root", "events", "run"); !slices.Equal(a, b) {
		t.Errorf("runs %v together, but %v apart", a, b)
	}
}

func TestImportListsAndPatterns(t *testing.T) {
	sh := tooltest.New(t)
	writeSamples(sh, "part2.bin", []float32{6, 0})
	writeSamples(sh, "part10.bin", []float32{0, 8})
	sh.Write("files.txt", []byte("\ufeff# run 1\r\npart2.bin\r\n\r\npart10.bin\r\n"))
	for _, files := range []string{"'part*.bin'", "--list files.txt"} {
		sh.Run(importFrames + "--join " + files + triggerFrames + "-o events.root")
		if at := sh.Column("events.root", "events", "sample"); !slices.Equal(at, []float64{0, 3}) {
			t.Errorf("%s: events at %v, want 0 and 3", files, at)
		}
	}
	sh.Fail(0, importFrames+"--join part10.bin part2.bin -o raw.root", "numeric order")
	sh.Fail(1, importFrames+"part2.bin 'part*.bin'", "same file")
	sh.Fail(1, importFrames+"'none*'", "matches no file")
	sh.Fail(2, importFrames+"--list files.txt -o part2.bin", "would replace the input")
}

func TestImportRecordsNamesAndRanges(t *testing.T) {
	sh := tooltest.New(t)
	writeSamples(sh, "a.bin", []int16{1, 2, 3, 4})
	sh.Run(importInt16 + "a.bin -o full.root; " + importInt16 + "--channels 2 --names light,heat --adc-range -8192:8191,0:4095 --run 12 <(cat a.bin) -o set.root")
	if got := importedHeader(t, sh, "full.root").Channels; !slices.Equal(got, []store.Channel{{Name: "ch0", DType: "int16", ADCMin: -32768, ADCMax: 32767}}) {
		t.Errorf("default channels: %v", got)
	}
	h := importedHeader(t, sh, "set.root")
	if !slices.Equal(h.Channels, []store.Channel{{Name: "light", DType: "int16", ADCMin: -8192, ADCMax: 8191}, {Name: "heat", DType: "int16", ADCMax: 4095}}) || h.Runs[0].ID != 12 {
		t.Errorf("channels %v, runs %v", h.Channels, h.Runs)
	}
}

func TestImportRefusalsLeaveNoFile(t *testing.T) {
	sh := tooltest.New(t)
	writeSamples(sh, "a.bin", []int16{1, 2, 3})
	sh.Write("a.txt", []byte("1\n2\nx\n"))
	sh.Write("segments.txt", []byte("0 2\n1 2\n"))
	sh.Fail(2, "traces import a.bin -o raw.root", "a.bin", "--format")
	sh.Fail(2, "traces import a.txt --big-endian -o raw.root", "--big-endian does not apply to the format text")
	sh.Fail(2, importInt16+"a.bin --resolution 1eV -o raw.root", "without --frames")
	sh.Fail(2, importInt16+"a.bin --frames -o raw.root", "--resolution")
	sh.Fail(1, importFrames+"a.bin -o raw.root", "a.bin", "not a multiple of 4", "head -c 4")
	sh.Fail(1, "traces import --sample-rate 1Hz a.txt -o raw.root", "a.txt: line 3")
	sh.Fail(1, importInt16+"a.bin --segments segments.txt -o raw.root", "segments.txt: line 2")
	sh.Fail(1, "true | "+importInt16+"-o raw.root", "stdin: is empty")
	sh.Fail(1, importInt16+"a.bin | traces import --sample-rate 1Hz -o raw.root", "already a stream")
	sh.Run("test ! -e raw.root")
}

func TestImportCountsNaN(t *testing.T) {
	sh := tooltest.New(t)
	sh.Fail(0, "printf '1\\nnan\\n-inf\\n' | traces import --format text --sample-rate 1Hz -o raw.root", "NaN or infinite samples: 2")
}

func TestLJHGapCostsLiveTimeAndMakesNoTrigger(t *testing.T) {
	sh := tooltest.New(t)
	sh.Run("traces import " + tooltest.Shared(t, "data/nist-tes-gap-2018/20181018_144325_chan13.noi") + ` -o raw.root
		ofilter design --noise raw.root --rise 100us --fall 250us --length 500 -o filter.root
		ofilter -f filter.root raw.root | trigger --threshold 5sigma --merge 1samples -o events.root`)
	segments := importedHeader(t, sh, "raw.root").Segments
	if len(segments) != 2 {
		t.Fatalf("segments %v, want two", segments)
	}
	// Each segment loses a template's length, and the trigger's window at both ends.
	if live := liveSeconds(sh, "events.root") / 16e-6; !floattest.Between(live, 1361*500-2*(499+2)-0.5, 1361*500-2*499+0.5) {
		t.Errorf("%g samples are live", live)
	}
	for _, at := range sh.Column("events.root", "events", "sample") {
		if at > float64(segments[0].End-500) && !(at >= float64(segments[1].Start+500)) {
			t.Errorf("an event at sample %g, by the gap", at)
		}
	}
}

func TestVetoesFromTestStamps(t *testing.T) {
	type stamp struct {
		Ticks     uint64
		Amplitude float32
		Pulser    uint32
	}
	sh := tooltest.New(t)
	writeSamples(sh, "run.test_stamps", []stamp{{1e7, 2, 0}, {3e7, 20, 1}})
	writeSamples(sh, "run.dig_stamps", []uint64{4e6, 0, 13e6, 0}) // an offset of 0.5 s
	frames := make([]float32, 5000)
	frames[1500], frames[2500], frames[3550] = 10, 11, 12
	writeSamples(sh, "a.bin", frames)
	table := sh.Run("traces vetoes run.test_stamps --dig-stamps run.dig_stamps --before 10ms --after 90ms | tee veto.tsv").Stdout
	if !strings.HasSuffix(table, "\n1.4900000\t1.5900000\n3.4900000\t3.5900000\n") {
		t.Errorf("got %q", table)
	}
	sh.Run(importFrames + "a.bin" + triggerFrames + "--veto veto.tsv -o events.root")
	if amp := sh.Column("events.root", "events", "amp"); !slices.Equal(amp, []float64{11}) || !floattest.Within(liveSeconds(sh, "events.root"), 4.8, 1e-9) {
		t.Errorf("events %v in %g s, want 11 eV in 4.8 s", amp, liveSeconds(sh, "events.root"))
	}
	sh.Fail(2, "traces vetoes run.test_stamps --before 1ms --after 1ms", "--dig-stamps")
	sh.Fail(1, "head -c 20 run.test_stamps | traces vetoes - --offset 0s --before 1ms --after 1ms", "cut off")
}

func TestImportCAENRecords(t *testing.T) {
	type record struct {
		Header  [6]uint32
		Samples [2]float32
	}
	sh := tooltest.New(t)
	writeSamples(sh, "wave0.dat", []record{{[6]uint32{32, 0, 0, 0, 7}, [2]float32{0, 9}}, {[6]uint32{32, 0, 0, 0, 8}, [2]float32{6, 0}}})
	sh.Run(importFrames + "--record-header-bytes 24 --record-samples 2 --entries continuous wave0.dat" + triggerFrames + "-o events.root")
	if amp := sh.Column("events.root", "events", "amp"); !slices.Equal(amp, []float64{9, 6}) {
		t.Errorf("events %v, want 9 and 6 eV", amp)
	}
}

package daq

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"brine/lib/internal/npy"

	"brine/internal/floattest"
	"brine/internal/tooltest"
	"brine/lib/store"
)

var int16At1kHz = Options{DType: "int16", SampleRateHz: 1000}

func checkBin[T number](t *testing.T, dtype string, extreme T) {
	const channels, frames = 3, store.BlockSamples + 77
	values, expected := make([]T, channels*frames), make([][]float64, channels)
	for i := range values {
		values[i] = extreme - T(i%101)
		expected[i%channels] = append(expected[i%channels], float64(values[i]))
	}
	var ids []int64
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		o := Options{DType: dtype, SampleRateHz: 1, Interleaved: channels, HeaderBytes: 5, BigEndian: order == binary.BigEndian, Channels: []string{"ch2", "0"}}
		im := mustLoad(t, FormatBin, o, pipe(encode(order, []byte("head:"), values)))
		want(t, fmt.Sprint(dtype, order), im.samples, [][]float64{expected[2], expected[0]})
		ids = append(ids, im.Runs[0].ID)
	}
	want(t, "the run of either byte order", ids[0], ids[1])
}

func TestBinOfEveryTypeAndByteOrder(t *testing.T) {
	checkBin[int8](t, "int8", -20)
	checkBin[uint8](t, "uint8", 255)
	checkBin[int16](t, "int16", -32000)
	checkBin[uint16](t, "uint16", 65535)
	checkBin[int32](t, "int32", math.MaxInt32)
	checkBin[uint32](t, "uint32", math.MaxUint32)
	checkBin[int64](t, "int64", -1<<40)
	checkBin[uint64](t, "uint64", 1<<52)
	checkBin[float32](t, "float32", 0.1)
	checkBin(t, "float64", 0.1)
}

func TestBinRefusals(t *testing.T) {
	odd := file(t, "a.bin", make([]byte, 7))
	mustRefuse(t, "not a multiple of 2 (1 × int16)", FormatBin, int16At1kHz, odd)
	mustRefuse(t, "give --format", "", int16At1kHz, odd)
	mustRefuse(t, "give --dtype", FormatBin, Options{}, odd)
	mustRefuse(t, "--sample-rate", FormatBin, Options{DType: "int8"}, odd)
	mustRefuse(t, "fewer than the header's 8", FormatBin, Options{DType: "int8", HeaderBytes: 8}, odd)
	mustRefuse(t, "[ch0 (int8)]", FormatBin, Options{DType: "int8", SampleRateHz: 1, Channels: []string{"1"}}, odd)
	mustRefuse(t, "cannot reach", FormatBin, Options{DType: "int8", SampleRateHz: 1, Ranges: []Range{{0, 4095}}}, odd)
	mustRefuse(t, "in the format ljh", FormatBin, int16At1kHz, file(t, "a.bin", ljh21(0)))
	mustRefuse(t, "zcat", FormatBin, int16At1kHz, file(t, "a.bin", []byte("\x1f\x8b\x08\x00")))
	mustRefuse(t, "hdf5-to-brine", "", Options{}, file(t, "a", []byte("\x89HDF\r\n\x1a\n")))
	mustRefuse(t, "is empty", FormatBin, int16At1kHz, pipe(nil))
	mustRefuse(t, "kept exactly", FormatBin, Options{DType: "int64", SampleRateHz: 1}, pipe(little(int64(1<<53+1))))
}

func TestFilesWithoutAClock(t *testing.T) {
	a, empty, b := file(t, "a", little([]int16{1, 2, 3})), file(t, "e", nil), file(t, "b", little([]int16{4, 5}))
	im := mustLoad(t, FormatBin, int16At1kHz, a, empty, b)
	want(t, "apart", im.spans(), "0-3 | 0-2")
	wantMessage(t, im.Warnings, "holds no samples")
	wantMessage(t, im.Notes, "--join")
	want(t, "the run of a file that is renamed and piped", im.Runs[1].ID, mustLoad(t, FormatBin, int16At1kHz, pipe(little([]int16{4, 5}))).Runs[0].ID)

	o := int16At1kHz
	o.Run = new(int64(7))
	im = mustLoad(t, FormatBin, o, a, empty, b)
	want(t, "one run", im.spans(), "0-3 4-6")
	want(t, "its identifier", im.Runs[0].ID, 7)
	o.Join = true
	im = mustLoad(t, FormatBin, o, a, empty, b)
	want(t, "joined", im.spans(), "0-5")
	want(t, "samples", im.samples[0], []float64{1, 2, 3, 4, 5})
}

func TestRunDependsOnEverySampleAndOnTheChannels(t *testing.T) {
	seen := map[int64]bool{}
	id := func(data []byte, channels ...string) {
		o := Options{DType: "int16", SampleRateHz: 1, Interleaved: 2, Channels: channels}
		seen[mustLoad(t, FormatBin, o, pipe(data)).Runs[0].ID] = true
	}
	data := make([]byte, 400_000)
	id(data)
	id(data, "0")
	id(data, "1")
	id(data[4:])
	data[222_222] = 1
	id(data)
	want(t, "different runs", len(seen), 5)
}

func TestPipeWithSegmentsNeedsNoSpool(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	o := Options{DType: "int16", SampleRateHz: 1, HeaderBytes: 2, Run: new(int64(1)), Segments: []store.Span{{Start: 5, End: 7}, {Start: 9, End: 10}}}
	im := mustLoad(t, FormatBin, o, pipe(little([]int16{0, 1, 2, 3})))
	want(t, "segments", im.spans(), "5-7 9-10")
	want(t, "samples", im.samples[0], []float64{1, 2, 3})
	mustRefuse(t, "ends early", FormatBin, o, pipe(little([]int16{0, 1, 2})))
	mustRefuse(t, "more samples", FormatBin, o, pipe(little([]int16{0, 1, 2, 3, 4})))
}

func TestText(t *testing.T) {
	im := mustLoad(t, "", Options{}, file(t, "a.csv", []byte("Scope 3\nTime (ms);Phonon A (mV);n\n0;1,5;7\n0,5;2;8\n1;3;9\n1,5;4;1\n3;5;2\n")))
	want(t, "rate", im.SampleRateHz, 2000)
	want(t, "segments", im.spans(), "0-4 6-7")
	want(t, "samples", im.samples, [][]float64{{1.5, 2, 3, 4, 5}, {7, 8, 9, 1, 2}})
	want(t, "names", []string{im.Channels[0].Name, im.Channels[1].Name}, []string{"Phonon_A", "n_"})

	want(t, "time last", mustLoad(t, "", Options{}, file(t, "a.txt", []byte("a t_us\n5 0\n6 4\n"))).SampleRateHz, 250e3)
	mustRefuse(t, "line 3: the time is NaN", "", Options{}, file(t, "a.txt", []byte("t a\n0 1\nnan 2\n")))

	pairs := file(t, "a.txt", []byte("1,2\n3,4\n"))
	mustRefuse(t, "line 1", "", Options{SampleRateHz: 1}, pairs)
	want(t, "with --channels", mustLoad(t, "", Options{SampleRateHz: 1, Interleaved: 2}, pairs).samples, [][]float64{{1, 3}, {2, 4}})
}

func TestCSMPL(t *testing.T) {
	in := file(t, "run_007_Ch1.csmpl", little([]int16{-32768, 5}))
	mustRefuse(t, "give --par FILE or --sample-rate", "", Options{}, in)
	want(t, "given rate", mustLoad(t, "", Options{SampleRateHz: 5e4}, in).SampleRateHz, 5e4)
	par := "Record length            : 16384\r\nTime base   [us]         : 40\r\n"
	if err := os.WriteFile(filepath.Join(filepath.Dir(in.Name), "run_007.par"), []byte(par), 0o600); err != nil {
		t.Fatal(err)
	}
	im := mustLoad(t, "", Options{}, in)
	want(t, "rate", im.SampleRateHz, 25000)
	want(t, "samples", im.samples[0], []float64{-32768, 5})
	mustRefuse(t, "detector channels 1 and 2", "", Options{SampleRateHz: 25000}, in, file(t, "run_007_Ch2.csmpl", make([]byte, 4)))
	mustRefuse(t, "odd number", "", Options{}, file(t, "a.csmpl", make([]byte, 3)))
}

// vdaq2 has frames with every kind of field, at these sample numbers, 10 µs apart.
func vdaq2(startNs uint64, numbers ...uint32) []byte {
	const flags = 1<<0 | 1<<9 | 1<<1 | 1<<3 | 1<<6 | 1<<8 | 1<<17
	data := little(int32(1), int32(0), int32(10), int32(flags), startNs)
	for _, n := range numbers {
		data = append(data, little(uint64(0), n, int32(-1), int16(9), int32(n), -int32(n))...)
	}
	return data
}

func TestVDAQ2(t *testing.T) {
	in := file(t, "a.bin", append(vdaq2(1e9, math.MaxUint32-1, math.MaxUint32, 0, 1, 2, 6), 0))
	im := mustLoad(t, FormatVDAQ2, Options{}, in)
	want(t, "rate", im.SampleRateHz, 1e5)
	want(t, "segments", im.spans(), "0-5 8-9")
	want(t, "samples", im.samples, [][]float64{{-2, -1, 0, 1, 2, 6}, {2, 1, 0, -1, -2, -6}})
	want(t, "channel", im.Channels[1], store.Channel{Name: "ADC3", DType: "int32", ADCMin: -8388608, ADCMax: 8388607})
	wantMessage(t, im.Warnings, "last frame is incomplete")
	want(t, "heater", mustLoad(t, FormatVDAQ2, Options{Channels: []string{"DAC2"}}, in).samples[0], slices.Repeat([]float64{9}, 6))

	next, later := file(t, "b.bin", vdaq2(1e9+90_000, 7, 8)), file(t, "c.bin", vdaq2(1e9+120_000, 10))
	want(t, "files", mustLoad(t, FormatVDAQ2, Options{}, later, next, in).spans(), "0-5 8-11 | 0-1")
	wantMessage(t, mustLoad(t, FormatVDAQ2, Options{}, pipe(vdaq2(0, 0, 0, 0))).Warnings, "gaps cannot be seen")
	mustRefuse(t, "not a VDAQ2 file", FormatVDAQ2, Options{}, pipe(make([]byte, 100)))

	timed := little(int32(1), int32(0), int32(4), int32(1<<0|1<<7), uint64(0))
	for i, ns := range []uint64{0, 4010, 7990, 12000, 16000, 28000} {
		timed = append(timed, little(1_700_000_000_000_000_000+ns, int16(i))...)
	}
	want(t, "segments by time", mustLoad(t, FormatVDAQ2, Options{}, pipe(timed)).spans(), "0-5 7-8")
}

func npyFile(dictionary string, data []byte) []byte {
	return little([]byte(npy.Magic+"\x01\x00"), uint16(len(dictionary)+1), []byte(dictionary+"\n"), data)
}

func TestNPYRefusals(t *testing.T) {
	header := func(descr, shape string) string {
		return fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, shape)
	}
	for phrase, data := range map[string][]byte{
		"is cut off":         npyFile(header("<i2", "3,"), make([]byte, 5)),
		"2 bytes after":      npyFile(header("<i2", "3,"), make([]byte, 8)),
		"is not supported":   npyFile(header("|O", "1,"), make([]byte, 8)),
		"has 0 axes":         npyFile(header("<i2", ""), make([]byte, 2)),
		"give --entries":     npyFile(header("|u1", "100, 200"), make([]byte, 20000)),
		"header is damaged":  npyFile("{'shape': (1,), 'descr': '<i2'}", nil),
		"describes no plain": []byte(npy.Magic + "\x02\x00\xff\xff\xff\xff"),
	} {
		mustRefuse(t, phrase, "", Options{SampleRateHz: 1}, pipe(data))
	}
}

func TestRealKIDPairs(t *testing.T) {
	for _, name := range []string{"TmK22", "TmK31"} {
		in := store.Input{Name: tooltest.Shared(t, "data/kid-1545nm/KID1_102dBm__TDfast_"+name+".bin")}
		im := mustLoad(t, FormatBin, Options{DType: "float64", BigEndian: true, Interleaved: 2, SampleRateHz: 1e6}, in)
		want(t, name, im.spans(), "0-200000")
		phases := make([]float64, len(im.samples[0]))
		for i := range phases {
			phases[i] = math.Pi - math.Mod(math.Atan2(im.samples[1][i], im.samples[0][i])+2*math.Pi, 2*math.Pi)
		}
		slices.Sort(phases)
		// The published phase noise is about 0.06 rad.
		if noise := (phases[168_269] - phases[31_731]) / 2; !floattest.Within(noise, 0.06, 0.01) {
			t.Errorf("%s: phase noise %g rad", name, noise)
		}
	}
}

package rootio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"reflect"
	"runtime/metrics"
	"slices"
	"testing"
	"testing/iotest"

	"brine/internal/errtest"
)

func allocatedBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestHeadIsReadableBeforeAnyBasketArrives(t *testing.T) {
	var out bytes.Buffer
	head, table := everyObject(3), waveforms(500, 1024)
	w := errtest.Must(NewStreamWriter(&out, head, table.Name, "", table.Columns, 500))
	f := errtest.Must(OpenStream(iotest.OneByteReader(&out), nil))
	meta := get[*Text](t, f, "meta")
	check(t, errors.Join(w.Append(valuesOf(table)...), w.Close()))
	if !reflect.DeepEqual(table, waveforms(500, 1024)) {
		t.Error("Append changed its input")
	}

	f.streaming.in = &out
	tree := get[*Tree](t, f, "stream")
	got := errtest.Must(readColumns(tree, 17, "amp", "start"))
	if !reflect.DeepEqual(got, []Column{table.Columns[2], table.Columns[0]}) {
		t.Error("two branches in reverse order came back changed")
	}
	if again := get[*Text](t, f, "meta"); *again != *meta || *meta != *head[0].(*Text) {
		t.Errorf("meta is %v, and later %v", meta, again)
	}
	_, err := readColumns(tree, 17)
	wantError(t, err, "only once")
	check(t, f.Finish())
}

func TestStreamIsShortUntilClosed(t *testing.T) {
	head := []Object{&Text{Name: "meta", Value: string(make([]byte, streamBufferBytes))}} // so that some is written
	for _, entries := range []int{0, 1, 42, 84} {
		var out bytes.Buffer
		table := waveforms(entries, 1024)
		check(t, errtest.Must(NewStreamWriter(&out, head, "t", "", table.Columns, int64(entries))).Append(valuesOf(table)...))
		if _, err := openBytes(out.Bytes()); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("%d entries: %v", entries, err)
		}
	}
}

func TestStreamWriterKeepsItsPromise(t *testing.T) {
	table := waveforms(3, 4)
	start := func(entries int64) *TreeWriter {
		return errtest.Must(NewStreamWriter(io.Discard, nil, "t", "", table.Columns, entries))
	}
	short, long := start(4), start(2)
	check(t, short.Append(valuesOf(table)...))
	wantError(t, short.Close(), "3 of the 4 entries")
	wantError(t, short.Close(), "3 of the 4 entries")
	wantError(t, long.Append(valuesOf(table)...), "more than the 2 entries")
	wantError(t, start(3).Append([]int64{1}), "3 branches but got 1")
	_, err := NewStreamWriter(io.Discard, nil, "t", "", everyType(1).Columns, 1)
	wantError(t, err, "cannot hold strings")
	_, err = NewStreamWriter(io.Discard, nil, "t", "", table.Columns, 1<<60)
	wantError(t, err, "the limit is")
}

func TestMetadataOfADayOfSamplesIsSmall(t *testing.T) {
	const samples, perEntry = 1e11, 32768
	var out bytes.Buffer
	w := errtest.Must(NewStreamWriter(&out, nil, "stream", "", waveforms(0, perEntry).Columns, int64(samples)/perEntry))
	index := out.Len()
	if cluster := w.clusterEntries * w.entryBytes(); index > 4<<20 || cluster > 16<<20 {
		t.Errorf("the index has %d bytes and a cluster %d", index, cluster)
	}
	if f := errtest.Must(OpenStream(&out, nil)); f.streaming == nil || f.end < 5.9*samples {
		t.Errorf("a file of %d bytes, streaming = %v", f.end, f.streaming != nil)
	}
}

func TestPipeAllocatesLittlePerCluster(t *testing.T) {
	const rounds, entries = 200, 8
	table := waveforms(entries, 32768) // 1.5 MB
	in, out := io.Pipe()
	before := allocatedBytes()
	go func() {
		w := errtest.Must(NewStreamWriter(out, nil, "stream", "", table.Columns, rounds*entries))
		for range rounds {
			_ = w.Append(valuesOf(table)...) // Close reports it
		}
		_ = out.CloseWithError(w.Close())
	}()
	f := errtest.Must(OpenStream(in, nil))
	r, read := errtest.Must(get[*Tree](t, f, "stream").Reader()), 0
	for read < rounds*entries {
		read += errtest.Must(r.Next(100))[0].Entries()
	}
	check(t, f.Finish())
	if n := allocatedBytes() - before; n > 16<<20 && !raceDetector {
		t.Errorf("allocated %d bytes for a stream of %d", n, f.end)
	}
}

func TestLargeOrdinaryFileOnAPipeIsSpooled(t *testing.T) {
	table := waveforms(3000, 1024)
	data := fileOf(t, "none", table)
	spool := errtest.Must(os.Create(t.TempDir() + "/spool"))
	defer func() { check(t, spool.Close()) }()
	f, err := OpenStream(bytes.NewBuffer(data), func() (*os.File, error) { return spool, nil })
	wantObjects(t, errtest.Must(readEverything(f, err)), table)
	if size := errtest.Must(spool.Stat()).Size(); size != int64(len(data)) {
		t.Errorf("the spool has %d of %d bytes", size, len(data))
	}
	_, err = OpenStream(bytes.NewBuffer(data), func() (*os.File, error) { return nil, os.ErrPermission })
	wantError(t, err, "TMPDIR", "permission")
}

// ROOT and uproot append to a file and leave its title as it is.
func TestStreamThatWasAddedToIsSpooled(t *testing.T) {
	table := waveforms(100, 1024)
	m := memoryFile{data: streamOf(t, table)}
	m.pos = len(m.data)
	w := &Writer{out: bufio.NewWriter(&m), pos: int64(m.pos), classes: []string{"TTree"}}
	w.keys = append(w.keys, errtest.Must(openBytes(m.data)).records[0].Key)
	check(t, w.Put(&Text{"note", "added"}))
	h := errtest.Must(w.writeIndex(0))
	check(t, w.out.Flush())
	copy(m.data, h.encode(streamTitle))
	wantObjects(t, errtest.Must(readEverything(openPiped(m.data))), table, &Text{"note", "added"})
}

func TestJoinedFilesAreRefused(t *testing.T) {
	for _, data := range [][]byte{streamOf(t, waveforms(3, 4)), fileOf(t, "none", waveforms(3, 4))} {
		_, err := readEverything(openPiped(slices.Concat(data, data)))
		wantError(t, err, "cannot be joined")
		_, err = openBytes(slices.Concat(data, data))
		wantError(t, err, "cannot be joined")
		_, err = openBytes(slices.Concat(data, make([]byte, 200))) // padding, which ROOT allows too
		check(t, err)
		_, err = readEverything(openPiped(slices.Concat(data, []byte{0})))
		wantError(t, err, "more data follow")
	}
	foreign := slices.Concat(sample("ntuple.root"), []byte("\x05TFile\x06a.root\x00"), make([]byte, 100))
	for _, open := range []func([]byte) (*File, error){openBytes, openPiped} {
		_, err := open(foreign)
		check(t, err)
		_, err = open(slices.Concat(foreign, foreign))
		wantError(t, err, "cannot be joined")
	}
}

func TestOtherInputHasItsOwnErrors(t *testing.T) {
	for input, want := range map[string]error{"": ErrEmpty, "#LJH": ErrNotROOT, "root:x:0:0": ErrNotROOT, "ro": io.ErrUnexpectedEOF} {
		for _, open := range []func([]byte) (*File, error){openBytes, openPiped} {
			if _, err := open([]byte(input)); !errors.Is(err, want) {
				t.Errorf("%q gave %v, want %v", input, err, want)
			}
		}
	}
}

func BenchmarkStreamThroughMemory(b *testing.B) {
	table := waveforms(64, 32768)
	data := streamOf(b, table)
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		w := errtest.Must(NewStreamWriter(io.Discard, nil, "stream", "", table.Columns, 64))
		r := errtest.Must(errtest.Must(errtest.Must(openPiped(data)).Get("stream")).(*Tree).Reader())
		for columns, err := r.Next(64); err == nil; columns, err = r.Next(64) {
			check(b, w.Append(valuesOf(&Table{Columns: columns})...))
		}
		check(b, w.Close())
	}
}

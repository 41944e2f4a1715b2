package rootio

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"brine/internal/errtest"
	"brine/rootio/internal/streamer"
)

func TestTreesMayBeFilledSideBySideInAnyPieces(t *testing.T) {
	tables := []*Table{waveforms(700, 512), everyType(20000)}
	var m memoryFile
	w := errtest.Must(NewWriter(&m, errtest.Must(ParseCompression("lz4"))))
	var writers []*TreeWriter
	for _, table := range tables {
		writers = append(writers, errtest.Must(w.NewTree(table.Name, table.Title, table.Columns)))
	}
	random, done := rand.New(rand.NewPCG(1, 2)), []int{0, 0}
	for range 200 {
		i := random.IntN(2)
		total := tables[i].Columns[0].Entries()
		end := min(done[i]+random.IntN(total/20), total)
		var pieces []any
		for _, c := range tables[i].Columns {
			pieces = append(pieces, reflect.ValueOf(c.Values).Slice(done[i]*max(c.Len, 1), end*max(c.Len, 1)).Interface())
		}
		check(t, writers[i].Append(pieces...))
		done[i] = end
	}
	check(t, w.Close()) // closes the trees too
	for _, threads := range []int{1, 2, 8} {
		f := errtest.Must(openBytes(m.data))
		f.SetThreads(threads)
		wantObjects(t, errtest.Must(readEverything(f, nil)), waveforms(700, 512), everyType(20000))
	}
}

func TestSparseTreeIsCompressedInAPlainFile(t *testing.T) {
	const entries = 3*clusterBytes/8 + 5
	zeros := make([]int64, entries)
	zeros[7], zeros[entries-1] = 1, 2
	sparse := &Table{Name: "sparse", Columns: []Column{{Name: "x", Type: Int64, Values: zeros}}}
	plain := &Table{Name: "plain", Columns: []Column{{Name: "x", Type: Int64, Values: make([]int64, entries)}}}
	write := func(compression string, cores int) []byte {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		var m memoryFile
		w := errtest.Must(NewWriter(&m, errtest.Must(ParseCompression(compression))))
		for _, c := range []struct {
			*Table
			start func(string, string, []Column) (*TreeWriter, error)
		}{{sparse, w.NewSparseTree}, {plain, w.NewTree}} {
			check(t, errtest.Must(c.start(c.Name, c.Title, c.Columns)).Append(valuesOf(c.Table)...))
		}
		check(t, w.Close())
		wantObjects(t, errtest.Must(readEverything(openBytes(m.data))), sparse, plain)
		return m.data
	}
	data := write("none", 1)
	if len(data) < 8*entries || len(data) > 9*entries {
		t.Errorf("the file has %d bytes, of which the plain tree needs %d", len(data), 8*entries)
	}
	if !bytes.Equal(data, write("none", 8)) {
		t.Error("the file depends on the number of cores")
	}
	if bytes.Contains(write("zstd", 2), []byte("ZL\x08")) {
		t.Error("zlib has replaced the compression that was asked for")
	}
}

// Noise is stored as it is, so a basket that waits for its turn still needs its buffer.
func TestBasketsThatWaitAreNotOverwritten(t *testing.T) {
	const cores, clusters = 3, 8
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	noise := make([]uint8, clusters*clusterBytes)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	var m memoryFile
	w, columns := errtest.Must(NewWriter(&m, errtest.Must(ParseCompression("lz4")))), []Column{{Name: "x", Type: Uint8, Values: noise}}
	trees := []*TreeWriter{errtest.Must(w.NewTree("a", "", columns)), errtest.Must(w.NewTree("b", "", columns))}
	for half := range slices.Chunk(noise, len(noise)/2) {
		for _, tree := range trees {
			check(t, tree.Append(half))
		}
	}
	check(t, w.Close())
	wantObjects(t, errtest.Must(readEverything(openBytes(m.data))), &Table{Name: "a", Columns: columns}, &Table{Name: "b", Columns: columns})
}

func TestEntryLongerThanACompressionBlock(t *testing.T) {
	const samples = 1<<22 + 1000 // of 4 bytes, where a block holds 2²⁴−1
	table := &Table{Name: "long", Columns: []Column{{Name: "x", Type: Float32, Len: samples, Values: ramp[float32](samples, 0, 1)}}}
	data := fileOf(t, "zstd:1", table)
	if n := bytes.Count(data, []byte("ZS\x01")); n < 2 || len(data) > samples {
		t.Errorf("%d blocks in %d bytes", n, len(data))
	}
	wantObjects(t, errtest.Must(readEverything(openBytes(data))), table)
}

func TestNoBasketIsEmpty(t *testing.T) {
	const perCluster = clusterBytes / 8
	for entries, baskets := range map[int]int{0: 0, 1: 1, perCluster: 1, perCluster + 1: 2} {
		table := &Table{Name: "t", Columns: []Column{{Name: "x", Type: Int64, Values: ramp[int64](entries, 0, 1)}}}
		if n := bytes.Count(fileOf(t, "none", table), []byte("\x07TBasket")); n != baskets {
			t.Errorf("%d entries gave %d baskets, want %d", entries, n, baskets)
		}
	}
}

func TestLeafTitlesAndMaximaAreThoseThatROOTReliesOn(t *testing.T) {
	f := errtest.Must(openBytes(fileOf(t, "none", everyType(4))))
	leaves := map[string]*streamer.Object{}
	for _, leaf := range errtest.Must(f.decode(f.records[0])).List("fLeaves") {
		leaves[leaf.Text("fName")] = leaf
	}
	if title := leaves["three"].Text("fTitle"); title != "three[3]" {
		t.Errorf("the array's leaf has the title %q", title)
	}
	if n := leaves["word"].Int("fMaximum"); n != 256 {
		t.Errorf("room for %d bytes, but the longest string has 255 and a zero", n)
	}
}

func TestIOFeaturesHaveVersionZeroAndAChecksum(t *testing.T) {
	asROOTWritesThem := []byte{0x40, 0, 0, 7, 0, 0, 0x1a, 0xa1, 0x2f, 0x10, 0}
	if !bytes.Contains(sample("trees.root"), asROOTWritesThem) {
		t.Fatal("ROOT's own file differs")
	}
	if n := bytes.Count(fileOf(t, "none", waveforms(1, 1)), asROOTWritesThem); n != 4 {
		t.Errorf("found them %d times in a tree of three branches", n)
	}
}

// gappedFile leaves out a stretch in which nothing was written.
type gappedFile struct {
	data    []byte
	at, gap int64
}

func (g gappedFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset >= g.at+g.gap {
		offset -= g.gap
	}
	return bytes.NewReader(g.data).ReadAt(p, offset)
}

// A basket of strings is open while the file passes each limit, and no record marks the gap.
func TestOffsetsBeyondTwoGigabytesAndUnmarkedGaps(t *testing.T) {
	for _, gap := range []int64{1000, wideFileBytes - 5000, math.MaxInt32, 5 << 30} {
		var m memoryFile
		w, table := errtest.Must(NewWriter(&m, Compression{})), everyType(10)
		check(t, errtest.Must(w.NewTree(table.Name, table.Title, table.Columns)).Append(valuesOf(table)...))
		at := w.pos
		w.pos += gap
		check(t, w.Put(&Text{"late", "x"}))
		check(t, w.Close())
		size := int64(len(m.data)) + gap
		wantObjects(t, errtest.Must(readEverything(Open(gappedFile{m.data, at, gap}, size))), table, &Text{"late", "x"})
		if wide := binary.BigEndian.Uint32(m.data[4:]) > wideFileMark; wide != (size > wideFileBytes) {
			t.Errorf("a file of %d bytes has wide = %v", size, wide)
		}
	}
}

func TestNegativeVersionInTheHeader(t *testing.T) {
	data, version := fileOf(t, "none", &Text{"a", "b"}), int32(-937600)
	binary.BigEndian.PutUint32(data[4:], uint32(version))
	wantObjects(t, errtest.Must(readEverything(openBytes(data))), &Text{"a", "b"})
}

func TestFileNeverClosedIsRefusedAsSuch(t *testing.T) {
	var m memoryFile
	w := errtest.Must(NewWriter(&m, Compression{}))
	check(t, w.Put(waveforms(100, 100)))
	// ROOT's own header covers the top directory from the start, and more after an autosave.
	fresh := header{end: 258}.encode("")
	saved := bytes.NewBuffer(fileOf(t, "none", &Text{"a", "b"}))
	later := &Writer{out: bufio.NewWriter(saved), pos: int64(saved.Len())}
	check(t, errors.Join(later.Put(waveforms(1, 1)), later.out.Flush()))
	for _, data := range [][]byte{m.data, append(fresh, m.data[len(fresh):]...), saved.Bytes()} {
		_, err := openBytes(data)
		wantError(t, err, "never closed")
	}
	_, err := openPiped(m.data)
	wantError(t, err, "never closed")
}

func TestBadObjectsAreRefusedAndSpoilTheFile(t *testing.T) {
	column := func(c ...Column) *Table { return &Table{Name: "t", Columns: c} }
	x := Column{Name: "x", Type: Int32, Values: []int32{1}}
	for phrase, o := range map[string]Object{
		"without / or ;":     &Text{"a/b", ""},
		"the limit is 30000": &Graph{Name: "g", Title: strings.Repeat("x", maxTitleBytes+1)},
		"1 x values and 0":   &Graph{Name: "g", X: []float64{1}},
		"needs at least 2":   &Hist1{Name: "h", Edges: []float64{1}},
		"edge 1 is 1":        &Hist1{Name: "h", Edges: []float64{1, 1}},
		"for 9 cells":        &Hist2{Name: "h", XEdges: []float64{0, 1}, YEdges: []float64{0, 1}, Contents: []float64{1}},
		"no columns":         column(),
		"two branches":       column(x, x),
		"none of / : [ ]":    column(Column{Name: "x[2]"}),
		"unknown Type(99)":   column(Column{Name: "x", Type: 99}),
		"variable length":    column(Column{Name: "x", Len: Variable}),
		"at most 268435456":  column(Column{Name: "x", Type: Int16, Len: 1<<27 + 1}),
		"but got []float64":  column(Column{Name: "x", Type: Float32, Values: []float64{1}}),
		"3 values for 1":     column(Column{Name: "x", Type: Int8, Len: 2, Values: []int8{1, 2, 3}}),
		"0 values for 1":     column(x, Column{Name: "y"}),
	} {
		var m memoryFile
		w := errtest.Must(NewWriter(&m, Compression{}))
		wantError(t, w.Put(o), phrase)
		wantError(t, w.Close(), phrase)
		_, err := openBytes(m.data)
		wantError(t, err, "never closed")
	}
}

// fullDisk fails once it has taken some bytes.
type fullDisk struct {
	memoryFile
	room int
}

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, io.ErrShortWrite
	}
	return d.memoryFile.Write(p)
}

func TestEveryWriteErrorIsReported(t *testing.T) {
	table := waveforms(20, 100)
	for room := 0; room < len(fileOf(t, "none", table)); room += 997 {
		w, err := NewWriter(&fullDisk{room: room}, Compression{})
		if err == nil {
			_ = w.Put(table) // Close must remember
			err = w.Close()
		}
		stream, streamErr := NewStreamWriter(&fullDisk{room: room}, nil, table.Name, "", table.Columns, 20)
		if streamErr == nil {
			_ = stream.Append(valuesOf(table)...)
			streamErr = stream.Close()
		}
		if !errors.Is(err, io.ErrShortWrite) || !errors.Is(streamErr, io.ErrShortWrite) {
			t.Fatalf("with room for %d bytes: %v and %v", room, err, streamErr)
		}
	}
}

func TestIncompressibleDataAreStoredAsTheyAre(t *testing.T) {
	noise := make([]uint8, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	table := &Table{Name: "t", Columns: []Column{{Name: "x", Type: Uint8, Values: slices.Clone(noise)}}}
	for _, compression := range allCompressions {
		data := fileOf(t, compression, table)
		if !bytes.Contains(data, noise) {
			t.Errorf("%s changed the noise", compression)
		}
		wantObjects(t, errtest.Must(readEverything(openBytes(data))), table)
	}
}

func TestParseCompression(t *testing.T) {
	for text, setting := range map[string]int{"none": 0, "zlib": 101, "lzma:9": 209, "lz4:4": 404, "zstd": 505, "ZSTD:1": 501} {
		if c, err := ParseCompression(text); err != nil || c.setting() != setting {
			t.Errorf("%s gave %d, %v; ROOT calls it %d", text, c.setting(), err, setting)
		}
	}
	for text, phrase := range map[string]string{"": "zstd", "gzip": "zlib", "zstd:0": "1 to 9", "zlib:10": "1 to 9", "lz4:": "1 to 9", "none:1": "no level"} {
		_, err := ParseCompression(text)
		wantError(t, err, phrase)
	}
}

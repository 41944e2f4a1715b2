package rootio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"reflect"
	"slices"
	"testing"

	"brine/internal/errtest"

	"github.com/zeebo/xxh3"
)

func smallStream(t testing.TB) []byte {
	return streamOf(t, waveforms(3, 8), &Text{"meta", "{}"}, &Table{Name: "runs", Columns: []Column{{Name: "source", Type: String, Values: []string{"a", "bc"}}}})
}

// withoutInfo drops the streamer info, which is most of a small file, and leaves the built-in classes to read it.
func withoutInfo(data []byte) []byte {
	f := errtest.Must(openBytes(data))
	h := f.header
	h.info, h.keys.seek, h.end = extent{}, f.info.seek, f.info.seek+int64(f.keys.bytes)
	return slices.Concat(h.encode(""), data[len(h.encode("")):f.info.seek], data[f.keys.seek:f.keys.end()])
}

// survive reads data in every way, and fails if that allocates out of proportion. A panic or a hang fails by itself.
func survive(t *testing.T, data []byte, opens ...func([]byte) (*File, error)) {
	const fixedBytes, bytesPerByte = 40 << 20, 200 // the first is room for a compression block and a decoder's window
	for _, open := range opens {
		before := allocatedBytes()
		if f, err := open(data); err == nil {
			readOnAfterErrors(f)
		}
		if n := allocatedBytes() - before; n > uint64(fixedBytes+bytesPerByte*len(data)) {
			t.Fatalf("%d bytes of input led to %d bytes of allocation", len(data), n)
		}
	}
}

func readOnAfterErrors(f *File) {
	f.SetThreads(1)
	for _, r := range f.records {
		o, err := f.readObject(r)
		if tree, ok := o.(*Tree); ok && err == nil {
			for i, source := range tree.sources {
				c := cursor{branch: tree.Branches[i], source: source, pool: &loadPool{}}
				for source != nil {
					c.loadAhead()
					n, err := c.fill()
					if err != nil {
						break
					}
					c.take(n)
				}
			}
		}
	}
	_ = f.Finish()
}

func TestFileCutAtAnyByteIsRefused(t *testing.T) {
	for _, data := range [][]byte{smallStream(t), fileOf(t, "zlib", everyObject(3)...)} {
		for n := 1; n < len(data); n++ {
			_, err := openBytes(data[:n])
			_, pipeErr := readEverything(openPiped(data[:n]))
			if !errors.Is(err, io.ErrUnexpectedEOF) || !errors.Is(pipeErr, io.ErrUnexpectedEOF) {
				t.Fatalf("cut at %d of %d: %v, and on a pipe %v", n, len(data), err, pipeErr)
			}
		}
	}
}

func TestAnyByteChanged(t *testing.T) {
	change := func(data []byte, masks []byte, open func([]byte) (*File, error)) {
		for i := range data {
			mask := masks[i%len(masks)]
			data[i] ^= mask
			survive(t, data, open)
			data[i] ^= mask
		}
	}
	masks := []byte{0xFF, 0x01, 0x80, 0x7F, 0x10}
	change(smallStream(t), masks, openPiped)
	change(withoutInfo(fileOf(t, "none", everyObject(2)...)), masks, openBytes)
	change(sample("ntuple.root"), masks, openBytes)
	for _, compression := range []string{"zlib", "lz4", "zstd", "lzma"} {
		change(withoutInfo(fileOf(t, compression, waveforms(2, 100))), masks, openBytes)
	}
}

// Every compression that we write has a checksum.
func TestChangedCompressedBasketNeverGivesWrongValues(t *testing.T) {
	table := &Table{Name: "t", Columns: []Column{{Name: "x", Type: Int32, Values: slices.Repeat(ramp[int32](20, 0, 1), 10)}}}
	for _, compression := range []string{"zlib", "lz4", "zstd", "lzma"} {
		data := fileOf(t, compression, table)
		tree := get[*Tree](t, errtest.Must(openBytes(data)), "t")
		basket := tree.sources[0].(*basketSource).baskets[0]
		if basket.bytes > 400 {
			t.Fatalf("%s did not compress the basket", compression)
		}
		for i := basket.seek; i < basket.end(); i++ {
			data[i] ^= 0x04
			if got, err := readColumns(tree, 1000); err == nil && !reflect.DeepEqual(got, table.Columns) {
				t.Errorf("%s: a change of byte %d of the basket went unnoticed", compression, i-basket.seek)
			}
			data[i] ^= 0x04
		}
	}
}

func FuzzFile(f *testing.F) {
	f.Add(smallStream(f))
	f.Add(withoutInfo(fileOf(f, "none", everyObject(2)...)))
	f.Add(withoutInfo(fileOf(f, "none", everyObject(2)[:4]...)))
	for _, compression := range allCompressions {
		f.Add(withoutInfo(fileOf(f, compression, waveforms(2, 100))))
	}
	f.Fuzz(func(t *testing.T, data []byte) { survive(t, data, openBytes, openPiped) })
}

// fuzzPatches overwrites bytes of a file in place. Unlike free changes, that keeps its offsets right
// and so reaches the decoders. Each 4 bytes of input give a position and two bytes to put there.
func fuzzPatches(f *testing.F, file []byte, repair func([]byte)) {
	for at := 0; at < len(file); at += len(file) / 50 {
		f.Add([]byte{byte(at >> 8), byte(at), 0xFF, 0xFF})
	}
	f.Fuzz(func(t *testing.T, patches []byte) {
		data := bytes.Clone(file)
		for patch := range slices.Chunk(patches, 4) {
			if len(patch) > 2 {
				copy(data[int(binary.BigEndian.Uint16(patch))%len(data):], patch[2:])
			}
		}
		repair(data)
		survive(t, data, openBytes)
	})
}

func FuzzTreesFromROOT(f *testing.F) { fuzzPatches(f, sample("trees.root"), func([]byte) {}) }

func FuzzWavesFromROOT(f *testing.F) { fuzzPatches(f, sample("waves.root"), func([]byte) {}) }

// FuzzRNTuple renews the checksums, which would otherwise turn every change away.
func FuzzRNTuple(f *testing.F) {
	file := sample("ntuple-plain.root")
	type seal struct {
		start, end int
		order      binary.ByteOrder
	}
	var seals []seal
	for start := 0; start+8 < len(file); start++ {
		const anchorBytes = 64
		envelopeBytes := int(binary.LittleEndian.Uint64(file[start:])>>16) - 8
		for _, s := range []seal{{start, start + envelopeBytes, binary.LittleEndian}, {start, start + anchorBytes, binary.BigEndian}} {
			if s.end > start && s.end+8 <= len(file) && xxh3.Hash(file[start:s.end]) == s.order.Uint64(file[s.end:]) {
				seals = append(seals, s)
			}
		}
	}
	if len(seals) < 4 {
		f.Fatalf("found %d checksums; an anchor, a header, a footer and a page list have one each", len(seals))
	}
	fuzzPatches(f, file, func(data []byte) {
		for _, s := range seals {
			s.order.PutUint64(data[s.end:], xxh3.Hash(data[s.start:s.end]))
		}
	})
}

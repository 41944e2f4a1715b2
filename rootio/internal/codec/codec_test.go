package codec

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/ulikunitz/xz"
)

// mixture has noise on a pedestal, bytes that cannot be packed, and repeats from near and far.
func mixture(n int) []byte {
	random := rand.New(rand.NewPCG(3, 4))
	var data []byte
	for len(data) < n {
		switch length := 1 + random.IntN(n/20); random.IntN(3) {
		case 0:
			for range length / 2 {
				data = binary.BigEndian.AppendUint16(data, uint16(1000+20*random.NormFloat64()))
			}
		case 1:
			for range length {
				data = append(data, byte(random.Uint32()))
			}
		default:
			for end := len(data) + length; len(data) > 0 && len(data) < end; {
				distance := 1 + random.IntN(min(len(data), 1<<random.IntN(20)))
				for range 1 + random.IntN(1<<random.IntN(10)) {
					data = append(data, data[len(data)-distance])
				}
			}
		}
	}
	return data[:n]
}

func xzStream(t *testing.T, data []byte, config xz.WriterConfig) []byte {
	t.Helper()
	var packed bytes.Buffer
	w, err := config.NewWriter(&packed)
	if err == nil {
		err = writeAndClose(w, data)
	}
	if err != nil {
		t.Fatal(err)
	}
	return packed.Bytes()
}

func TestLZMAMustHaveItsStatedSize(t *testing.T) {
	for _, want := range [][]byte{{7}, mixture(200_000)} {
		packed := xzStream(t, want, xz.WriterConfig{DictCap: 1 << 20, NoCheckSum: true})
		for _, size := range []int{len(want) - 1, len(want), len(want) + 1} {
			got := make([]byte, size)
			if err := unpackLZMA(got, packed); (err == nil) != bytes.Equal(got, want) {
				t.Errorf("%d bytes read as %d: %v", len(want), size, err)
			}
		}
	}
}

func TestDamagedLZMAIsRefusedOrHarmless(t *testing.T) {
	want := slices.Repeat(mixture(300), 2)
	for _, checksum := range []byte{xz.CRC32, xz.CRC64} {
		whole := xzStream(t, want, xz.WriterConfig{DictCap: 4096, CheckSum: checksum})
		for at := range whole {
			for _, bits := range []byte{1, 0x28, 0xff} {
				packed, got := slices.Clone(whole), make([]byte, len(want))
				packed[at] ^= bits
				if unpackLZMA(got, packed) == nil && !bytes.Equal(got, want) {
					t.Errorf("byte %d ^ %#x gives wrong data and no error", at, bits)
				}
			}
		}
	}
}

func TestLZMADictionaryIsNoLargerThanTheData(t *testing.T) {
	data := mixture(1000)
	packed := xzStream(t, data, xz.WriterConfig{DictCap: 4096})
	header := packed[xzHeaderBytes:][:12]
	header[4] = 36 // the dictionary's size: 1 GiB
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	err := unpackLZMA(data, packed)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > 1<<20 {
		t.Errorf("took %d bytes: %v", used, err)
	}
}

func deflated(data []byte, level int) []byte {
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, level)
	_ = writeAndClose(w, data) // to memory
	return packed.Bytes()
}

func TestInflateReadsWhatTheStandardLibraryWrites(t *testing.T) {
	// Halving frequencies give codes of the greatest length.
	random, skewed := rand.New(rand.NewPCG(5, 6)), make([]byte, 60_000)
	for i := range skewed {
		skewed[i] = byte(random.ExpFloat64() * 1.5)
	}
	for _, want := range [][]byte{{}, []byte("abcabcabcabc"), mixture(300_000), skewed, make([]byte, 100_000)} {
		for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, 1, 9} {
			got := make([]byte, len(want))
			rest, err := inflate(got, append(deflated(want, level), "rest"...))
			if err != nil || !bytes.Equal(got, want) || string(rest) != "rest" {
				t.Errorf("level %d, %d bytes: %v, then %q", level, len(want), err, rest)
			}
		}
	}
}

// FuzzInflate requires the same output as the standard library wherever that accepts the input.
func FuzzInflate(f *testing.F) {
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, 1, 9} {
		f.Add(deflated(mixture(600), level))
		f.Add(deflated([]byte("abcabcabcabc"), level))
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		want, wantErr := io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
		got := make([]byte, len(want))
		if _, err := inflate(got, packed); wantErr == nil && (err != nil || !bytes.Equal(got, want)) {
			t.Errorf("%v; got %x, want %x", err, got, want)
		}
	})
}

func TestZerosStayWithinTheRatioThatWeAllow(t *testing.T) {
	zeros := make([]byte, 4<<20)
	for a, f := range formats {
		packed, err := Pack(zeros, a, 5)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Unpack(nil, packed, len(zeros), 2); err != nil || !bytes.Equal(got, zeros) {
			t.Errorf("%s at %d to 1: %v", f.name, len(zeros)/len(packed), err)
		}
	}
}

func TestImpossibleSizeIsRefusedBeforeAllocating(t *testing.T) {
	for _, size := range []int{maxBlockBytes, 1 << 40, -1} {
		if buf, err := Unpack(nil, []byte("ZS\x01\x02\x00\x00\xff\xff\xffab"), size, 1); err == nil || buf != nil {
			t.Errorf("size %d gave %d bytes and %v", size, len(buf), err)
		}
	}
}

func FuzzUnpack(f *testing.F) {
	const size = 2000
	for a := range formats {
		packed, err := Pack(slices.Repeat(mixture(size/2), 2), a, 5)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(packed)
	}
	f.Fuzz(func(t *testing.T, packed []byte) {
		if got, err := Unpack(nil, packed, size, 1); err == nil && len(got) != size {
			t.Errorf("got %d bytes", len(got))
		}
	})
}

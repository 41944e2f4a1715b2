package codec

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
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

func TestLZMADecoderReadsWhatTheLibraryWrites(t *testing.T) {
	noise := make([]byte, 150_000) // gives stored chunks
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	inputs := [][]byte{{7}, mixture(200_000), slices.Concat(noise, mixture(20_000)), make([]byte, 2_200_000)}
	for i, p := range []lzma.Properties{{LC: 3, PB: 2}, {LC: 0, LP: 4, PB: 4}, {LC: 4}, {LC: 1, LP: 1, PB: 1}} {
		for _, want := range inputs[:len(inputs)-min(i, 2)] {
			var packed bytes.Buffer
			w, err := xz.WriterConfig{Properties: &p, DictCap: 1 << 20}.NewWriter(&packed)
			if err == nil {
				err = writeAndClose(w, want)
			}
			got := make([]byte, len(want))
			if err == nil {
				err = unpackLZMA(got, packed.Bytes())
			}
			if err != nil || !bytes.Equal(got, want) {
				t.Errorf("%+v, %d bytes: %v", p, len(want), err)
			}
		}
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

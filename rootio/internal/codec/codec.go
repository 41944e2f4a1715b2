// Package codec packs and unpacks the compression blocks of ROOT records and RNTuple pages.
//
// A block has a 9-byte header: two letters, a method byte, and its packed and unpacked sizes
// as 3-byte little-endian numbers. Longer data take several blocks.
package codec

import (
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"
)

// Algorithm is ROOT's number for a compression algorithm.
type Algorithm int

// The algorithms.
const (
	None Algorithm = 0
	Zlib Algorithm = 1
	LZMA Algorithm = 2
	LZ4  Algorithm = 4
	Zstd Algorithm = 5
)

const (
	headerBytes   = 9
	maxBlockBytes = 1<<24 - 1
	minPackBytes  = 256 // ROOT too leaves shorter records alone
)

type format struct {
	name     string
	tag      string
	maxRatio int // the most that the format can expand; a larger claim is damage
	pack     func(dst, src []byte, level int) ([]byte, error)
	unpack   func(dst, src []byte) error
}

var formats = map[Algorithm]format{
	Zlib: {"zlib", "ZL\x08", 1032, packZlib, unpackZlib},
	LZMA: {"lzma", "XZ\x00", 8192, packLZMA, unpackLZMA},
	LZ4:  {"lz4", "L4\x01", 255, packLZ4, unpackLZ4},
	Zstd: {"zstd", "ZS\x01", 32768, packZstd, unpackZstd},
}

var errSize = errors.New("a compression block does not have its stated size")

// Pack returns src as compression blocks, or src itself if that is no longer.
func Pack(src []byte, a Algorithm, level int) ([]byte, error) {
	if a == None || len(src) < minPackBytes {
		return src, nil
	}
	f := formats[a]
	out := make([]byte, 0, len(src)/16)
	for rest := src; len(rest) > 0; {
		n, start := min(len(rest), maxBlockBytes), len(out)
		out = append(append(out, f.tag...), 0, 0, 0, byte(n), byte(n>>8), byte(n>>16))
		var err error
		if out, err = f.pack(out, rest[:n], level); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		packed := len(out) - start - headerBytes
		if packed > maxBlockBytes || len(out) >= len(src) {
			return src, nil
		}
		out[start+3], out[start+4], out[start+5] = byte(packed), byte(packed>>8), byte(packed>>16)
		rest = rest[n:]
	}
	return out, nil
}

type block struct {
	format      format
	packed      []byte
	start, size int
}

// Unpack expands src to size bytes on up to threads goroutines. It reuses buf if that is large
// enough, and allocates only once the block headers bear out the size.
func Unpack(buf, src []byte, size, threads int) ([]byte, error) {
	blocks, err := split(src, size)
	if err != nil {
		return nil, err
	}
	if cap(buf) < size {
		buf = make([]byte, size)
	}
	buf = buf[:size]
	if len(blocks) == 1 {
		return buf, blocks[0].unpack(buf)
	}
	var group errgroup.Group
	group.SetLimit(max(threads, 1))
	for _, b := range blocks {
		group.Go(func() error { return b.unpack(buf) })
	}
	return buf, group.Wait()
}

func (b block) unpack(all []byte) error {
	end := b.start + b.size
	if err := b.format.unpack(all[b.start:end:end], b.packed); err != nil {
		return fmt.Errorf("bad %s data: %w", b.format.name, err)
	}
	return nil
}

func split(src []byte, size int) ([]block, error) {
	var blocks []block
	start := 0
	for start < size {
		if len(src) < headerBytes {
			return nil, errSize
		}
		f, err := formatOf(string(src[:2]))
		if err != nil {
			return nil, err
		}
		packed, n := uint24(src[3:]), uint24(src[6:])
		src = src[headerBytes:]
		if packed > len(src) || n == 0 || n > packed*f.maxRatio {
			return nil, errSize
		}
		blocks = append(blocks, block{f, src[:packed], start, n})
		src, start = src[packed:], start+n
	}
	if start != size {
		return nil, errSize
	}
	return blocks, nil
}

func formatOf(letters string) (format, error) {
	for _, f := range formats {
		if f.tag[:2] == letters {
			return f, nil
		}
	}
	if letters == "CS" {
		return format{name: "deflate", maxRatio: formats[Zlib].maxRatio, unpack: unpackDeflate}, nil
	}
	return format{}, fmt.Errorf("unknown compression %q", letters)
}

func uint24(b []byte) int { return int(b[0]) | int(b[1])<<8 | int(b[2])<<16 }

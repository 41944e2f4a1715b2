package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"sync"

	"github.com/cespare/xxhash/v2"
	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
)

// MaxLevel is the highest compression level; the lowest is 1.
const MaxLevel = 9

var errChecksum = errors.New("wrong checksum")

// Setting up a coder costs more than a small record does, so they are kept.
var (
	zlibWriters [MaxLevel + 1]sync.Pool
	zstdWriters [MaxLevel + 1]sync.Pool
	zstdReader  = sync.OnceValues(func() (*zstd.Decoder, error) {
		return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
	})
)

func writeAndClose(w io.WriteCloser, src []byte) error {
	_, err := w.Write(src)
	return errors.Join(err, w.Close())
}

func packZlib(dst, src []byte, level int) (_ []byte, err error) {
	out := bytes.NewBuffer(dst)
	w, ok := zlibWriters[level].Get().(*zlib.Writer)
	if ok {
		w.Reset(out)
	} else if w, err = zlib.NewWriterLevel(out, level); err != nil {
		return nil, err
	}
	defer zlibWriters[level].Put(w)
	err = writeAndClose(w, src)
	return out.Bytes(), err
}

// packLZ4 writes a bare block behind its xxHash64.
func packLZ4(dst, src []byte, level int) (_ []byte, err error) {
	const firstThoroughLevel = 4
	block := make([]byte, lz4.CompressBlockBound(len(src)))
	var n int
	if level < firstThoroughLevel {
		n, err = lz4.CompressBlock(src, block, nil)
	} else {
		n, err = lz4.CompressBlockHC(src, block, lz4.CompressionLevel(1<<(level-1)), nil, nil)
	}
	dst = binary.BigEndian.AppendUint64(dst, xxhash.Sum64(block[:n]))
	return append(dst, block[:n]...), err
}

func unpackLZ4(dst, src []byte) error {
	if len(src) < 8 || binary.BigEndian.Uint64(src) != xxhash.Sum64(src[8:]) {
		return errChecksum
	}
	n, err := lz4.UncompressBlock(src[8:], dst)
	if err == nil && n != len(dst) {
		return errSize
	}
	return err
}

func packZstd(dst, src []byte, level int) (_ []byte, err error) {
	w, ok := zstdWriters[level].Get().(*zstd.Encoder)
	if !ok {
		w, err = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20),
			zstd.WithEncoderLevel(zstd.EncoderLevelFromZstd(level)), zstd.WithAllLitEntropyCompression(true))
		if err != nil {
			return nil, err
		}
	}
	defer zstdWriters[level].Put(w)
	return w.EncodeAll(src, dst), nil
}

func unpackZstd(dst, src []byte) error {
	r, err := zstdReader()
	if err != nil {
		return err
	}
	out, err := r.DecodeAll(src, dst[:0])
	if err != nil {
		return errors.New(err.Error())
	}
	if len(out) != len(dst) {
		return errSize
	}
	copy(dst, out) // free if the decoder worked in place, as it should have
	return nil
}

func packLZMA(dst, src []byte, level int) ([]byte, error) {
	out := bytes.NewBuffer(dst)
	dictionary := max(4096, min(len(src), 1<<(14+level)))
	w, err := xz.WriterConfig{DictCap: dictionary, CheckSum: xz.CRC32}.NewWriter(out)
	if err != nil {
		return nil, err
	}
	err = writeAndClose(w, src)
	return out.Bytes(), err
}

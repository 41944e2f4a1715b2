package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"hash/crc64"
	"io"

	"github.com/ulikunitz/xz/lzma"
)

const (
	xzMagic       = "\xfd7zXZ\x00"
	xzHeaderBytes = 12 // the footer has as many
	xzCRC32       = 1
	xzCRC64       = 4
)

var errXZ = errors.New("not an xz stream of one block")

// unpackLZMA finds the one block of an xz stream from the sizes of its header and its index.
// The library's xz.Reader would do that too, but it allocates whatever dictionary the block
// claims, up to 4 GiB.
func unpackLZMA(dst, src []byte) error {
	if len(src) <= 2*xzHeaderBytes || string(src[:len(xzMagic)]) != xzMagic {
		return errXZ
	}
	footer := len(src) - xzHeaderBytes
	index := footer - 4*(int(binary.LittleEndian.Uint32(src[footer+4:]))+1)
	data := xzHeaderBytes + 4*(int(src[xzHeaderBytes])+1)
	if index < data+8 {
		return errXZ
	}
	if err := decodeLZMA2(dst, src[data:index]); err != nil {
		return err
	}
	switch kind := src[len(xzMagic)+1]; {
	case kind == xzCRC32 && crc32.ChecksumIEEE(dst) != binary.LittleEndian.Uint32(src[index-4:]),
		kind == xzCRC64 && crc64.Checksum(dst, crc64.MakeTable(crc64.ECMA)) != binary.LittleEndian.Uint64(src[index-8:]):
		return errChecksum
	}
	return nil
}

func decodeLZMA2(dst, src []byte) error {
	// No match can reach further back than the block is long.
	r, err := lzma.Reader2Config{DictCap: max(len(dst), lzma.MinDictCap)}.NewReader2(bytes.NewReader(src))
	if err != nil {
		return err
	}
	if _, err := io.ReadFull(r, dst); err != nil {
		return errors.New(err.Error()) // callers take io's errors to mean a file that was cut off
	}
	if n, err := r.Read(make([]byte, 1)); n > 0 || err != io.EOF {
		return errSize
	}
	return nil
}

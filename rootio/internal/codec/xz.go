package codec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"hash/crc64"

	"github.com/ulikunitz/xz/lzma"
)

const (
	xzMagic       = "\xfd7zXZ\x00"
	xzHeaderBytes = 12 // the footer has as many
	xzCRC32       = 1
	xzCRC64       = 4
)

var errXZ = errors.New("not an xz stream of one block")

// unpackLZMA opens the xz container here, because the library's reader allocates whatever
// dictionary the header asks for, up to 4 GiB. None need be larger than the output.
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
	r, err := lzma.Reader2Config{DictCap: max(len(dst), lzma.MinDictCap)}.NewReader2(bytes.NewReader(src[data:index]))
	if err != nil {
		return errors.New(err.Error())
	}
	if err := readExactly(dst, r); err != nil {
		return err
	}
	switch kind := src[len(xzMagic)+1]; {
	case kind == xzCRC32 && crc32.ChecksumIEEE(dst) != binary.LittleEndian.Uint32(src[index-4:]),
		kind == xzCRC64 && crc64.Checksum(dst, crc64.MakeTable(crc64.ECMA)) != binary.LittleEndian.Uint64(src[index-8:]):
		return errChecksum
	}
	return nil
}

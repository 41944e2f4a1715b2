package codec

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"hash/crc64"
)

const (
	xzMagic       = "\xfd7zXZ\x00"
	xzHeaderBytes = 12 // the footer has as many
	xzCRC32       = 1
	xzCRC64       = 4
)

var errXZ = errors.New("not an xz stream of one block")

// unpackLZMA finds the one block of an xz stream from the sizes of its header and its index.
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

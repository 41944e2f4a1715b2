package daq

import (
	"io"

	"brine/internal/simd"
)

// layout places the samples of a binary file.
type layout struct {
	start  int64   // of the first record or sample, in bytes
	fields []field // one for each channel
	// Either frames of frameBytes hold one sample of each channel, perhaps in records with a header each,
	frameBytes                      int
	recordFrames, recordHeaderBytes int64
	// or each channel in turn has rowSamples samples, and then the first again.
	rowSamples int64
}

type field struct {
	kind      *sampleKind
	offset    int // in a frame
	bigEndian bool
}

// interleaved is the layout of frames of n channels of one kind.
func interleaved(start int64, kind *sampleKind, n int, bigEndian bool) layout {
	l := layout{start: start}
	for range n {
		l.addField(kind, bigEndian)
	}
	return l
}

func (l *layout) addField(kind *sampleKind, bigEndian bool) {
	l.fields = append(l.fields, field{kind, l.frameBytes, bigEndian})
	l.frameBytes += kind.bytes
}

func (l layout) recordBytes() int64 { return l.recordHeaderBytes + l.recordFrames*int64(l.frameBytes) }

// chunkBytes bounds a read of frames, so that it stays in the cache.
const chunkBytes = 256 << 10

func (l layout) newReader(data *openSource, picked []int) (sampleReader, error) {
	return l.reader(data, picked), nil
}

func (l layout) reader(data io.ReaderAt, picked []int) *layoutReader {
	return &layoutReader{layout: l, data: data, picked: picked, frames: newBuffer(chunkBytes / 8), samples: newBuffer(chunkBytes / 8)}
}

type layoutReader struct {
	layout
	data            io.ReaderAt
	picked          []int
	next            int64 // sample
	frames, samples []byte
}

func (r *layoutReader) read(buffers [][]byte, n int) error {
	for done := 0; done < n; {
		readSome := r.readFrames
		if r.rowSamples > 0 {
			readSome = r.readRows
		}
		count, err := readSome(buffers, done, n-done)
		if err != nil {
			return err
		}
		done += count
		r.next += int64(count)
	}
	return nil
}

func (r *layoutReader) readFrames(buffers [][]byte, at, n int) (int, error) {
	n = min(n, chunkBytes/r.frameBytes)
	offset := r.start + r.next*int64(r.frameBytes)
	if r.recordFrames > 0 {
		n = int(min(int64(n), r.recordFrames-r.next%r.recordFrames))
		offset += (r.next/r.recordFrames + 1) * r.recordHeaderBytes
	}
	frames := r.frames[:n*r.frameBytes]
	if err := readFull(r.data, frames, offset); err != nil {
		return 0, err
	}
	for i, c := range r.picked {
		f, samples := r.fields[c], frames
		if f.kind.bytes < r.frameBytes {
			samples = r.samples[:n*f.kind.bytes]
			gather(samples, frames[f.offset:], f.kind.bytes, r.frameBytes)
		}
		if err := f.deliver(buffers[i], at, samples); err != nil {
			return 0, err
		}
	}
	return n, nil
}

func (r *layoutReader) readRows(buffers [][]byte, at, n int) (int, error) {
	entry, within := r.next/r.rowSamples, r.next%r.rowSamples
	f := r.fields[0]
	n = int(min(int64(n), r.rowSamples-within, int64(chunkBytes/f.kind.bytes)))
	samples := r.samples[:n*f.kind.bytes]
	for i, c := range r.picked {
		first := (entry*int64(len(r.fields))+int64(c))*r.rowSamples + within
		if err := readFull(r.data, samples, r.start+first*int64(f.kind.bytes)); err != nil {
			return 0, err
		}
		if err := f.deliver(buffers[i], at, samples); err != nil {
			return 0, err
		}
	}
	return n, nil
}

// deliver spoils samples.
func (f field) deliver(dst []byte, at int, samples []byte) error {
	if f.bigEndian {
		switch f.kind.bytes {
		case 2:
			simd.Swap16(samples, samples)
		case 4:
			simd.Swap32(samples, samples)
		case 8:
			simd.Swap64(samples, samples)
		}
	}
	return f.kind.put(dst, at, samples)
}

// gather fills dst with fields of the given size that lie stride bytes apart.
func gather(dst, src []byte, size, stride int) {
	switch size {
	case 1:
		for i := range dst {
			dst[i] = src[i*stride]
		}
	case 2:
		for i := range len(dst) / 2 {
			*(*[2]byte)(dst[2*i:]) = [2]byte(src[i*stride:])
		}
	case 4:
		for i := range len(dst) / 4 {
			*(*[4]byte)(dst[4*i:]) = [4]byte(src[i*stride:])
		}
	case 8:
		for i := range len(dst) / 8 {
			*(*[8]byte)(dst[8*i:]) = [8]byte(src[i*stride:])
		}
	}
}

package daq

import (
	"errors"
	"fmt"
	"io"
	"strings"
)

// describeBin describes samples that follow each other with no structure of their own.
func describeBin(r *recording, data *openSource, o *Options) error {
	l, err := binLayout(r, o)
	if err != nil {
		return err
	}
	size, frameBytes := data.Size()-o.HeaderBytes, int64(l.frameBytes)
	if size < 0 {
		return fmt.Errorf("its %d bytes are fewer than the header's %d; check --header-bytes", data.Size(), o.HeaderBytes)
	}
	if o.RecordSamples > 0 {
		return describeRecords(r, l, size, o)
	}
	if size%frameBytes != 0 {
		return fmt.Errorf("its %d bytes of samples are not a multiple of %d (%d × %s); check --dtype, --channels and --header-bytes, or cut off a partial last sample with `head -c %d`",
			size, frameBytes, len(l.fields), o.DType, data.Size()-size%frameBytes)
	}
	if o.Segments == nil {
		return r.extend(0, size/frameBytes)
	}
	if r.segments = o.Segments; r.samples() != size/frameBytes {
		return fmt.Errorf("it holds %d samples, but the segments add up to %d; check --segments, --dtype and --channels", size/frameBytes, r.samples())
	}
	return nil
}

// describeRecords describes size bytes of records, each with a header of its own.
func describeRecords(r *recording, l layout, size int64, o *Options) error {
	count := size / l.recordBytes()
	if size%l.recordBytes() != 0 {
		return fmt.Errorf("its %d bytes of records are not a multiple of %d (%d + %d × %d × %s); check --record-header-bytes, --record-samples, --channels and --dtype, or cut off a partial last record with `head -c %d`",
			size, l.recordBytes(), l.recordHeaderBytes, l.recordFrames, len(l.fields), o.DType, l.start+count*l.recordBytes())
	}
	return r.extendByEntries(count, r.gapBetweenEntries("record", count, o.Entries), l.recordFrames)
}

func checkRecordOptions(o *Options) error {
	switch {
	case o.RecordSamples == 0 && (o.RecordHeaderBytes != 0 || o.Entries != ""):
		return optionErrorf("flat binary does not say how long its records are; give --record-samples")
	case o.RecordSamples != 0 && o.Segments != nil:
		return optionErrorf("--segments and --record-samples both say where the gaps are; give one")
	case o.RecordSamples < 0 || o.RecordSamples > maxRecordSamples || o.RecordHeaderBytes < 0 || o.RecordHeaderBytes > maxRecordSamples:
		return optionErrorf("a record may have at most %d samples, and as many bytes of header; check --record-samples and --record-header-bytes", maxRecordSamples)
	}
	return nil
}

func binLayout(r *recording, o *Options) (layout, error) {
	if err := checkRecordOptions(o); err != nil {
		return layout{}, err
	}
	kind := kindNamed(o.DType)
	if kind == nil {
		return layout{}, optionErrorf("flat binary does not say what its samples are; give --dtype %s", strings.Join(DTypes(), "|"))
	}
	n := max(o.Interleaved, 1)
	if n > maxFileChannels {
		return layout{}, optionErrorf("%d channels are more than the limit of %d; check --channels", n, maxFileChannels)
	}
	l := interleaved(o.HeaderBytes, kind, n, o.BigEndian)
	l.recordFrames, l.recordHeaderBytes = o.RecordSamples, o.RecordHeaderBytes
	r.channels, r.newReader = numberedChannels(n, kind), l.newReader
	return l, nil
}

// describeBinPipe describes a pipe whose segments and run are given, and which
// therefore needs no spool.
func describeBinPipe(r *recording, o *Options) error {
	l, err := binLayout(r, o)
	if err != nil {
		return err
	}
	r.segments = o.Segments
	pipe := &forwardReader{pipe: r.source.pipe, size: o.HeaderBytes + r.samples()*int64(l.frameBytes)}
	if pipe.size < 0 || r.samples() > 1<<62/int64(l.frameBytes) {
		return errors.New("the segments are longer than any file can be; check --segments")
	}
	r.source.pipe, r.source.held = nil, &openSource{SectionReader: io.NewSectionReader(pipe, 0, pipe.size)}
	return nil
}

// forwardReader serves reads at rising offsets from a pipe of known size.
type forwardReader struct {
	pipe     io.Reader
	at, size int64
}

func (f *forwardReader) ReadAt(dst []byte, offset int64) (int, error) {
	if _, err := io.CopyN(io.Discard, f.pipe, offset-f.at); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(f.pipe, dst)
	f.at = offset + int64(n)
	if err == io.ErrUnexpectedEOF {
		return n, io.EOF
	}
	if err == nil && f.at == f.size {
		// The last samples are held back, so that the output stays visibly short.
		if extra, _ := io.CopyN(io.Discard, f.pipe, 1); extra > 0 {
			return 0, errors.New("it holds more samples than the segments add up to; check --segments, --dtype and --channels")
		}
	}
	return n, err
}

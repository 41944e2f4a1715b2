package daq

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"brine/lib/store"
)

const (
	ljhMagic          = "#LJH Memorial File Format"
	ljhHeaderEnd      = "#End of Header"
	maxLJHHeaderBytes = 64 << 10
)

// LJH gives access to the records of a NIST LJH file of version 2.1 or 2.2.
type LJH struct {
	RecordSamples int
	// Presamples is the trigger's position in a record, as the header gives it.
	Presamples   int
	SampleRateHz float64
	// Records counts the whole records.
	Records int64
	// Channel tells the detector channel from others, as "13" or "err13". It is empty if unknown.
	Channel string
	// Signed is set if the samples are int16, and not uint16.
	Signed bool
	// Warnings and Notes are for the user; each names the file.
	Warnings, Notes []string

	name        string
	data        io.ReaderAt
	closer      io.Closer
	keys        map[string]string // in lower case
	headerBytes int64
	stampBytes  int64 // before the samples of each record
	decimation  int
	timing      ljhTiming
}

// IsLJH reports whether path is a regular file that starts as LJH files do.
func IsLJH(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	return startsWith(f, ljhMagic)
}

func startsWith(data io.ReaderAt, magic string) bool {
	head := make([]byte, len(magic))
	n, _ := data.ReadAt(head, 0)
	return string(head[:n]) == magic
}

// OpenLJH opens a file of records, such as triggered pulses.
func OpenLJH(path string) (*LJH, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	l, err := newLJH(path, f, info.Size(), &Options{})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), f.Close())
	}
	if l.closer = f; l.timing.dispute != "" {
		l.warnf("%s; Timebase is used, so correct it if it is wrong", l.timing.dispute)
	}
	return l, nil
}

// Close closes the file.
func (l *LJH) Close() error { return l.closer.Close() }

// ADC is the range of the samples.
func (l *LJH) ADC() Range { return l.kind().adc }

func (l *LJH) kind() *sampleKind {
	if l.Signed {
		return kindInt16
	}
	return kindUint16
}

// ReadSamples fills dst, of length RecordSamples, with the values of record i.
func (l *LJH) ReadSamples(i int64, dst []float32) error {
	words := make([]uint16, len(dst))
	err := l.ReadRecord(i, words)
	store.ToFloat32(dst, l.kind().view(bytesOf(words)), 0)
	return err
}

// ReadRecord fills dst, of length RecordSamples, with the words of record i, whatever their sign.
func (l *LJH) ReadRecord(i int64, dst []uint16) error {
	if i < 0 || i >= l.Records || len(dst) != l.RecordSamples {
		return fmt.Errorf("%s: no record %d of %d samples among its %d records of %d", l.name, i, len(dst), l.Records, l.RecordSamples)
	}
	if err := readFull(l.data, bytesOf(dst), l.recordOffset(i)+l.stampBytes); err != nil {
		return fmt.Errorf("%s: record %d: %w", l.name, i, err)
	}
	return nil
}

func (l *LJH) recordBytes() int64 { return l.stampBytes + 2*int64(l.RecordSamples) }

func (l *LJH) recordOffset(i int64) int64 { return l.headerBytes + i*l.recordBytes() }

func newLJH(name string, data io.ReaderAt, size int64, o *Options) (*LJH, error) {
	l := &LJH{name: name, data: data}
	head := make([]byte, min(size, maxLJHHeaderBytes))
	if _, err := data.ReadAt(head, 0); err != nil && err != io.EOF {
		return nil, err
	}
	if err := l.splitHeader(head); err != nil {
		return nil, err
	}
	if err := l.interpretHeader(); err != nil {
		return nil, err
	}
	l.Records = (size - l.headerBytes) / l.recordBytes()
	if rest := size - l.recordOffset(l.Records); rest > 0 {
		l.warnf("the last record is incomplete (%d of %d bytes) and is left out; %d whole records remain", rest, l.recordBytes(), l.Records)
	}
	if err := l.settleChannel(o.DType); err != nil {
		return nil, err
	}
	return l, l.settleTiming(o.SampleRateHz)
}

func (l *LJH) notef(format string, args ...any) {
	l.Notes = append(l.Notes, l.name+": "+fmt.Sprintf(format, args...))
}

func (l *LJH) warnf(format string, args ...any) {
	l.Warnings = append(l.Warnings, l.name+": "+fmt.Sprintf(format, args...))
}

// splitHeader takes the line end from the first line, because the first byte
// of data can look like one.
func (l *LJH) splitHeader(head []byte) error {
	rest, ok := bytes.CutPrefix(head, []byte(ljhMagic))
	if !ok {
		return fmt.Errorf("not an LJH file: it does not start with %q; check the file and its format", ljhMagic)
	}
	lineEnd := "\n"
	if bytes.HasPrefix(rest, []byte("\r\n")) {
		lineEnd = "\r\n"
	} else if bytes.HasPrefix(rest, []byte("\r")) {
		lineEnd = "\r"
	}
	header, records, ok := bytes.Cut(head, []byte(ljhHeaderEnd+lineEnd))
	if !ok {
		return fmt.Errorf("no line %q within %d KiB: the LJH header is cut off or damaged; copy the file again", ljhHeaderEnd, maxLJHHeaderBytes>>10)
	}
	l.headerBytes = int64(len(head) - len(records))
	l.keys = map[string]string{}
	for line := range strings.SplitSeq(string(header), lineEnd) {
		if key, value, ok := strings.Cut(line, ":"); ok {
			l.keys[strings.ToLower(strings.TrimSpace(key))] = strings.TrimSpace(value)
		}
	}
	return nil
}

func (l *LJH) interpretHeader() (err error) {
	switch version := l.keys["save file format version"]; {
	case strings.HasPrefix(version+".", "2.1."):
		l.stampBytes = ljh21StampBytes
	case strings.HasPrefix(version+".", "2.2."):
		l.stampBytes = ljh22StampBytes
	default:
		return fmt.Errorf("LJH version %q is not supported; convert the file to version 2.1 or 2.2", version)
	}
	if _, err = l.integer("Digitized Word Size in Bytes", "2", 2, 2); err != nil {
		return err
	}
	if l.RecordSamples, err = l.integer("Total Samples", "", 1, maxRecordSamples); err != nil {
		return err
	}
	if l.Presamples, err = l.integer("Presamples", "0", 0, l.RecordSamples); err != nil {
		return err
	}
	if l.decimation, err = l.integer("Number of samples per point", "1", 0, 1<<16); err != nil {
		return err
	}
	l.decimation = max(l.decimation, 1)
	timebaseS, err := strconv.ParseFloat(l.keys["timebase"], 64)
	if err != nil || !(timebaseS >= 1e-12 && timebaseS <= 1e6) {
		return fmt.Errorf("the LJH header gives Timebase as %q; it must be the sample period in seconds", l.keys["timebase"])
	}
	l.SampleRateHz = rateOfPeriod(timebaseS * float64(l.decimation))
	if l.decimation > 1 {
		l.warnf("the records are decimated; the sample period is taken as %d times Timebase", l.decimation)
	}
	return nil
}

// integer reads a header value between lo and hi. A missing one is the fallback.
func (l *LJH) integer(key, fallback string, lo, hi int) (int, error) {
	text := l.keys[strings.ToLower(key)]
	if text == "" {
		text = fallback
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < lo || n > hi {
		return 0, fmt.Errorf("the LJH header gives %s as %q; it must be a whole number from %d to %d", key, text, lo, hi)
	}
	return n, nil
}

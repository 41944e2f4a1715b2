package daq

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
)

// ljhRecords walks through the records of a file.
type ljhRecords struct {
	file   *LJH
	data   *bufio.Reader
	stamp  [ljh22StampBytes]byte
	index  int64 // of the next record
	ticks  int64 // of the current one
	unread int   // bytes of its samples
}

func (l *LJH) walk(data io.ReaderAt) *ljhRecords {
	records := io.NewSectionReader(data, l.headerBytes, l.Records*l.recordBytes())
	return &ljhRecords{file: l, data: bufio.NewReaderSize(records, int(min(chunkBytes, records.Size())))}
}

// next moves to the next record and returns the ticks since the last.
func (w *ljhRecords) next() (step int64, err error) {
	if _, err = w.data.Discard(w.unread); err == nil {
		_, err = io.ReadFull(w.data, w.stamp[:w.file.stampBytes])
	}
	if err != nil {
		return 0, w.cutOff(err)
	}
	ticks := w.file.timing.ticks(w.file.parseStamp(w.stamp[:]))
	step, w.ticks, w.unread = ticks-w.ticks, ticks, 2*w.file.RecordSamples
	w.index++
	return step, nil
}

func (w *ljhRecords) cutOff(err error) error {
	return fmt.Errorf("cannot read past record %d: %w; import it again once it is complete", w.index, err)
}

func describeLJH(r *recording, data *openSource, o *Options) error {
	l, err := newLJH(r.source.name, data, data.Size(), o)
	if err != nil {
		return err
	}
	if l.timing.dispute != "" {
		return optionErrorf("%s; give the right one as --sample-rate", l.timing.dispute)
	}
	r.channels, r.rateHz, r.warnings, r.notes = numberedChannels(1, l.kind()), l.SampleRateHz, l.Warnings, l.Notes
	r.channels[0].alias, r.detector = l.keys["channel name"], l.Channel
	repeats, err := findLJHSegments(r, l, l.timing)
	r.newReader = func(data *openSource, _ []int) (sampleReader, error) {
		return &ljhReader{l.walk(data), repeats}, nil
	}
	return err
}

// findLJHSegments returns, by record, how many samples repeat the record before.
func findLJHSegments(r *recording, l *LJH, timing ljhTiming) (map[int64]int, error) {
	r.clock = &clock{epoch: fmt.Sprint(l.keys["timestamp offset (s)"], " ", timing.ticksPerSample), tolerance: timing.tolerance}
	repeats, reversals := map[int64]int{}, 0
	records := l.walk(l.data)
	if timing.byCounter {
		r.place = &ljhPlace{}
	}
	for i := range l.Records {
		step, err := records.next()
		if err != nil {
			return nil, err
		}
		gap, overlap := timing.follow(step)
		switch {
		case i == 0:
			if r.clock.start = records.ticks; r.place != nil {
				r.place.firstUs = l.parseStamp(records.stamp[:]).us
			}
		case overlap > 0:
			if repeats[i], err = l.countRepeats(i, overlap, timing); err != nil {
				return nil, err
			}
		case gap > 0 && step <= 0:
			reversals++
		}
		if err := r.extend(gap, int64(l.RecordSamples-repeats[i])); err != nil {
			return nil, err
		}
		// The remainder of the counter is the channel's place in the multiplexer's round.
		first := records.ticks / max(int64(timing.ticksPerSample), 1)
		r.place = r.place.add(first+int64(repeats[i]), l.RecordSamples-repeats[i], gap == 0)
	}
	r.clock.end = records.ticks + int64(math.Round(timing.ticksPerSample*float64(l.RecordSamples)))
	reportLJHTiming(r, l, repeats, reversals)
	return repeats, nil
}

// countRepeats confirms an overlap, which the clock gives only to its
// tolerance, on the samples themselves. Unconfirmed, it costs no sample.
func (l *LJH) countRepeats(record int64, overlap int, timing ljhTiming) (int, error) {
	doubt := int(min(math.Ceil(float64(timing.tolerance)/timing.ticksPerSample), 64))
	longest := min(overlap+doubt, l.RecordSamples)
	tail, head := make([]byte, 2*longest), make([]byte, 2*longest)
	at := l.recordOffset(record)
	if err := errors.Join(readFull(l.data, tail, at-int64(len(tail))), readFull(l.data, head, at+l.stampBytes)); err != nil {
		return 0, err
	}
	for n := longest; n >= max(overlap-doubt, 1); n-- {
		if bytes.HasSuffix(tail, head[:2*n]) {
			return n, nil
		}
	}
	return 0, nil
}

func reportLJHTiming(r *recording, l *LJH, repeats map[int64]int, reversals int) {
	if len(repeats) > 0 {
		repeated := 0
		for _, n := range repeats {
			repeated += n
		}
		r.warnf("some records overlap the one before (%d); each starts a segment, and the samples found twice (%d) are kept once", len(repeats), repeated)
	}
	if reversals > 0 {
		r.warnf("the clock stands still or goes back at some records (%d); each starts a segment, and the times after it are uncertain", reversals)
	}
	if n := int64(len(r.segments)); n > 1 && 2*n > l.Records {
		r.warnf("its %d records of %d samples form %d separate segments, too short to filter with a template of that length; "+
			"they look like triggered pulses, which belong in `ofilter design --pulses`", l.Records, l.RecordSamples, n)
	} else if n > 1 {
		r.notes = append(r.notes, fmt.Sprintf("%s: gaps between its records divide it into %d segments", r.source.name, n))
	}
}

type ljhReader struct {
	*ljhRecords
	repeats map[int64]int
}

func (r *ljhReader) read(buffers [][]byte, n int) error {
	for dst := buffers[0][:2*n]; len(dst) > 0; {
		if r.unread == 0 {
			if err := r.startRecord(); err != nil {
				return err
			}
		}
		count, err := io.ReadFull(r.data, dst[:min(len(dst), r.unread)])
		if err != nil {
			return r.cutOff(err)
		}
		dst, r.unread = dst[count:], r.unread-count
	}
	return nil
}

func (r *ljhReader) startRecord() error {
	repeated := r.repeats[r.index]
	if _, err := r.next(); err != nil {
		return err
	}
	r.unread -= 2 * repeated
	if _, err := r.data.Discard(2 * repeated); err != nil {
		return r.cutOff(err)
	}
	return nil
}

package daq

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"brine/lib/store"
)

// ljhPlace says where a file lies on the counter that all channels of a DAQ share.
type ljhPlace struct {
	segments []store.Span // in samples since the counter's zero
	firstUs  int64        // the computer's stamp on the first of them
}

// joinChannels makes one recording of each set of LJH files that hold different
// channels at the same time. Files of one channel come back as they are.
func (s *Stream) joinChannels(recordings []*recording) ([]*recording, error) {
	var byChannel [][]*recording
	for _, r := range recordings {
		if at := slices.IndexFunc(byChannel, func(files []*recording) bool { return files[0].detector == r.detector }); at >= 0 {
			byChannel[at] = append(byChannel[at], r)
		} else if r.detector != "" {
			byChannel = append(byChannel, []*recording{r})
		}
	}
	if s.Format != FormatLJH || len(byChannel) < 2 {
		return recordings, nil
	}
	if at := slices.IndexFunc(recordings, func(r *recording) bool { return r.detector == "" }); at >= 0 {
		return nil, fmt.Errorf("%s: does not name its channel, and the other files are of several; import it apart", recordings[at].source.name)
	}
	first := byChannel[0]
	for _, files := range byChannel {
		if len(files) != len(first) {
			return nil, apart(first[0], files[0], fmt.Sprintf("there are %d files of the one and %d of the other", len(first), len(files)))
		}
		slices.SortStableFunc(files, byClock)
	}
	joined := make([]*recording, len(first))
	for i := range joined {
		var together []*recording
		for _, files := range byChannel {
			together = append(together, files[i])
		}
		var err error
		if joined[i], err = joinFiles(together); err != nil {
			return nil, err
		}
		s.Warnings = append(s.Warnings, joined[i].warnings...)
	}
	return joined, nil
}

func apart(a, b *recording, reason string) error {
	return fmt.Errorf("%s and %s cannot share a stream: they are of the detector channels %s and %s, and %s; "+
		"give files that were recorded together, or import them apart", a.source.name, b.source.name, a.detector, b.detector, reason)
}

// whyApart returns what shows that two files cannot be aligned, or "".
func whyApart(a, b *recording) string {
	for _, r := range []*recording{a, b} {
		if r.place == nil {
			return r.source.name + " has no steadily rising counter to align them by"
		}
	}
	lateUs := 1e6 * float64(b.place.segments[0].Start-a.place.segments[0].Start) / a.rateHz
	switch offUs := math.Abs(float64(b.place.firstUs) - float64(a.place.firstUs) - lateUs); {
	case !agree(a.rateHz, b.rateHz, ratePrecision):
		return fmt.Sprintf("their sample rates are %.9g Hz and %.9g Hz", a.rateHz, b.rateHz)
	case a.clock.epoch != b.clock.epoch:
		return "their counters differ in their zero (Timestamp offset) or their step"
	case len(intersect(a.place.segments, b.place.segments)) == 0:
		return "by their counters they have no sample in common"
	case offUs > hostWanderUs+timebaseSlack*math.Abs(lateUs):
		return fmt.Sprintf("where their counters agree, their time stamps are %.3g s apart", offUs/1e6)
	}
	return ""
}

// joinFiles keeps the samples that all the files have.
func joinFiles(files []*recording) (*recording, error) {
	first := files[0]
	var common []store.Span
	for i, r := range files[1:] {
		if reason := whyApart(first, r); reason != "" {
			return nil, apart(first, r, reason)
		}
		if i == 0 {
			common = first.place.segments
		}
		if common = intersect(common, r.place.segments); len(common) == 0 {
			return nil, apart(first, r, "they share no sample with all the other channels")
		}
	}
	name := first.source.name + " with " + filepath.Base(files[1].source.name)
	if len(files) > 2 {
		name += fmt.Sprintf(" and %d more", len(files)-2)
	}
	joined := &recording{
		source: &source{name: name, held: &openSource{}}, rateHz: first.rateHz,
		clock:     &clock{epoch: first.clock.epoch, start: common[0].Start, end: common[len(common)-1].End},
		newReader: func(_ *openSource, picked []int) (sampleReader, error) { return newJoinedReader(files, picked, common) },
	}
	for i, span := range common {
		gap := min(max(span.Start-common[max(i-1, 0)].End, 1), maxGapSamples)
		if err := joined.extend(gap, span.Len()); err != nil {
			return nil, joined.source.wrap(err)
		}
	}
	for _, r := range files {
		own := r.channels[0]
		own.name, own.identity = cmp.Or(own.alias, "chan"+r.detector), r.detector
		joined.channels = append(joined.channels, own)
		if extra := r.samples() - joined.samples(); extra > 0 {
			joined.warnings = append(joined.warnings, fmt.Sprintf("%s: %d of its %d samples are left out, since another channel lacks them", r.source.name, extra, r.samples()))
		}
	}
	return joined, nil
}

// intersect takes spans in rising order.
func intersect(a, b []store.Span) (both []store.Span) {
	for len(a) > 0 && len(b) > 0 {
		if span := (store.Span{Start: max(a[0].Start, b[0].Start), End: min(a[0].End, b[0].End)}); span.Start < span.End {
			both = append(both, span)
		}
		if a[0].End < b[0].End {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}

// joinedReader reads the common samples of one file for each channel.
type joinedReader struct {
	files  []*alignedFile
	common []store.Span // those that are left
}

type alignedFile struct {
	sampleReader
	source *source
	data   *openSource
	left   []store.Span
}

func newJoinedReader(files []*recording, picked []int, common []store.Span) (sampleReader, error) {
	j := &joinedReader{common: slices.Clone(common)}
	for _, index := range picked {
		r := files[index]
		f := &alignedFile{source: r.source, left: slices.Clone(r.place.segments)}
		var err error
		if f.data, err = r.source.open(); err == nil {
			j.files = append(j.files, f)
			f.sampleReader, err = r.newReader(f.data, nil)
		}
		if err != nil {
			j.close()
			return nil, r.source.wrap(err)
		}
	}
	return j, nil
}

func (j *joinedReader) close() {
	for _, f := range j.files {
		f.data.close()
	}
}

// read relies on a block's lying within one segment.
func (j *joinedReader) read(buffers [][]byte, n int) error {
	for i, f := range j.files {
		if err := f.readFrom(j.common[0].Start, buffers[i:i+1], n); err != nil {
			return f.source.wrap(err)
		}
	}
	j.common = advance(j.common, n)
	return nil
}

func (f *alignedFile) readFrom(start int64, buffer [][]byte, n int) error {
	for f.left[0].Start < start {
		unused := int(min(f.left[0].Len(), start-f.left[0].Start, store.BlockSamples))
		if err := f.read(buffer, unused); err != nil {
			return err
		}
		f.left = advance(f.left, unused)
	}
	f.left = advance(f.left, n)
	return f.read(buffer, n)
}

// advance takes n samples off the first span.
func advance(spans []store.Span, n int) []store.Span {
	if spans[0].Start += int64(n); spans[0].Len() == 0 {
		return spans[1:]
	}
	return spans
}

// add notes n samples from start, and returns nil if they do not follow those before.
func (p *ljhPlace) add(start int64, n int, abuts bool) *ljhPlace {
	if p == nil || start < 0 || start > math.MaxInt64/2 {
		return nil
	}
	switch last := len(p.segments) - 1; {
	case n == 0:
	case last >= 0 && start < p.segments[last].End:
		return nil
	case last >= 0 && abuts && start == p.segments[last].End:
		p.segments[last].End += int64(n)
	default:
		p.segments = append(p.segments, store.Span{Start: start, End: start + int64(n)})
	}
	return p
}

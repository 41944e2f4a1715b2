package daq

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/zeebo/xxh3"

	"brine/lib/store"
)

// run is recordings that share a sample index.
type run struct {
	id       int64
	parts    []part
	segments []store.Span
}

type part struct {
	*recording
	offset int64 // of its sample 0 in the run
}

// add appends a recording after a gap of that many samples.
func (u *run) add(r *recording, gap int64) {
	offset, segments := int64(0), r.segments
	if last := len(u.segments) - 1; last >= 0 {
		offset = u.segments[last].End + gap
		if gap == 0 && segments[0].Start == 0 {
			u.segments[last].End, segments = offset+segments[0].End, segments[1:]
		}
	}
	for _, s := range segments {
		u.segments = append(u.segments, store.Span{Start: offset + s.Start, End: offset + s.End})
	}
	u.parts = append(u.parts, part{r, offset})
}

// formRuns joins the recordings that abut. Every other starts a run of its own,
// and so gets the identifier and the salts that it would get if imported alone.
func (s *Stream) formRuns(recordings []*recording, o *Options) {
	timed := !slices.ContainsFunc(recordings, func(r *recording) bool { return r.clock == nil })
	switch {
	case o.Join:
		s.checkNameOrder(recordings)
	case timed:
		slices.SortStableFunc(recordings, byClock)
	case len(recordings) > 1:
		s.Notes = append(s.Notes, fmt.Sprintf("the %d files hold no clock, so they are kept apart; if each starts where the one before ends, give --join", len(recordings)))
	}
	for i, r := range recordings {
		abuts := i > 0 && timed && s.abut(recordings[i-1], r)
		if i > 0 && timed && o.Join && !abuts {
			s.Warnings = append(s.Warnings, fmt.Sprintf("by its clock, %s does not start where %s ends; they are joined only because of --join", r.source.name, recordings[i-1].source.name))
		}
		switch {
		case abuts || i > 0 && o.Join:
			s.runs[len(s.runs)-1].add(r, 0)
		case i > 0 && o.Run != nil:
			s.runs[0].add(r, 1)
		default:
			s.runs = append(s.runs, &run{})
			s.runs[len(s.runs)-1].add(r, 0)
		}
	}
}

func byClock(a, b *recording) int {
	return cmp.Or(cmp.Compare(a.clock.epoch, b.clock.epoch), cmp.Compare(a.clock.start, b.clock.start))
}

func (s *Stream) abut(before, after *recording) bool {
	a, b := before.clock, after.clock
	if a.epoch != b.epoch {
		return false
	}
	late := b.start - a.end
	if late < -a.tolerance {
		s.Warnings = append(s.Warnings, fmt.Sprintf("%s starts before %s ends; both are kept whole, so any time that they share counts twice", after.source.name, before.source.name))
	}
	return late >= -a.tolerance && late <= a.tolerance
}

// checkNameOrder catches a shell that has put part10 before part2.
func (s *Stream) checkNameOrder(recordings []*recording) {
	for i := 1; i < len(recordings); i++ {
		if a, b := recordings[i-1].source.name, recordings[i].source.name; a < b && CompareNames(a, b) > 0 {
			s.Warnings = append(s.Warnings, fmt.Sprintf("%s is joined before %s, as given; for numeric order, put the pattern in quotes", a, b))
			return
		}
	}
}

// digest hashes each channel by itself, so that the result does not depend on
// how the samples were cut into blocks or files.
type digest []*xxh3.Hasher

func newDigest(channels int) digest {
	d := make(digest, channels)
	for i := range d {
		d[i] = xxh3.New()
	}
	return d
}

// sum covers the samples, their types, which channels they are and where the gaps lie.
func (s *Stream) sum(d digest, r *recording, segments []store.Span) uint64 {
	var text []byte
	for i, index := range s.picked {
		text = fmt.Appendf(text, "%q %s %x\n", cmp.Or(r.channels[index].identity, fmt.Sprint(index)), s.kinds[i].name, d[i].Sum64())
	}
	for _, segment := range segments {
		text = binary.AppendVarint(binary.AppendVarint(text, segment.Start), segment.End)
	}
	return xxh3.Hash(text)
}

// identifyRuns gives each run its identifier, and refuses a copy of a file.
func (s *Stream) identifyRuns(given *int64) error {
	seen, buffers := map[uint64]string{}, s.newBuffers()
	for _, u := range s.runs {
		if given == nil || len(u.parts) > 1 {
			if err := s.hashRun(u, buffers, seen); err != nil {
				return err
			}
		}
		if given != nil {
			u.id = *given
		}
		name := filepath.Base(u.parts[0].source.name)
		if len(u.parts) > 1 {
			name += " to " + filepath.Base(u.parts[len(u.parts)-1].source.name)
		}
		s.Runs = append(s.Runs, store.Run{ID: u.id, Source: name})
		for _, span := range u.segments {
			s.Segments = append(s.Segments, store.Segment{Run: u.id, Span: span})
		}
	}
	return nil
}

func (s *Stream) hashRun(u *run, buffers [][]byte, seen map[uint64]string) error {
	whole := newDigest(len(buffers))
	for _, p := range u.parts {
		digests := []digest{whole}
		if len(u.parts) > 1 {
			digests = append(digests, newDigest(len(buffers)))
		}
		err := s.eachBlock(p.recording, buffers, func(_ int64, n int) error {
			for _, d := range digests {
				for i, kind := range s.kinds {
					_, _ = d[i].Write(buffers[i][:n*kind.bytes]) // never fails
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		own := s.sum(digests[len(digests)-1], p.recording, p.segments)
		if earlier, repeated := seen[own]; repeated {
			return fmt.Errorf("%s holds the same samples as %s; give each recording once", p.source.name, earlier)
		}
		seen[own] = p.source.name
	}
	u.id = store.RunID(s.sum(whole, u.parts[0].recording, u.segments))
	return nil
}

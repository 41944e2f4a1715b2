package daq

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"brine/lib/store"
)

// Stream is a set of raw files, checked and laid out as runs and segments.
type Stream struct {
	Format       Format
	SampleRateHz float64
	Channels     []store.Channel
	Runs         []store.Run
	Segments     []store.Segment
	// Warnings tell of flaws in the files, and Notes of choices made for the user.
	Warnings, Notes []string

	detector string
	sources  []*source
	picked   []int
	kinds    []*sampleKind // as stored
	runs     []*run
}

var describers = map[Format]func(*recording, *openSource, *Options) error{
	FormatBin: describeBin, FormatLJH: describeLJH, FormatNPY: describeNPY, FormatText: describeText,
	FormatCSMPL: describeCSMPL, FormatVDAQ2: describeVDAQ2, FormatROOT: describeROOT, FormatWaveDump: describeWaveDump,
}

// Open looks at the inputs and settles their format. Call Prepare next, and
// Close at the end.
func Open(inputs []store.Input, format Format) (*Stream, error) {
	s := &Stream{Format: format}
	err := s.addSources(inputs)
	if err == nil && format == "" {
		err = s.guessFormat()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close releases pipes and spools.
func (s *Stream) Close() {
	for _, src := range s.sources {
		src.close()
	}
}

func (s *Stream) addSources(inputs []store.Input) error {
	type look struct{ size, modified int64 }
	alike := map[look][]*source{}
	for _, in := range inputs {
		src, err := newSource(in)
		if err != nil {
			return fmt.Errorf("%s: %w", in.Name, err)
		}
		s.sources = append(s.sources, src)
		if src.info == nil {
			continue
		}
		key := look{src.info.Size(), src.info.ModTime().UnixNano()}
		for _, earlier := range alike[key] {
			if os.SameFile(earlier.info, src.info) {
				return fmt.Errorf("%s is the same file as %s; give each file once", src.name, earlier.name)
			}
		}
		alike[key] = append(alike[key], src)
	}
	return nil
}

func isEmpty(info fs.FileInfo) bool { return info != nil && info.Size() == 0 }

func (s *Stream) guessFormat() error {
	var first *source
	for _, src := range s.sources {
		if isEmpty(src.info) {
			continue
		}
		format, err := guessFormat(src)
		if err != nil {
			return src.wrap(err)
		}
		if first == nil {
			first, s.Format = src, format
		}
		if format != s.Format {
			return fmt.Errorf("%s is in the format %s, but %s is in %s; import them apart", src.name, format, first.name, s.Format)
		}
	}
	if s.Format == "" {
		s.Format = formatOfName(s.sources[0].name)
	}
	if s.Format == "" {
		return optionErrorf("%s: is empty, so its format is unknown; give --format", s.sources[0].name)
	}
	return nil
}

func guessFormat(src *source) (Format, error) {
	data, err := src.open()
	if err != nil {
		return "", err
	}
	defer data.close()
	format, err := announcedFormat(data)
	if format == "" {
		format = formatOfName(src.name)
	}
	if err == nil && format == "" {
		err = optionErrorf("neither its name nor its first bytes tell its format; give --format bin (with --dtype and --sample-rate), vdaq2, wavedump, csmpl or text")
	}
	return format, err
}

// Prepare reads the files through, to check them and to fill in the Stream.
func (s *Stream) Prepare(o Options) error {
	recordings, err := s.describeAll(&o)
	if err != nil {
		return err
	}
	// A file without samples may know less than the others, so it is the model only if all are so.
	model := recordings[0]
	recordings = slices.DeleteFunc(recordings, func(r *recording) bool { return len(r.segments) == 0 })
	if recordings, err = s.joinChannels(recordings); err != nil {
		return err
	}
	if len(recordings) > 0 {
		model = recordings[0]
	}
	if err := s.settleRate(model, o.SampleRateHz); err != nil {
		return model.source.wrap(err)
	}
	if err := s.settleChannels(model, &o); err != nil {
		return model.source.wrap(err)
	}
	model.rateHz, s.detector = cmp.Or(model.rateHz, o.SampleRateHz), model.detector
	for _, r := range recordings {
		r.rateHz = cmp.Or(r.rateHz, o.SampleRateHz)
		if err := checkAlike(r, model); err != nil {
			return err
		}
	}
	s.formRuns(recordings, &o)
	return s.identifyRuns(o.Run)
}

func (s *Stream) describeAll(o *Options) (recordings []*recording, err error) {
	if o.Segments != nil && len(s.sources) > 1 {
		return nil, optionErrorf("--segments describes one file, and there are %d; import them one by one, or join them with cat", len(s.sources))
	}
	headerless := s.Format == FormatBin && o.HeaderBytes == 0 || s.Format == FormatCSMPL || s.Format == FormatText
	segments := 0
	for _, src := range s.sources {
		r := &recording{source: src}
		if headerless || !isEmpty(src.info) {
			if err := s.describe(r, o); err != nil {
				return nil, src.wrap(err)
			}
			recordings = append(recordings, r)
		}
		if len(r.segments) == 0 {
			r.warnf("holds no samples, and adds nothing to the stream")
		}
		if segments += len(r.segments); segments > store.MaxSegments {
			return nil, fmt.Errorf("%s: brings the segments past the limit of %d; import fewer files at a time", src.name, store.MaxSegments)
		}
		s.Warnings = append(s.Warnings, r.warnings...)
		for _, note := range r.notes {
			if !slices.Contains(s.Notes, note) {
				s.Notes = append(s.Notes, note)
			}
		}
	}
	if len(recordings) == 0 {
		return nil, fmt.Errorf("%s: is empty, without even a header; leave it out, or import it with a file that has one", s.sources[0].name)
	}
	return recordings, nil
}

func (s *Stream) describe(r *recording, o *Options) error {
	describe := describers[s.Format]
	if describe == nil {
		return optionErrorf("the format %q is unknown", s.Format)
	}
	if r.source.pipe != nil && s.Format == FormatBin && len(o.Segments) > 0 && o.Run != nil {
		return describeBinPipe(r, o)
	}
	data, err := r.source.open()
	if err != nil {
		return err
	}
	defer data.close()
	// A header that is skipped on purpose may be anyone's.
	if o.HeaderBytes == 0 && o.RecordHeaderBytes == 0 {
		announced, err := announcedFormat(data)
		if err != nil {
			return err
		}
		if announced != "" && announced != s.Format {
			return optionErrorf("is in the format %s, not %s; leave out --format", announced, s.Format)
		}
	}
	return describe(r, data, o)
}

// ratePrecision is that of a period printed with seven digits, as in LJH.
const ratePrecision = 1e-6

func (s *Stream) settleRate(r *recording, givenHz float64) error {
	s.SampleRateHz = givenHz
	switch {
	case r.rateHz == 0 && givenHz == 0:
		return optionErrorf("does not hold its sample rate; give it, as in --sample-rate 1.25MHz")
	case math.IsInf(r.rateHz, 0):
		return errors.New("its sample rate is infinite; check its times")
	case givenHz == 0:
		s.SampleRateHz = r.rateHz
	case r.rateHz != 0 && !agree(r.rateHz, givenHz, ratePrecision):
		return optionErrorf("its sample rate is %.9g Hz, not %.9g Hz; leave out --sample-rate", r.rateHz, givenHz)
	}
	return nil
}

func checkAlike(r, model *recording) error {
	var difference string
	switch {
	case !agree(r.rateHz, model.rateHz, ratePrecision):
		difference = fmt.Sprintf("their sample rates are %.9g Hz and %.9g Hz", model.rateHz, r.rateHz)
	case r.detector != model.detector && r.detector != "" && model.detector != "":
		difference = fmt.Sprintf("they are of the detector channels %s and %s", model.detector, r.detector)
	case !slices.EqualFunc(r.channels, model.channels, func(a, b channel) bool {
		return a.name == b.name && a.kind == b.kind && (a.unit == b.unit || a.unit == "" || b.unit == "")
	}):
		difference = fmt.Sprintf("their channels are %s and %s", listChannels(model.channels), listChannels(r.channels))
	default:
		return nil
	}
	return errors.New(model.source.name + " and " + r.source.name + " cannot share a stream: " + difference + "; import them apart")
}

// Each calls visit with every block of the stream, in order. A block is valid
// only during the call.
func (s *Stream) Each(visit func(store.Block) error) error {
	buffers := s.newBuffers()
	block := store.Block{Data: make([]any, len(buffers))}
	for _, run := range s.runs {
		for _, part := range run.parts {
			err := s.eachBlock(part.recording, buffers, func(start int64, n int) error {
				block.Run, block.Start, block.N = run.id, part.offset+start, n
				for i, kind := range s.kinds {
					block.Data[i] = kind.view(buffers[i][:n*kind.bytes])
				}
				return visit(block)
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Stream) newBuffers() [][]byte {
	buffers := make([][]byte, len(s.picked))
	for i := range buffers {
		buffers[i] = newBuffer(store.BlockSamples)
	}
	return buffers
}

// eachBlock reads a recording into the buffers, block by block.
func (s *Stream) eachBlock(r *recording, buffers [][]byte, visit func(start int64, n int) error) error {
	data, err := r.source.open()
	if err != nil {
		return r.source.wrap(err)
	}
	defer data.close()
	reader, err := r.newReader(data, s.picked)
	if err != nil {
		return r.source.wrap(err)
	}
	if several, ok := reader.(*joinedReader); ok {
		defer several.close()
	}
	for _, segment := range r.segments {
		for start := segment.Start; start < segment.End; start += store.BlockSamples {
			n := int(min(segment.End-start, store.BlockSamples))
			if err := reader.read(buffers, n); err != nil {
				return r.source.wrap(err)
			}
			if err := visit(start, n); err != nil {
				return err
			}
		}
	}
	return nil
}

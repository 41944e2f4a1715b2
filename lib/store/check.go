package store

// Check verifies that one of Brine's files is consistent in itself: its
// header, its blocks against its segments, its tallies against its runs.
// It uses up a stream that arrives through a pipe. Other files pass unread.
func (f *File) Check() error {
	if f.Meta.Kind == "" {
		return nil
	}
	h, err := f.Header()
	if err != nil {
		return err
	}
	var sum Sum
	switch h.Kind {
	case KindStream, KindFiltered:
		return f.checkBlocks(h)
	case KindEvents:
		_, err = sum.AddEvents(f, []float64{0, 1}, "")
	case KindSpectrum, KindScan:
		err = sum.Add(f)
	default:
		return nil
	}
	if err == nil {
		_, err = sum.Tallies()
	}
	return err
}

func (f *File) checkBlocks(h *Header) error {
	r := &StreamReader{selected: h.Channels}
	if err := r.startPart(&streamPart{file: f, segments: h.Segments}); err != nil {
		return err
	}
	for len(r.cursor.ahead) > 0 {
		if _, err := r.readBlock(f); err != nil {
			return err
		}
	}
	return nil
}

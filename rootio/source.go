package rootio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
)

// source gives the bytes of a file.
type source interface {
	// read returns the bytes of e, which lies within the stated length of the file. It may reuse buf.
	read(buf []byte, e extent) ([]byte, error)
}

type seekable struct{ io.ReaderAt }

func (s seekable) read(buf []byte, e extent) ([]byte, error) {
	buf = resize(buf, e.bytes)
	n, err := s.ReadAt(buf, e.seek)
	switch {
	case n == len(buf):
		return buf, nil
	case err == io.EOF:
		return nil, fmt.Errorf("the file was cut off at byte %d while being read: %w", e.seek+int64(n), io.ErrUnexpectedEOF)
	}
	return nil, err
}

const (
	maxMemorySpool = 16 << 20
	pipeStepBytes  = 1 << 20
)

// pipe reads a file that cannot seek. It keeps all that it has read, in memory or in a spool file,
// until streaming is set. From then on, later bytes can be read only once and in order.
type pipe struct {
	in        io.Reader
	pos, end  int64 // bytes read; bytes promised
	streaming bool

	kept     int64
	memory   []byte
	file     *os.File
	newSpool func() (*os.File, error)
	scratch  []byte
}

func (p *pipe) read(buf []byte, e extent) ([]byte, error) {
	if p.streaming && e.end() > p.kept {
		if e.seek < p.pos {
			return nil, errors.New("a stream on a pipe can be read only once, and in order; save it to a file first")
		}
		if err := p.advance(e.seek); err != nil {
			return nil, err
		}
		return p.next(buf, e.bytes)
	}
	if err := p.advance(e.end()); err != nil {
		return nil, err
	}
	if p.file != nil {
		return seekable{p.file}.read(buf, e)
	}
	return append(buf[:0], p.memory[e.seek:e.end()]...), nil
}

// next reads n bytes. Its buffer grows as they arrive, since n may be a lie.
func (p *pipe) next(buf []byte, n int) ([]byte, error) {
	for buf = buf[:0]; len(buf) < n; {
		have := len(buf)
		step := min(n-have, max(cap(buf)-have, have, pipeStepBytes))
		buf = slices.Grow(buf, step)[:have+step]
		got, err := io.ReadFull(p.in, buf[have:])
		p.pos += int64(got)
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return nil, cutOff(p.pos, p.end)
		}
		if err != nil {
			return nil, err
		}
	}
	return buf, nil
}

// advance reads up to an offset, and keeps the bytes unless streaming.
func (p *pipe) advance(to int64) (err error) {
	for p.pos < to {
		if p.scratch, err = p.next(p.scratch, int(min(to-p.pos, pipeStepBytes))); err != nil {
			return err
		}
		if p.streaming {
			continue
		}
		if err := p.keep(p.scratch); err != nil {
			return fmt.Errorf("keeping a copy of the piped input (set TMPDIR, or name a file instead): %w", err)
		}
	}
	return nil
}

func (p *pipe) keep(data []byte) (err error) {
	if p.file == nil && p.newSpool != nil && len(p.memory)+len(data) > maxMemorySpool {
		if p.file, err = p.newSpool(); err != nil {
			return err
		}
		if _, err := p.file.Write(p.memory); err != nil {
			return err
		}
		p.memory = nil
	}
	if p.file == nil {
		p.memory = append(p.memory, data...)
	} else if _, err := p.file.Write(data); err != nil {
		return err
	}
	p.kept += int64(len(data))
	return nil
}

func cutOff(got, want int64) error {
	return fmt.Errorf("cut off after %d of %d bytes; the program that wrote or copied it did not finish: %w", got, want, io.ErrUnexpectedEOF)
}

func joined(end int64) error {
	return fmt.Errorf("more data follow the end of the ROOT file at byte %d; ROOT files cannot be joined with cat, so name them one by one", end)
}

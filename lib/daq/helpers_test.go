package daq

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"brine/lib/store"
)

// imported is a stream with the samples of each channel.
type imported struct {
	*Stream
	samples [][]float64
}

// spans shows the segments, with a bar between runs.
func (im imported) spans() string {
	var text strings.Builder
	for i, s := range im.Segments {
		if i > 0 && s.Run != im.Segments[i-1].Run {
			text.WriteString("| ")
		}
		fmt.Fprintf(&text, "%d-%d ", s.Start, s.End)
	}
	return strings.TrimSpace(text.String())
}

func load(format Format, o Options, inputs ...store.Input) (imported, error) {
	s, err := Open(inputs, format)
	if err != nil {
		return imported{}, err
	}
	defer s.Close()
	if err := s.Prepare(o); err != nil {
		return imported{}, err
	}
	return collect(s)
}

// collect also checks that the blocks fill the segments exactly.
func collect(s *Stream) (imported, error) {
	im := imported{s, make([][]float64, len(s.Channels))}
	left := slices.Clone(s.Segments)
	err := s.Each(func(b store.Block) error {
		if len(left) == 0 || b.Run != left[0].Run || b.Start != left[0].Start || b.End() > left[0].End {
			panic(fmt.Sprintf("block %d to %d does not fit the segments %v", b.Start, b.End(), left))
		}
		if left[0].Start = b.End(); left[0].Len() == 0 {
			left = left[1:]
		}
		for c, data := range b.Data {
			values := reflect.ValueOf(data)
			for i := range values.Len() {
				im.samples[c] = append(im.samples[c], values.Index(i).Convert(reflect.TypeFor[float64]()).Float())
			}
		}
		return nil
	})
	if err == nil && len(left) > 0 {
		panic(fmt.Sprintf("no blocks for the segments %v", left))
	}
	return im, err
}

func mustLoad(t *testing.T, format Format, o Options, inputs ...store.Input) imported {
	t.Helper()
	im, err := load(format, o, inputs...)
	if err != nil {
		t.Fatal(err)
	}
	return im
}

func mustRefuse(t *testing.T, phrase string, format Format, o Options, inputs ...store.Input) {
	t.Helper()
	_, err := load(format, o, inputs...)
	if err == nil || !strings.Contains(err.Error(), phrase) || !strings.Contains(err.Error(), inputs[0].Name) {
		t.Errorf("got %v; want an error with the file's name and %q", err, phrase)
	}
}

func file(t *testing.T, name string, content []byte) store.Input {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return store.Input{Name: path}
}

func pipe(content []byte) store.Input {
	return store.Input{Name: "stdin", Reader: bytes.NewReader(content)}
}

func encode(order binary.ByteOrder, values ...any) (data []byte) {
	for _, v := range values {
		var err error
		if data, err = binary.Append(data, order, v); err != nil {
			panic(err)
		}
	}
	return data
}

func little(values ...any) []byte { return encode(binary.LittleEndian, values...) }

func want[T any](t *testing.T, what string, got, expected T) {
	t.Helper()
	if !reflect.DeepEqual(got, expected) {
		t.Errorf("%s: got %.200s, want %.200s", what, fmt.Sprint(got), fmt.Sprint(expected))
	}
}

func wantMessage(t *testing.T, messages []string, phrase string) {
	t.Helper()
	if !strings.Contains(strings.Join(messages, "\n"), phrase) {
		t.Errorf("no %q in %q", phrase, messages)
	}
}

package rootio

import (
	"testing"

	"brine/internal/errtest"
)

var allCompressions = []string{"none", "zlib", "lz4", "lz4:9", "zstd", "lzma:1"}

func TestEveryObjectComesBackInEveryCompression(t *testing.T) {
	objects := everyObject(300)
	plain := len(fileOf(t, "none", objects...))
	for _, compression := range allCompressions {
		t.Run(compression, func(t *testing.T) {
			data := fileOf(t, compression, objects...)
			wantObjects(t, errtest.Must(readEverything(openBytes(data))), objects...)
			wantObjects(t, errtest.Must(readEverything(openPiped(data))), objects...)
			if compression != "none" && len(data) > plain/2 {
				t.Errorf("%d bytes, against %d with no compression", len(data), plain)
			}
		})
	}
}

func TestStreamComesBackFromAPipeAndFromAFile(t *testing.T) {
	for _, entries := range []int{0, 1, 42, 43, 200} { // a cluster has 42
		head, table := everyObject(5), waveforms(entries, 1024)
		data := streamOf(t, table, head...)
		piped := errtest.Must(openPiped(data))
		if piped.streaming == nil {
			t.Errorf("%d entries: the stream was spooled", entries)
		}
		wantObjects(t, errtest.Must(readEverything(piped, nil)), append(head, table)...)
		wantObjects(t, errtest.Must(readEverything(openBytes(data))), append(head, table)...)
	}
}

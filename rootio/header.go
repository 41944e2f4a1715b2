package rootio

import (
	"brine/rootio/internal/wire"
)

const (
	magic          = "root"
	fileName       = "brine.root" // of every file that we write, since a pipe has none
	headerBytes    = 100          // which is also the offset of the top directory's record
	directoryBytes = 60
	formatVersion  = 62400 // of the ROOT release whose layout we write
	wideFileMark   = 1000000
	wideFileBytes  = 2000000000 // beyond this, the header has 64-bit offsets
	uuidVersion    = 1
)

// extent is a stretch of the file.
type extent struct {
	seek  int64
	bytes int
}

func (e extent) end() int64 { return e.seek + int64(e.bytes) }

// header holds what the first bytes of a file and its top directory say.
type header struct {
	begin, end       int64
	nameBytes        int // from begin to the directory proper
	compression      int
	keys, info, free extent
}

func parseHeader(data []byte) (h header, err error) {
	r := wire.Reader{Data: data, Pos: len(magic)}
	wide := r.Int32() >= wideFileMark // signed: some versions of uproot left it negative
	h.begin = r.Int(4)
	h.end = r.Offset(wide)
	h.free = extent{r.Offset(wide), r.Int32()}
	r.Int32() // free segments
	h.nameBytes = r.Int32()
	r.Bytes(1) // bytes per offset
	h.compression = r.Int32()
	h.info = extent{r.Offset(wide), r.Int32()}
	return h, r.Err
}

// parseDirectory returns where a directory's list of keys lies.
func parseDirectory(data []byte) (keys extent, err error) {
	r := wire.Reader{Data: data}
	wide := r.Int16() > wire.WideVersion
	r.Bytes(8) // dates
	keys.bytes = r.Int32()
	r.Int32()      // name bytes
	r.Offset(wide) // itself
	r.Offset(wide) // parent
	keys.seek = r.Offset(wide)
	return keys, r.Err
}

// encode returns the file header and the top directory's record. Their length depends on title alone.
func (h header) encode(title string) []byte {
	key := wire.Key{Cycle: 1, Seek: headerBytes, Class: "TFile", Name: fileName, Title: title}
	var names wire.Writer
	names.Text(key.Name)
	names.Text(key.Title)
	key.KeyBytes, key.ObjectBytes = key.Size(), len(names.Data)+directoryBytes
	key.Bytes = key.KeyBytes + key.ObjectBytes
	h.nameBytes = key.KeyBytes + len(names.Data)

	w := wire.Writer{Data: []byte(magic)}
	h.encodeStart(&w)
	w.Key(key)
	w.Data = append(w.Data, names.Data...)
	w.Int16(5 + wire.WideVersion)
	w.Int32(wire.Date)
	w.Int32(wire.Date)
	w.Int32(h.keys.bytes)
	w.Int32(h.nameBytes)
	w.Int(8, headerBytes)
	w.Int(8, 0) // no parent
	w.Int(8, h.keys.seek)
	w.Int16(uuidVersion)
	w.PadTo(headerBytes + key.Bytes)
	return w.Data
}

func (h header) encodeStart(w *wire.Writer) {
	wide, version, offsetBytes := false, formatVersion, int64(4)
	if h.end > wideFileBytes {
		wide, version, offsetBytes = true, formatVersion+wideFileMark, 8
	}
	w.Int32(version)
	w.Int32(headerBytes)
	w.Offset(wide, h.end)
	w.Offset(wide, h.free.seek)
	w.Int32(h.free.bytes)
	w.Int32(1) // free segments
	w.Int32(h.nameBytes)
	w.Int(1, offsetBytes)
	w.Int32(h.compression)
	w.Offset(wide, h.info.seek)
	w.Int32(h.info.bytes)
	w.Int16(uuidVersion) // the UUID stays zero, as in ROOT's reproducible files
	w.PadTo(headerBytes)
}

// encodeFreeSegment returns the one free segment: all that lies beyond the end of the file.
func encodeFreeSegment(end int64) []byte {
	const step = wideFileBytes / 2 // by which ROOT extends it
	var w wire.Writer
	w.Int16(1 + wire.WideVersion)
	w.Int(8, end)
	w.Int(8, max(wideFileBytes, (end/step+1)*step))
	return w.Data
}

package pipeline

import (
	"bytes"
	"encoding/binary"
	"os"
	"reflect"

	"brine/internal/outfile"
	"brine/lib/store"
)

// queueBytes is what a blockQueue holds before it parks further samples. Only a
// run that has shown no noise so far keeps more than two blocks waiting.
const queueBytes = 16 << 20

// blockQueue holds copies of blocks in bounded memory.
type blockQueue struct {
	blocks []store.Block
	bytes  int
	spare  []any // the Data of the block last popped

	spool    *os.File
	spoolEnd int64
}

// parked stands in a waiting block for a channel that has left memory.
type parked struct {
	slice    reflect.Type
	constant []byte // its one value; nil if it is in the spool
	offset   int64
}

func (q *blockQueue) isEmpty() bool   { return len(q.blocks) == 0 }
func (q *blockQueue) firstEnd() int64 { return q.blocks[0].End() }

func (q *blockQueue) push(b store.Block) (err error) {
	copies := make([]any, len(b.Data))
	for i, data := range b.Data {
		if q.bytes > queueBytes {
			if copies[i], err = q.park(data, b.N); err != nil {
				return err
			}
			continue
		}
		from := reflect.ValueOf(data)
		room := reflect.Zero(from.Type())
		if q.spare != nil {
			room = reflect.ValueOf(q.spare[i]).Slice(0, 0)
		}
		copies[i] = reflect.AppendSlice(room, from).Interface()
		q.bytes += binary.Size(data)
	}
	b.Data, q.spare = copies, nil
	q.blocks = append(q.blocks, b)
	return nil
}

func (q *blockQueue) park(data any, n int) (parked, error) {
	p := parked{slice: reflect.TypeOf(data), offset: q.spoolEnd}
	raw, err := binary.Append(nil, binary.NativeEndian, data)
	if err != nil {
		return p, err
	}
	if size := len(raw) / n; bytes.Equal(raw[size:], raw[:len(raw)-size]) {
		p.constant = bytes.Clone(raw[:size])
		return p, nil
	}
	if q.spool == nil {
		if q.spool, err = outfile.Spool(); err != nil {
			return p, err
		}
	}
	_, err = q.spool.WriteAt(raw, p.offset)
	q.spoolEnd += int64(len(raw))
	return p, outfile.Explain("the spool in TMPDIR ("+os.TempDir()+")", err)
}

// pop returns the first block, whose samples are valid until the next push.
func (q *blockQueue) pop() (store.Block, error) {
	b := q.blocks[0]
	q.blocks[0], q.blocks = store.Block{}, q.blocks[1:]
	for i, data := range b.Data {
		p, isParked := data.(parked)
		if !isParked {
			q.bytes -= binary.Size(data)
			continue
		}
		b.Data[i] = reflect.MakeSlice(p.slice, b.N, b.N).Interface()
		raw := bytes.Repeat(p.constant, b.N)
		if p.constant == nil {
			raw = make([]byte, binary.Size(b.Data[i]))
			if _, err := q.spool.ReadAt(raw, p.offset); err != nil {
				return b, err
			}
		}
		if _, err := binary.Decode(raw, binary.NativeEndian, b.Data[i]); err != nil {
			return b, err
		}
	}
	q.spare = append([]any(nil), b.Data...)
	return b, nil
}

func (q *blockQueue) close() {
	if q.spool != nil {
		_ = q.spool.Close() // already unlinked
	}
}

// sliceOf slices samples of any type.
func sliceOf(samples any, from, to int64) any {
	return reflect.ValueOf(samples).Slice(int(from), int(to)).Interface()
}

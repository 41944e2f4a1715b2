package pipeline

import (
	"reflect"
	"slices"
	"testing"

	"brine/lib/store"
)

func TestQueueGivesBackWhatItParked(t *testing.T) {
	const n, blocks = 1 << 16, 60 // of 640 KiB each
	block := func(i int) store.Block {
		ramp := make([]float64, n)
		for j := range ramp {
			ramp[j] = float64(i*n + j)
		}
		return store.Block{Start: int64(i * n), N: n, Data: []any{slices.Repeat([]int16{int16(i)}, n), ramp}}
	}
	var q blockQueue
	defer q.close()
	for i := range blocks {
		if err := q.push(block(i)); err != nil {
			t.Fatal(err)
		}
	}
	if q.bytes > queueBytes+10*n || q.spoolEnd > blocks*8*n-queueBytes*8/10 {
		t.Errorf("%d bytes are in memory and %d in the spool, where constant channels should take none", q.bytes, q.spoolEnd)
	}
	for i := range blocks {
		if got, err := q.pop(); err != nil || !reflect.DeepEqual(got, block(i)) {
			t.Fatalf("block %d came back changed: %v", i, err)
		}
	}
}

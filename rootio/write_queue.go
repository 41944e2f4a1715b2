package rootio

import (
	"runtime"

	"brine/rootio/internal/codec"
)

// maxPackers bounds the memory of the baskets that are being compressed at once.
const maxPackers = 8

// packJob is a full basket that a goroutine of its own is compressing.
type packJob struct {
	branch *branchWriter
	basket fullBasket
	done   chan error
}

// enqueue starts to compress a basket. Baskets are written in the order of their arrival,
// so the file is the same for any number of cores.
func (w *Writer) enqueue(b *branchWriter, basket fullBasket, c Compression) error {
	job := &packJob{b, basket, make(chan error, 1)}
	go func() {
		var err error
		job.basket.stored, err = codec.Pack(basket.raw, c.algorithm, c.level)
		job.done <- err
	}()
	w.queue, w.queuedBytes = append(w.queue, job), w.queuedBytes+len(basket.raw)
	return w.drain(min(runtime.GOMAXPROCS(0), maxPackers) * clusterBytes)
}

// drain writes baskets until those that wait have no more than keepBytes.
func (w *Writer) drain(keepBytes int) error {
	for w.queuedBytes > keepBytes {
		job := w.queue[0]
		w.queue[0], w.queue, w.queuedBytes = nil, w.queue[1:], w.queuedBytes-len(job.basket.raw)
		if err := <-job.done; err != nil {
			return err
		}
		job.branch.enter(w.pos, job.basket.Entries, len(job.basket.raw), len(job.basket.stored))
		if err := job.branch.write(w, job.basket); err != nil {
			return err
		}
		job.branch.spare = job.basket.raw
	}
	return nil
}

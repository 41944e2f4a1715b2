// Package ordered works on jobs in parallel and delivers them in their order,
// with a fixed set of reused jobs, so that memory does not grow with the input.
package ordered

import (
	"sync"
	"sync/atomic"
)

// A Pool passes jobs of type J from one producer through its workers to one consumer.
type Pool[J any] struct {
	free     chan *J
	todo     chan ticket[J]
	inOrder  chan ticket[J]
	unmade   int
	err      atomic.Pointer[error]
	finished sync.WaitGroup
}

type ticket[J any] struct {
	job  *J
	done chan struct{}
}

// SpareJobs is how many more jobs than workers a pool may hold: one being
// filled, one waiting and one being delivered.
const SpareJobs = 3

// New starts a pool. Each worker calls newWorker before its first job. deliver
// gets the finished jobs one at a time, until it returns an error.
func New[J any](workers int, newWorker func() func(*J), deliver func(*J) error) *Pool[J] {
	jobs := workers + SpareJobs
	p := &Pool[J]{free: make(chan *J, jobs), todo: make(chan ticket[J], jobs), inOrder: make(chan ticket[J], jobs), unmade: jobs}
	for range workers {
		p.finished.Go(func() {
			var work func(*J)
			for t := range p.todo {
				if work == nil {
					work = newWorker()
				}
				work(t.job)
				close(t.done)
			}
		})
	}
	p.finished.Go(func() {
		for t := range p.inOrder {
			<-t.done
			if p.Err() == nil {
				if err := deliver(t.job); err != nil {
					p.err.Store(&err)
				}
			}
			p.free <- t.job
		}
	})
	return p
}

// Get returns a job to fill: a delivered one as it was left, or a zero one.
func (p *Pool[J]) Get() *J {
	if len(p.free) == 0 && p.unmade > 0 {
		p.unmade--
		return new(J)
	}
	return <-p.free
}

// Submit queues a job that came from Get.
func (p *Pool[J]) Submit(job *J) {
	t := ticket[J]{job, make(chan struct{})}
	p.todo <- t
	p.inOrder <- t
}

// Err returns the error that stopped delivery, if any.
func (p *Pool[J]) Err() error {
	if err := p.err.Load(); err != nil {
		return *err
	}
	return nil
}

// Close waits for the submitted jobs, stops the workers and returns Err.
func (p *Pool[J]) Close() error {
	close(p.todo)
	close(p.inOrder)
	p.finished.Wait()
	return p.Err()
}

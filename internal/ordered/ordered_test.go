package ordered

import (
	"errors"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"
)

type square struct{ of, is, yields int }

// submitSquares submits jobs of uneven lengths, so that they finish out of order.
func submitSquares(workers, jobs int, deliver func(*square) error) error {
	pool := New(workers, func() func(*square) {
		return func(s *square) {
			for range s.yields {
				runtime.Gosched()
			}
			s.is = s.of * s.of
		}
	}, deliver)
	random := rand.New(rand.NewPCG(1, 2))
	for i := range jobs {
		s := pool.Get()
		*s = square{of: i, yields: random.IntN(20)}
		pool.Submit(s)
	}
	return pool.Close()
}

func TestFinishedJobsAreDeliveredInOrderAndOneAtATime(t *testing.T) {
	const jobs = 2000
	for _, workers := range []int{1, 2, 7} {
		var busy atomic.Bool
		next, made := 0, map[*square]bool{}
		err := submitSquares(workers, jobs, func(s *square) error {
			if busy.Swap(true) {
				return errors.New("two deliveries overlap")
			}
			defer busy.Store(false)
			if runtime.Gosched(); s.of != next || s.is != next*next {
				return errors.New("a job is out of order or unfinished")
			}
			next, made[s] = next+1, true
			return nil
		})
		if err != nil || next != jobs || len(made) > workers+SpareJobs {
			t.Errorf("%d workers delivered %d jobs, held %d, and gave the error %v", workers, next, len(made), err)
		}
	}
}

func TestAnErrorEndsDeliveryAndBlocksNobody(t *testing.T) {
	full, calls := errors.New("full"), 0
	err := submitSquares(3, 100, func(s *square) error {
		if calls++; s.of == 10 {
			return full
		}
		return nil
	})
	if !errors.Is(err, full) || calls != 11 {
		t.Errorf("got the error %v after %d deliveries, want %v after 11", err, calls, full)
	}
}

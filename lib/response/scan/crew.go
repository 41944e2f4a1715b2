package scan

import (
	"fmt"
	"sync"
	"sync/atomic"
)

// Limits on following a salt's effect beyond the end of a window. They are met
// only where the trigger hardly ever rests. There the work grows with the square
// of the time followed, so a higher limit would make the refusal slow.
const (
	maxUnsettled     = 1 << 17
	maxFollowSamples = 1 << 21 // on top of ρ and two merge windows
)

// A worker takes the salts of a share of a window at a time, but of no fewer samples than leastTaskLen.
const leastTaskLen, tasksPerWorker = 4096, 8

// crew runs the workers over one window after another.
type crew struct {
	*plan
	workers []*worker
	busy    sync.WaitGroup

	carried  []unsettled // from the window before
	end      int64       // of the last window started
	putBy    atomic.Int64
	nextTask atomic.Int64
}

func newCrew(p *plan, t *tally, threads int) *crew {
	c := &crew{plan: p}
	for range threads {
		c.workers = append(c.workers, &worker{
			plan: p, tally: buffer{tally: t}, putBy: &c.putBy, judge: newJudge(p.cut),
			salted: make([]float32, scratchLen), rho: make([]float32, 2*p.reach+1),
		})
	}
	return c
}

// start begins work on the carried trials and on the salts from sample lo up to hi.
func (c *crew) start(w *window, lo, hi int64) {
	carried, resume := c.carried, int(c.end-w.start)
	c.carried, c.end = nil, w.end()
	c.putBy.Store(0)
	c.nextTask.Store(0)
	taskLen := max(leastTaskLen, (hi-lo)/int64(tasksPerWorker*len(c.workers)))
	for i, k := range c.workers[:min(len(c.workers), 1+len(carried)+int((hi-lo)/taskLen))] {
		k.w = w
		share := carried[min(i, len(carried)):]
		c.busy.Go(func() {
			for j := 0; j < len(share); j += len(c.workers) {
				k.settle(share[j], w.stateAtBlock(resume/blockLen), resume)
			}
			for c.putBy.Load() <= maxUnsettled {
				from := lo + (c.nextTask.Add(1)-1)*taskLen
				if from >= hi {
					break
				}
				k.tryBetween(from, min(from+taskLen, hi))
			}
			k.tally.flush()
		})
	}
}

// wait returns when the window is done with.
func (c *crew) wait() error {
	c.busy.Wait()
	restless := c.putBy.Load() > maxUnsettled
	for _, k := range c.workers {
		c.carried, k.unsettled, restless = append(c.carried, k.unsettled...), nil, restless || k.restless
		if k.judge != nil && k.judge.err != nil {
			return k.judge.err
		}
	}
	for _, u := range c.carried {
		restless = restless || c.end-u.salt > maxFollowSamples+int64(c.reach)+2*c.rule.Merge
	}
	if restless {
		return c.neverRests(c.end)
	}
	return nil
}

func (p *plan) neverRests(sample int64) error {
	return fmt.Errorf("the trigger hardly ever rests before sample %d of run %d, so the effect of a salt cannot be followed to its end; "+
		"raise the threshold, shorten the merge window or veto that time, or use `salt | ofilter | trigger | hist`", sample, p.run)
}

package store

import "testing"

func TestTimelineOfManyRunsIsBoundedAndKeepsItsSums(t *testing.T) {
	for runs, want := range map[int]int{1: 64, 64: 4096, 65: 65 * 32, 1000: 4000, 10_000: 10_000} {
		var timeline Timeline
		for i := range runs * RunParts {
			part := i % RunParts
			timeline.Add(Interval{
				Run: int64(i / RunParts), Part: int32(part), StartSeconds: float64(part), EndSeconds: float64(part + 1),
				LiveSeconds: 0.5, Events: 3, Noise: 2,
			})
		}
		thin := timeline.Thinned()
		if len(thin) != want || len(timeline) > 3*max(runs, maxIntervals) {
			t.Fatalf("%d runs keep %d intervals, and hold %d on the way; want %d", runs, len(thin), len(timeline), want)
		}
		parts := float64(runs * RunParts / want)
		for _, v := range thin {
			if v.EndSeconds-v.StartSeconds != parts || v.LiveSeconds != parts/2 || v.Events != 3*parts || v.Noise != 2 {
				t.Fatalf("%d runs: %+v is not the sum of %g parts", runs, v, parts)
			}
		}
	}
}

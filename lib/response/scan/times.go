package scan

import (
	"math"
	"slices"
	"sort"

	"brine/lib/trigger"
)

// Times is a set of samples of one run at which to try salts.
type Times interface {
	// between appends those from lo up to hi, in order.
	between(dst []int64, lo, hi int64) []int64
}

// At returns the given samples as Times. One that is listed twice is tried twice.
func At(samples []int64) Times { return listed(slices.Sorted(slices.Values(samples))) }

type listed []int64

func (l listed) between(dst []int64, lo, hi int64) []int64 {
	first, _ := slices.BinarySearch(l, lo)
	end, _ := slices.BinarySearch(l, hi)
	return append(dst, l[first:end]...)
}

// Uniform returns one random sample from each stride samples of a run's
// segments, which must be in order. Every sample is equally likely, and the
// even spacing wastes no trial on noise that another has seen. A stride of 1,
// the least, gives each sample once.
func Uniform(seed uint64, run int64, segments []trigger.Span, stride float64) Times {
	u := &uniform{segments: segments, before: make([]int64, len(segments)+1), stride: min(max(stride, 1), longestStride)}
	u.key = mix(mix(mix(seed)+uint64(run)) + math.Float64bits(u.stride))
	for i, s := range segments {
		u.before[i+1] = u.before[i] + s.End - s.Start
	}
	return u
}

// longestStride keeps positions within an int64 at any rate, however low.
const longestStride = 1 << 60

// uniform draws positions along the segments laid end to end.
type uniform struct {
	segments []trigger.Span
	before   []int64 // the samples ahead of each segment
	stride   float64
	key      uint64
}

func (u *uniform) between(dst []int64, lo, hi int64) []int64 {
	first := sort.Search(len(u.segments), func(i int) bool { return u.segments[i].End > lo })
	for i := first; i < len(u.segments) && u.segments[i].Start < hi; i++ {
		s := u.segments[i]
		shift := s.Start - u.before[i]
		from, to := max(lo, s.Start)-shift, min(hi, s.End)-shift
		for stratum := max(0, int64(float64(from)/u.stride)-1); ; stratum++ {
			position := u.position(stratum)
			if position >= to {
				break
			}
			if position >= from {
				dst = append(dst, position+shift)
			}
		}
	}
	return dst
}

func (u *uniform) position(stratum int64) int64 {
	if u.stride == 1 {
		return stratum
	}
	const golden = 0x9e3779b97f4a7c15
	fraction := float64(mix(u.key+golden*uint64(stratum))>>11) / (1 << 53)
	return int64((float64(stratum) + fraction) * u.stride)
}

// mix is the finaliser of SplitMix64. Hashing a stratum's number, where a
// generator would have state, lets any worker draw any part of the run.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

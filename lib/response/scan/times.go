package scan

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"brine/lib/trigger"
)

// Salt says when a salt arrives and what shape it has.
type Salt struct {
	Sample int64
	Phase  float64 // the share of a sample after that, from 0 up to 1; needs Config.BetweenSamples
	Form   int     // an index into Config.SaltResponses
}

// Times is a set of samples of one run at which to try salts.
type Times interface {
	// between appends the salts from sample lo up to hi, in order. If it draws
	// them, it chooses among so many forms, and phases if those are wanted.
	between(dst []Salt, lo, hi int64, forms int, phases bool) []Salt
}

// At returns the given samples as Times. One that is listed twice is tried twice.
func At(samples []int64) Times {
	salts := make([]Salt, len(samples))
	for i, sample := range samples {
		salts[i].Sample = sample
	}
	return Listed(salts)
}

// Listed is At for salts with a phase and a form of their own.
func Listed(salts []Salt) Times {
	return listed(slices.SortedFunc(slices.Values(salts), func(a, b Salt) int { return cmp.Compare(a.Sample, b.Sample) }))
}

type listed []Salt

func (l listed) between(dst []Salt, lo, hi int64, _ int, _ bool) []Salt {
	from := func(sample int64) int { return sort.Search(len(l), func(i int) bool { return l[i].Sample >= sample }) }
	return append(dst, l[from(lo):from(hi)]...)
}

// Uniform returns one salt, of a random form and phase, at a random one of
// each stride samples of a run's segments, which must be in order. Every sample
// is equally likely, and the even spacing wastes no trial on noise that another
// has seen. A stride of 1, the least, gives each sample once.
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

func (u *uniform) between(dst []Salt, lo, hi int64, forms int, phases bool) []Salt {
	first := sort.Search(len(u.segments), func(i int) bool { return u.segments[i].End > lo })
	for i := first; i < len(u.segments) && u.segments[i].Start < hi; i++ {
		s := u.segments[i]
		shift := s.Start - u.before[i]
		from, to := max(lo, s.Start)-shift, min(hi, s.End)-shift
		for stratum := max(0, int64(float64(from)/u.stride)-1); ; stratum++ {
			const golden = 0x9e3779b97f4a7c15
			hash := mix(u.key + golden*uint64(stratum))
			position := u.position(stratum, hash)
			if position >= to {
				break
			}
			if position >= from {
				hash = mix(hash)
				salt := Salt{Sample: position + shift, Form: int(hash >> 32 * uint64(forms) >> 32)}
				if phases {
					salt.Phase = float64(uint32(hash)) / (1 << 32)
				}
				dst = append(dst, salt)
			}
		}
	}
	return dst
}

func (u *uniform) position(stratum int64, hash uint64) int64 {
	if u.stride == 1 {
		return stratum
	}
	fraction := float64(hash>>11) / (1 << 53)
	return int64((float64(stratum) + fraction) * u.stride)
}

// mix is the finaliser of SplitMix64. Hashing a stratum's number, where a
// generator would have state, lets any worker draw any part of the run.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

package fft

import "golang.org/x/sys/cpu"

// kernelSets lists the sets that this processor runs, fastest first.
func kernelSets() []*kernelSet {
	var sets []*kernelSet
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		sets = append(sets, &kernelSet{
			name: "avx512", lanes: 16, cheapSamples: 1 << 16,
			split: []passFunc{split2AVX512, split4AVX512, split8AVX512},
			join:  []passFunc{join2AVX512, join4AVX512, join8AVX512},
			enter: enterAVX512, leave: leaveAVX512, leaves: leavesAVX512,
			splitLeaves: splitLeavesAVX512, joinLeaves: joinLeavesAVX512,
		})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, &kernelSet{
			name: "avx2", lanes: 8, radix4: true, cheapSamples: 1 << 18,
			split: []passFunc{split2AVX2, split4AVX2},
			join:  []passFunc{join2AVX2, join4AVX2},
			enter: enterAVX2, leave: leaveAVX2, leaves: leavesAVX2,
			splitLeaves: splitLeavesAVX2, joinLeaves: joinLeavesAVX2,
		})
	}
	return append(sets, &portable)
}

//go:build !amd64

package fft

func kernelSets() []*kernelSet { return []*kernelSet{&portable} }

// Package asmgen generates Brine's amd64 assembly: run `go generate` here.
// It is a module of its own so that the tools do not depend on avo.
package asmgen

//go:generate go run ./fft -pkg fft -out ../../lib/fft/vector_amd64.s -stubs ../../lib/fft/vector_amd64.go
//go:generate go run ./simd -pkg simd -out ../../internal/simd/avx2_amd64.s -stubs ../../internal/simd/avx2_amd64.go

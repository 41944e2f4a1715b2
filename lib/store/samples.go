package store

import (
	"reflect"

	"brine/internal/simd"
	"brine/rootio"
)

// The helpers here treat the five kinds of sample slice alike.

var sampleTypes = map[string]struct {
	root  rootio.Type
	slice reflect.Type
}{
	"int16":   {rootio.Int16, reflect.TypeFor[[]int16]()},
	"uint16":  {rootio.Uint16, reflect.TypeFor[[]uint16]()},
	"int32":   {rootio.Int32, reflect.TypeFor[[]int32]()},
	"float32": {rootio.Float32, reflect.TypeFor[[]float32]()},
	"float64": {rootio.Float64, reflect.TypeFor[[]float64]()},
}

func lengthOf(values any) int { return reflect.ValueOf(values).Len() }

func sliceOf(values any, from, to int) any {
	return reflect.ValueOf(values).Slice(from, to).Interface()
}

// ToFloat32 sets dst to one channel of a block, less the pedestal. Wide
// samples lose the pedestal before they are rounded.
func ToFloat32(dst []float32, samples any, pedestal float64) {
	switch src := samples.(type) {
	case []int16:
		simd.Subtract(dst[:len(src)], src, pedestal)
	case []uint16:
		simd.Subtract(dst[:len(src)], src, pedestal)
	case []int32:
		simd.Subtract(dst[:len(src)], src, pedestal)
	case []float32:
		simd.Subtract(dst[:len(src)], src, pedestal)
	case []float64:
		simd.Subtract(dst[:len(src)], src, pedestal)
	}
}

func cloneOf(values any) any {
	v := reflect.ValueOf(values)
	return reflect.AppendSlice(reflect.Zero(v.Type()), v).Interface()
}

// appendDoubles appends a slice of any numeric type, with true as 1.
func appendDoubles(dst []float64, values any) []float64 {
	if doubles, ok := values.([]float64); ok {
		return append(dst, doubles...)
	}
	slice := reflect.ValueOf(values)
	for i := range slice.Len() {
		switch v := slice.Index(i); {
		case v.CanFloat():
			dst = append(dst, v.Float())
		case v.CanInt():
			dst = append(dst, float64(v.Int()))
		case v.CanUint():
			dst = append(dst, float64(v.Uint()))
		case v.Bool():
			dst = append(dst, 1)
		default:
			dst = append(dst, 0)
		}
	}
	return dst
}

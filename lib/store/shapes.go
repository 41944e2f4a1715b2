package store

import (
	"math"
	"slices"
)

// MaxShapeSamples bounds the pulses of a table of shapes times their length.
const MaxShapeSamples = 1 << 21

// Shapes describes the table of pulses from which salts draw their shape.
type Shapes struct {
	Hash  string `json:"hash"`
	Count int    `json:"count"`
	// Room is the share of the template's room below saturation in which no shape
	// clips, be it taken as an energy or as an amplitude.
	Room float64 `json:"room"`
	// Responses holds each pulse through the filter, laid out as Response.Rho is.
	// They are kept in a tree, which a limit file leaves out.
	Responses [][]float64 `json:"-"`
}

// shapesSetting is the one setting that the unsalted half of a search lacks.
const shapesSetting = "salt shapes"

func (m *Meta) hasSaltResponses() bool { return m.Shapes != nil && m.Kind != KindLimit }

var saltRhoFields = []field[float32]{bind("rho", func(v *float32) *float32 { return v })}

func (s *Shapes) rows() []float32 {
	rows := make([]float32, 0, len(s.Responses)*len(s.Responses[0]))
	for _, response := range s.Responses {
		for _, v := range response {
			rows = append(rows, float32(v))
		}
	}
	return rows
}

// readShapes returns Meta.Shapes with its responses, from their first copy if the file was merged.
func (f *File) readShapes() (*Shapes, error) {
	if !f.Meta.hasSaltResponses() {
		return f.Meta.Shapes, nil
	}
	s, r := *f.Meta.Shapes, f.Meta.Response
	if r == nil || s.Count < 1 || s.Count > MaxShapeSamples/r.Length {
		return nil, f.damaged("it cannot have %d shapes of salt", s.Count)
	}
	length := 2*r.Length - 1
	values := make([]float64, 0, s.Count*length)
	err := eachRow(f, "salt_rho", saltRhoFields, func(v *float32) error {
		if !(math.Abs(float64(*v)) < 1e6) {
			return f.damaged("salt_rho holds %g", *v)
		}
		if values = append(values, float64(*v)); len(values) == cap(values) {
			return errEnough
		}
		return nil
	})
	if err == nil && len(values) < cap(values) {
		err = f.damaged("salt_rho has %d values, not %d", len(values), cap(values))
	}
	s.Responses = slices.Collect(slices.Chunk(values, length))
	return &s, err
}

// addShapes takes the shapes of the first file with salts, and holds later ones to them.
func (s *Sum) addShapes(f *File, shapes string) (err error) {
	own := settings{shapesSetting: shapes}
	if s.shapes != nil {
		return requireAlike(f.Name, own, s.firstSalted, s.shapes)
	}
	s.shapes, s.firstSalted = own, f.Name
	s.Header.Shapes, err = f.readShapes()
	return err
}

package main

import (
	"encoding/json"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"

	"brine/rootio"
)

// rowWriter prints columns as TSV under a row of names, or as one JSON object per row.
type rowWriter struct {
	out      io.Writer
	json     bool
	prefixes []string // what precedes each column's value in a row
	line     []byte
}

func (w *rowWriter) start(names []string) error {
	var heading []string
	for i, name := range names {
		heading = append(heading, printable(name))
		var prefix string
		switch {
		case w.json && i == 0:
			prefix = "{" + jsonString(name) + ":"
		case w.json:
			prefix = "," + jsonString(name) + ":"
		case i > 0:
			prefix = "\t"
		}
		w.prefixes = append(w.prefixes, prefix)
	}
	if w.json {
		return nil
	}
	_, err := io.WriteString(w.out, strings.Join(heading, "\t")+"\n")
	return err
}

func (w *rowWriter) write(columns []rootio.Column) error {
	for row := range columns[0].Entries() {
		w.line = w.line[:0]
		for i, c := range columns {
			w.line = append(w.line, w.prefixes[i]...)
			w.appendCell(c, row)
		}
		if w.json {
			w.line = append(w.line, '}')
		}
		w.line = append(w.line, '\n')
		if _, err := w.out.Write(w.line); err != nil {
			return err
		}
	}
	return nil
}

func (w *rowWriter) appendCell(c rootio.Column, row int) {
	values := reflect.ValueOf(c.Values)
	if c.Len == 0 {
		w.appendValue(values.Index(row))
		return
	}
	lo, hi := row*c.Len, (row+1)*c.Len
	if c.Len == rootio.Variable {
		lo, hi = c.Offsets[row], c.Offsets[row+1]
	}
	if w.json {
		w.line = append(w.line, '[')
	}
	for i := lo; i < hi; i++ {
		if i > lo {
			w.line = append(w.line, ',')
		}
		w.appendValue(values.Index(i))
	}
	if w.json {
		w.line = append(w.line, ']')
	}
}

func (w *rowWriter) appendValue(v reflect.Value) {
	switch kind := v.Kind(); {
	case kind == reflect.Interface:
		w.appendValue(v.Elem())
	case v.CanInt():
		w.line = strconv.AppendInt(w.line, v.Int(), 10)
	case v.CanUint():
		w.line = strconv.AppendUint(w.line, v.Uint(), 10)
	case v.CanFloat():
		w.appendFloat(v.Float(), v.Type().Bits())
	case kind == reflect.String && w.json:
		w.line = append(w.line, jsonString(v.String())...)
	case kind == reflect.String:
		w.line = append(w.line, printable(v.String())...)
	case w.json:
		w.line = strconv.AppendBool(w.line, v.Bool())
	case v.Bool():
		w.line = append(w.line, '1')
	default:
		w.line = append(w.line, '0')
	}
}

// appendFloat prints the fewest digits that give v back. JSON is read into doubles,
// so there a float32 gets the digits of the double that equals it.
func (w *rowWriter) appendFloat(v float64, bits int) {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		name := strings.ToLower(strings.TrimPrefix(strconv.FormatFloat(v, 'g', -1, 64), "+"))
		if w.json {
			name = jsonString(name)
		}
		w.line = append(w.line, name...)
		return
	}
	if w.json {
		bits = 64
	}
	format := byte('g')
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 { // counts and times read better in full
		format = 'f'
	}
	w.line = strconv.AppendFloat(w.line, v, format, -1, bits)
}

func jsonString(s string) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return strings.TrimSuffix(text.String(), "\n")
}

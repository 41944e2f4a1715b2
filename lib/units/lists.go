package units

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// MaxPoints is the most values that a list or a set of bins may hold.
const MaxPoints = 10000

// bareComma finds a comma that could be a decimal mark, as in 4,5eV but not in 1eV:2eV:4,5eV.
var bareComma = regexp.MustCompile(`(^|,)(\s*[^,:]*:)?\s*[+-]?\d+,\d`)

// Range reads lo:hi, where lo is below hi.
func Range(text string, read func(string) (float64, error)) (lo, hi float64, err error) {
	ends := strings.Split(text, ":")
	if len(ends) != 2 {
		return 0, 0, fmt.Errorf("%q is not a range; write lo:hi, with a unit on each", text)
	}
	if lo, err = read(ends[0]); err != nil {
		return 0, 0, err
	}
	if hi, err = read(ends[1]); err != nil {
		return 0, 0, err
	}
	if lo >= hi {
		return 0, 0, fmt.Errorf("the range %q does not rise; put the lower end first", text)
	}
	return lo, hi, nil
}

func countedRange(text string, read func(string) (float64, error)) (lo, hi float64, n int, err error) {
	if strings.Count(text, ":") != 2 {
		return 0, 0, 0, fmt.Errorf("%q is not a grid; write lo:hi:n, with a unit on lo and on hi", text)
	}
	last := strings.LastIndex(text, ":")
	count, err := Positive(Count)(text[last+1:])
	if err != nil {
		return 0, 0, 0, err
	}
	if count > MaxPoints {
		return 0, 0, 0, fmt.Errorf("%q asks for more than the limit of %d; use fewer", text, MaxPoints)
	}
	lo, hi, err = Range(text[:last], read)
	return lo, hi, int(count), err
}

// tidy drops the last digits, in which machines differ, so that grids made on
// two machines can be matched by value.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 12, 64), 64)
	return rounded
}

// List reads values joined by commas, each a quantity or a logarithmic grid
// lo:hi:n that includes both ends. The result rises and has no repeats.
func List(text string, read func(string) (float64, error)) ([]float64, error) {
	var values []float64
	for item := range strings.SplitSeq(text, ",") {
		more, err := listItem(item, read)
		if err != nil && bareComma.MatchString(text) {
			return nil, fmt.Errorf("%q has a comma between digits; write decimals with a point, and give each value of a list its unit", text)
		} else if err != nil {
			return nil, err
		}
		if values = append(values, more...); len(values) > MaxPoints {
			return nil, fmt.Errorf("the list has more than the limit of %d values; use fewer", MaxPoints)
		}
	}
	slices.Sort(values)
	return slices.Compact(values), nil
}

func listItem(item string, read func(string) (float64, error)) ([]float64, error) {
	if !strings.Contains(item, ":") {
		value, err := read(item)
		return []float64{value}, err
	}
	lo, hi, n, err := countedRange(item, read)
	switch {
	case err != nil:
		return nil, err
	case lo <= 0:
		return nil, fmt.Errorf("the grid %q is logarithmic; start it above zero", item)
	case n < 2:
		return nil, fmt.Errorf("the grid %q needs both its ends; ask for 2 points or more", item)
	}
	values := make([]float64, n)
	values[0], values[n-1] = lo, hi
	for i := 1; i < n-1; i++ {
		values[i] = tidy(math.Exp(math.Log(lo) + (math.Log(hi)-math.Log(lo))*float64(i)/float64(n-1)))
	}
	return values, nil
}

// Edges reads bins: lo:hi:n for n equal ones, or their edges joined by commas.
func Edges(text string, read func(string) (float64, error)) ([]float64, error) {
	if strings.Contains(text, ",") && !strings.Contains(text, ":") {
		edges, err := List(text, read)
		if err == nil && len(edges) < 2 {
			return nil, fmt.Errorf("%q gives one edge; a bin needs two", text)
		}
		return edges, err
	}
	lo, hi, n, err := countedRange(text, read)
	if err != nil {
		return nil, err
	}
	edges := make([]float64, n+1)
	edges[0], edges[n] = lo, hi
	for i := 1; i <= n; i++ {
		if i < n {
			edges[i] = tidy(lo + float64((hi-lo)*float64(i))/float64(n))
		}
		if !(edges[i] > edges[i-1]) {
			return nil, fmt.Errorf("the bins %q are too narrow to tell apart; use fewer", text)
		}
	}
	return edges, nil
}

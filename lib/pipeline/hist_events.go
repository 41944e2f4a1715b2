package pipeline

import (
	"fmt"
	"math"
	"strings"

	"brine/internal/usage"
	"brine/lib/internal/cut"
	"brine/lib/spectrum"
	"brine/lib/store"
	"brine/lib/units"
)

func (job *binning) binEvents(files sameKind) error {
	bins, err := chooseBins(job.Bins, &files.first.Meta)
	if err != nil {
		return err
	}
	var sum store.Sum
	err = files.each(func(f *store.File) error {
		events, err := selectEvents(job.Cuts, f, "events", f.Meta.Scale())
		if err != nil {
			return err
		}
		counts, err := sum.AddEvents(f, bins, events.cut.Text)
		if err != nil {
			return err
		}
		return events.each("amp", "slice", func(amp, slice float64) error {
			if !(slice >= 0 && slice < spectrum.Slices) {
				return fmt.Errorf("%s: is damaged (an event lies in time slice %g); make it again", f.Name, slice)
			}
			counts[int(slice)][bins.Cell(amp)]++
			return nil
		})
	})
	if err != nil {
		return err
	}
	tally, err := sum.Spectrum()
	if err != nil {
		return err
	}
	return job.writeSpectrum(sum.Header, bins, tally)
}

// selection is the entries of a tree that pass --cut.
type selection struct {
	file *store.File
	tree string
	cut  *cut.Cut // has no text if every event passes
}

func selectEvents(cuts []string, f *store.File, tree string, scale units.Scale) (selection, error) {
	s := selection{f, tree, &cut.Cut{}}
	if len(cuts) == 0 {
		return s, nil
	}
	features, err := f.ScalarBranches(tree)
	if err != nil {
		return s, err
	}
	if s.cut, err = cut.Compile(allOf(cuts), features, scale); err != nil {
		return s, usage.Errorf("%s: --cut: %w", f.Name, err)
	}
	return s, nil
}

// allOf joins conditions into one. A single one keeps its text, which files are compared by.
func allOf(conditions []string) string {
	if len(conditions) == 1 {
		return conditions[0]
	}
	return "(" + strings.Join(conditions, ") && (") + ")"
}

// each visits the amplitude of each selected event, and the branch that places it in time.
func (s selection) each(ampBranch, timeBranch string, visit func(amp, when float64) error) error {
	entry := -1
	return s.file.EachEntry(s.tree, append([]string{ampBranch, timeBranch}, s.cut.Features...), func(values []float64) error {
		entry++
		if s.cut.Text != "" {
			keep, err := s.cut.Keep(values[2:])
			if err != nil {
				return usage.Errorf("%s: --cut: %w", s.file.Name, err)
			}
			if !keep {
				return nil
			}
		}
		if math.IsNaN(values[0]) {
			return fmt.Errorf("%s: entry %d of %q has no amplitude (NaN); drop such events with --cut '%[4]s == %[4]s'", s.file.Name, entry, s.tree, ampBranch)
		}
		return visit(values[0], values[1])
	})
}

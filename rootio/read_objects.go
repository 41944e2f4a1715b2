package rootio

import (
	"errors"
	"fmt"
	"strings"

	"brine/rootio/internal/streamer"
	"brine/rootio/internal/wire"
)

type converter func(name string, o *streamer.Object) (any, error)

func (f *File) readObject(r record) (any, error) {
	var convert converter
	switch r.Class {
	case "TTree", "TNtuple", "TNtupleD":
		return f.readTree(r)
	case "ROOT::RNTuple":
		return f.readRNTuple(r)
	case "ROOT::Experimental::RNTuple":
		return nil, fmt.Errorf("the RNTuple format of ROOT before 6.34 is %w; save the data as a TTree", ErrUnsupported)
	case "TDirectory", "TDirectoryFile":
		return nil, fmt.Errorf("reading a whole directory is %w; name an object in it as %s/NAME", ErrUnsupported, r.path)
	case "string":
		return f.readString(r)
	case "TObjString", "TNamed":
		convert = toText
	case "TH1C", "TH1S", "TH1I", "TH1L", "TH1F", "TH1D":
		convert = toHist1
	case "TH2C", "TH2S", "TH2I", "TH2L", "TH2F", "TH2D":
		convert = toHist2
	case "TGraph", "TGraphErrors", "TGraphAsymmErrors":
		convert = toGraph
	default:
		if !strings.HasPrefix(r.Class, "TParameter<") {
			return nil, fmt.Errorf("class %q is %w", r.Class, ErrUnsupported)
		}
		convert = toParameter
	}
	o, err := f.decode(r)
	if err != nil {
		return nil, err
	}
	return convert(r.Name, o)
}

// readString reads a std::string that was saved by itself.
func (f *File) readString(r record) (any, error) {
	_, data, err := f.readRecord(extentOf(r.Key))
	in := wire.Reader{Data: data, Err: err}
	return &Text{r.Name, in.Text()}, in.Err
}

func toText(name string, o *streamer.Object) (any, error) {
	member := map[string]string{"TObjString": "fString", "TNamed": "fTitle"}[o.Class]
	if !o.Has(member) {
		return nil, errors.New("it has no text")
	}
	return &Text{name, o.Text(member)}, nil
}

func toParameter(name string, o *streamer.Object) (any, error) {
	switch v := o.Fields["fVal"].(type) {
	case float64:
		return &Parameter{name, v}, nil
	case int64:
		if o.Class == "TParameter<bool>" {
			return &Parameter{name, v != 0}, nil
		}
		return &Parameter{name, v}, nil
	}
	return nil, fmt.Errorf("class %q is %w", o.Class, ErrUnsupported)
}

func toHist1(name string, o *streamer.Object) (any, error) {
	h := &Hist1{Name: name, Title: o.Text("fTitle"), Entries: o.Float("fEntries")}
	h.XLabel, h.YLabel = axisLabels(o)
	h.Contents, h.SumW2 = cells(o)
	h.Edges = edges(o.Child("fXaxis"), len(h.Contents))
	return h, checkCells(o, h.Edges)
}

func toHist2(name string, o *streamer.Object) (any, error) {
	h := &Hist2{Name: name, Title: o.Text("fTitle"), Entries: o.Float("fEntries")}
	h.XLabel, h.YLabel = axisLabels(o)
	h.Contents, h.SumW2 = cells(o)
	h.XEdges, h.YEdges = edges(o.Child("fXaxis"), len(h.Contents)), edges(o.Child("fYaxis"), len(h.Contents))
	return h, checkCells(o, h.XEdges, h.YEdges)
}

func axisLabels(h *streamer.Object) (x, y string) {
	return h.Child("fXaxis").Text("fTitle"), h.Child("fYaxis").Text("fTitle")
}

func cells(h *streamer.Object) (contents, sumW2 []float64) {
	if sumW2 = h.Child("fSumw2").Floats("fArray"); len(sumW2) == 0 {
		sumW2 = nil
	}
	return h.Floats("fArray"), sumW2
}

// edges returns nil for an axis that does not fit a histogram of so many cells.
func edges(axis *streamer.Object, cells int) []float64 {
	bins := axis.Int("fNbins")
	if bins < 1 || bins > int64(cells) {
		return nil
	}
	if listed := axis.Child("fXbins").Floats("fArray"); len(listed) > 0 {
		return listed
	}
	lo, hi := axis.Float("fXmin"), axis.Float("fXmax")
	even := make([]float64, bins+1)
	for i := range even {
		even[i] = lo + float64(i)*((hi-lo)/float64(bins))
	}
	even[bins] = hi
	return even
}

func checkCells(h *streamer.Object, axes ...[]float64) error {
	if pending := h.Floats("fBuffer"); len(pending) > 0 && pending[0] > 0 {
		return fmt.Errorf("a histogram whose entries are not yet binned is %w; call BufferEmpty before writing it", ErrUnsupported)
	}
	n := 1
	for _, edges := range axes {
		if len(edges) < 2 {
			return errors.New("an axis has no bins")
		}
		n *= len(edges) + 1
	}
	if contents, sumW2 := cells(h); len(contents) != n || sumW2 != nil && len(sumW2) != n {
		return errors.New("its contents do not match its axes")
	}
	return nil
}

func toGraph(name string, o *streamer.Object) (any, error) {
	g := &Graph{Name: name, X: o.Floats("fX"), Y: o.Floats("fY")}
	if n := o.Int("fNpoints"); int64(len(g.X)) != n || int64(len(g.Y)) != n {
		return nil, errors.New("its coordinates do not match its number of points")
	}
	parts := strings.SplitN(strings.ReplaceAll(o.Text("fTitle"), escapedSemicolon, "\x00"), ";", 4)
	for i, part := range []*string{&g.Title, &g.XLabel, &g.YLabel}[:min(len(parts), 3)] {
		*part = strings.ReplaceAll(parts[i], "\x00", ";")
	}
	if x, y := axisLabels(o.Child("fHistogram")); x != "" || y != "" {
		g.XLabel, g.YLabel = x, y
	}
	return g, nil
}

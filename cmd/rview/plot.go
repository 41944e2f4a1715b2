package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"brine/lib/cli"
	"brine/lib/plots"
	"brine/lib/store"
	"brine/lib/units"
)

func plotCommand() *cli.Command {
	return &cli.Command{
		Name:    "plot",
		Summary: "draw the natural picture of a file, or any histogram or graph in it",
		Args:    "[FILE...]",
		Description: "Draws a stretch of a stream, a filter, events, a spectrum, a scan, an exclusion region or model curves.\n" +
			"Several spectra and scans are combined as rlim combines them, and drawn with their Δf.",
		Examples: []string{
			"traces sim --preset bench --duration 2s --filter-out filter.root -o raw.root",
			"rview plot filter.root -o filter.png",
			"ofilter -f filter.root raw.root | rview plot --from 1s --length 50ms -o stream.svg",
			"ofilter -f filter.root raw.root | trigger | rview plot --x amp --y width -o features.png",
		},
		Flags: slices.Concat([]cli.Flag{
			{Name: "output", Short: "o", Value: "FILE", Required: true, Writes: true, Usage: "the picture: a name that ends in .png, .svg or .pdf"},
			{Name: "title", Value: "TEXT", Usage: "the title, in place of the file's name"},
			{Name: "object", Value: "NAME", Usage: "draw this TH1, TH2 or TGraph"},
			{Name: "from", Value: "TIME", Usage: "streams: where the stretch starts in its run, such as 1.5s (default: near the first salt or event)"},
			{Name: "length", Value: "TIME", Usage: "streams: its length, such as 20ms or 5000samples"},
			{Name: "run", Value: "ID", Usage: "streams: the run (default: the first)"},
			{Name: "channel", Value: "NAME", Usage: "streams: one channel, by name or number (default: the salted one, amp, or up to 8 raw ones)"},
			{Name: "events", Value: "FILE", Reads: true, Usage: "streams: mark the triggers of this events file or scan"},
			{Name: "x", Value: "FEATURE", Usage: "events or a scan: the feature along the picture, such as time (default: amp)"},
			{Name: "y", Value: "FEATURE", Usage: "events or a scan: draw this feature against --x, such as dchi2"},
			{Name: "cut", Value: "CONDITION", Repeat: true, Usage: "with --y: draw apart the events that fail this, such as 'dchi2 > 0'"},
			{Name: "energies", Value: "LIST", Usage: "Δf: draw the salts nearest to these, such as 1eV,3sigma (default: five across the range)"},
			{Name: "show", Value: "PICTURE", Usage: "runs, for live time, noise and rate, from events onward; for limits also response, or exclusion (the default)"},
		}, overlayFlags()),
		Run: runPlot,
	}
}

func runPlot(ctx *cli.Context) error {
	path := ctx.String("output")
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if !slices.Contains([]string{"png", "svg", "pdf"}, format) {
		return cli.Usagef("--output: %q does not say what to write; end it in .png, .svg or .pdf", path)
	}
	inputs, err := ctx.Inputs()
	if err != nil {
		return err
	}
	var picture *plots.Picture
	if ctx.String("show") == "runs" {
		picture, err = plotRuns(ctx, inputs)
	} else if len(inputs) > 1 {
		picture, err = plotSearch(ctx, inputs)
	} else {
		picture, err = plotFile(ctx, inputs[0])
	}
	if err != nil {
		return err
	}
	if ctx.IsSet("title") {
		picture.SetTitle(ctx.String("title"))
	}
	return ctx.WriteFile(path, func(w io.Writer) error { return picture.Write(w, format) })
}

// allowOnly refuses the flags that belong to other pictures.
func allowOnly(ctx *cli.Context, picture string, allowed ...string) error {
	for _, name := range []string{"object", "from", "length", "run", "channel", "events", "x", "y", "cut", "energies", "show", "overlay", "unit"} {
		if !slices.Contains(allowed, name) {
			ctx.Refuse("to a picture of "+picture, name)
		}
	}
	return ctx.Err()
}

func plotFile(ctx *cli.Context, in store.Input) (*plots.Picture, error) {
	source, err := newRereader(in)
	if err != nil {
		return nil, err
	}
	defer source.close()
	f, err := store.OpenROOT(source.first())
	if err != nil {
		return nil, err
	}
	defer f.Close()
	switch kind := f.Meta.Kind; {
	case kind == "" || ctx.IsSet("object"):
		if err := allowOnly(ctx, "a histogram or graph", "object"); err != nil {
			return nil, err
		}
		return plots.Object(f, ctx.String("object"))
	case kind == store.KindStream || kind == store.KindFiltered:
		return plotStream(ctx, source)
	case (kind == store.KindEvents || kind == store.KindScan) && (ctx.IsSet("x") || ctx.IsSet("y") || ctx.IsSet("cut")):
		return plotFeatures(ctx, f)
	case kind == store.KindScan:
		return plotSearch(ctx, []store.Input{source.again()})
	case kind == store.KindLimit:
		return plotLimits(ctx, f)
	}
	if err := allowOnly(ctx, "this "+string(f.Meta.Kind)+" file"); err != nil {
		return nil, err
	}
	return plotWithoutOptions(f)
}

func plotWithoutOptions(f *store.File) (*plots.Picture, error) {
	switch f.Meta.Kind {
	case store.KindFilter:
		heights, err := store.ReadPulseHeights(f)
		if err != nil {
			return nil, err
		}
		designed, err := store.ReadFilter(f)
		if err != nil {
			return nil, err
		}
		return plots.Design(f.Name, designed, heights), nil
	case store.KindModel:
		model, err := store.ReadModel(f)
		if err != nil {
			return nil, err
		}
		return plots.Model(f.Name, model), nil
	case store.KindEvents:
		return plots.Events(f)
	}
	return plots.Spectrum(f)
}

func plotFeatures(ctx *cli.Context, f *store.File) (*plots.Picture, error) {
	if !ctx.IsSet("y") {
		ctx.Refuse("without --y", "x", "cut")
	}
	if err := allowOnly(ctx, "one feature against another", "x", "y", "cut"); err != nil {
		return nil, err
	}
	return plots.Features(f, cmp.Or(ctx.String("x"), "amp"), ctx.String("y"), ctx.Strings("cut")...)
}

// optionalFlag is cli.Get with nil for a flag that was not given.
func optionalFlag[T any](ctx *cli.Context, name string, read func(string) (T, error)) *T {
	if !ctx.IsSet(name) {
		return nil
	}
	return new(cli.Get(ctx, name, read))
}

func plotStream(ctx *cli.Context, source *rereader) (*plots.Picture, error) {
	stretch := plots.Stretch{
		Channel: ctx.String("channel"), Run: optionalFlag(ctx, "run", units.Count),
		From: optionalFlag(ctx, "from", units.ParseDuration), Length: optionalFlag(ctx, "length", units.ParseDuration),
	}
	if err := allowOnly(ctx, "a stream", "from", "length", "run", "channel", "events"); err != nil {
		return nil, err
	}
	if ctx.IsSet("events") {
		events, err := store.Open(ctx.Input(ctx.String("events")), store.KindEvents, store.KindScan)
		if err != nil {
			return nil, err
		}
		defer events.Close()
		stretch.Events = events
	}
	stream, err := store.OpenStreams([]store.Input{source.again()}, store.KindStream, store.KindFiltered)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	picture, err := plots.Stream(stream, stretch)
	// Only its end shows that a pipe is whole, and leaving early would fail its writer.
	for err == nil && source.isPipe() {
		if _, err = stream.Next(); err == io.EOF {
			return picture, nil
		}
	}
	return picture, err
}

// maxPlottedEnergies keeps the panels within one page.
const maxPlottedEnergies = 9

func plottedEnergies(ctx *cli.Context, h *store.Header) ([]float64, error) {
	energies := cli.Get(ctx, "energies", func(text string) ([]float64, error) { return units.List(text, h.Scale().Read) })
	if len(energies) > maxPlottedEnergies {
		return nil, cli.Usagef("--energies: %d curves are more than the limit of %d; choose fewer", len(energies), maxPlottedEnergies)
	}
	return energies, ctx.Err()
}

func plotSearch(ctx *cli.Context, inputs []store.Input) (*plots.Picture, error) {
	if err := allowOnly(ctx, "spectra or scans", "energies"); err != nil {
		return nil, err
	}
	name := inputs[0].Name
	search, err := store.Combine(inputs)
	if err != nil && len(inputs) > 1 {
		return nil, fmt.Errorf("%w (several files are combined as in rlim; name an object with --object)", err)
	} else if err != nil {
		return nil, err
	} else if len(inputs) > 1 {
		name += fmt.Sprintf(" and %d more", len(inputs)-1)
	}
	for _, warning := range search.Warnings {
		ctx.Warnf("%s", warning)
	}
	energies, err := plottedEnergies(ctx, search.Header)
	if err != nil {
		return nil, err
	}
	return plots.Search(name, search, energies)
}

func plotLimits(ctx *cli.Context, f *store.File) (*plots.Picture, error) {
	limits, err := store.ReadLimits(f)
	if err != nil {
		return nil, err
	}
	if cli.Get(ctx, "show", cli.OneOf("exclusion", "response", "runs")) == "response" {
		if err := allowOnly(ctx, "the response", "show", "energies"); err != nil {
			return nil, err
		}
		energies, err := plottedEnergies(ctx, limits.Header)
		if err != nil {
			return nil, err
		}
		return plots.Response(f.Name, limits, energies)
	}
	if err := allowOnly(ctx, "the exclusion region", "show", "overlay", "unit"); err != nil {
		return nil, err
	}
	overlays, err := readOverlays(ctx)
	if err != nil {
		return nil, err
	}
	return plots.Exclusion(f.Name, limits, overlays)
}

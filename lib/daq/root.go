package daq

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"brine/rootio"
)

// describeROOT takes channels from the branches of a TTree, or the fields of an RNTuple.
func describeROOT(r *recording, data *openSource, o *Options) error {
	tree, err := openTree(data, o)
	if err != nil {
		return err
	}
	branches, err := pickBranches(tree, o.Branches)
	if err != nil {
		return err
	}
	var places []treeChannel
	for _, b := range branches {
		found, err := addTreeChannels(r, tree, b)
		if err != nil {
			return err
		}
		places = append(places, found...)
	}
	if len(places) == 0 { // without samples, the file cannot say how many channels it has
		r.channels = numberedChannels(1, kindNamed(branches[0].Type.String()))
		return nil
	}
	picked, err := pickChannels(r, o.Channels)
	if err != nil {
		return err
	}
	var kept []treeChannel
	for _, i := range picked {
		kept = append(kept, places[i])
	}
	r.newReader = func(data *openSource, again []int) (sampleReader, error) {
		if !slices.Equal(again, picked) {
			return nil, optionErrorf("other channels are empty in it than in the first file; pick some with --channel")
		}
		tree, err := openTree(data, o)
		if err != nil {
			return nil, err
		}
		return newTreeReader(tree, kept)
	}
	return findEntrySegments(r, tree, kept, o.Entries)
}

func openTree(data *openSource, o *Options) (*rootio.Tree, error) {
	file, err := rootio.Open(data, data.Size())
	if err != nil {
		return nil, err
	}
	file.SetThreads(o.Threads)
	var trees []string
	hasMeta := false
	for _, key := range file.Keys() {
		isTree := key.Class == "TTree" || strings.HasPrefix(key.Class, "TNtuple") || strings.HasSuffix(key.Class, "RNTuple")
		if isTree && !slices.Contains(trees, key.Path) {
			trees = append(trees, key.Path)
		}
		hasMeta = hasMeta || key.Path == "meta" && key.Class == "TObjString"
	}
	name := strings.TrimPrefix(o.Tree, "/")
	withoutCycle, _, _ := strings.Cut(name, ";")
	switch {
	case len(trees) == 0:
		return nil, errors.New("holds no TTree or RNTuple; see what it holds with `rview ls`")
	case hasMeta && slices.Contains(trees, "stream") && slices.Contains(trees, "runs"):
		return nil, errors.New("is already a stream of Brine's; give it to the next tool as it is")
	case name == "" && len(trees) > 1:
		return nil, optionErrorf("holds several trees; give --tree with one of %s", listNames(trees))
	case name != "" && !slices.Contains(trees, withoutCycle):
		return nil, optionErrorf("has no tree %q; give --tree with one of %s", name, listNames(trees))
	}
	object, err := file.Get(cmp.Or(name, trees[0]))
	if err != nil {
		return nil, err
	}
	tree, ok := object.(*rootio.Tree)
	if !ok {
		return nil, optionErrorf("%q is not a tree; give --tree with one of %s", name, listNames(trees))
	}
	return tree, nil
}

func holdsSamples(b rootio.Branch) bool {
	return b.Unsupported == "" && kindNamed(b.Type.String()) != nil
}

func pickBranches(tree *rootio.Tree, requests []string) (picked []rootio.Branch, err error) {
	var usable []string
	for _, b := range tree.Branches {
		if holdsSamples(b) {
			usable = append(usable, b.Name)
		}
	}
	if len(requests) == 0 && len(usable) != 1 {
		return nil, optionErrorf("say which branch of %q holds the samples; give --branch with one of %s", tree.Name, listNames(usable))
	}
	if len(requests) == 0 {
		requests = usable
	}
	for _, request := range requests {
		b, found := findBranch(tree.Branches, request)
		switch {
		case !found:
			return nil, optionErrorf("%q has no branch %q; give --branch with one of %s", tree.Name, request, listNames(usable))
		case !holdsSamples(b):
			return nil, optionErrorf("the branch %q holds no samples (%s); give --branch with one of %s", request, cmp.Or(b.Unsupported, b.Type.String()), listNames(usable))
		case b.Nested && b.RowLen == 0:
			return nil, fmt.Errorf("the branch %q has more than two axes in each entry; write it as wave[channel][sample], or each channel to a branch of its own", b.Name)
		case len(picked) > 0 && b.Entries != picked[0].Entries:
			return nil, fmt.Errorf("the branch %q has %d entries but %q has %d; import them apart", picked[0].Name, picked[0].Entries, b.Name, b.Entries)
		case slices.ContainsFunc(picked, func(p rootio.Branch) bool { return p.Name == b.Name }):
			return nil, optionErrorf("--branch picks %q twice; give it once", b.Name)
		}
		picked = append(picked, b)
	}
	return picked, nil
}

// findBranch accepts a sub-branch's own name, and an array's without its lengths, if no other has it.
func findBranch(branches []rootio.Branch, request string) (found rootio.Branch, ok bool) {
	matches := 0
	for _, b := range branches {
		if b.Name == request {
			return b, true
		}
		if strings.HasSuffix(b.Name, "/"+request) || strings.HasSuffix("/"+withoutLengths(b.Name), "/"+request) {
			found, matches = b, matches+1
		}
	}
	return found, matches == 1
}

func withoutLengths(branch string) string {
	name, _, _ := strings.Cut(branch, "[")
	return name
}

func findEntrySegments(r *recording, tree *rootio.Tree, channels []treeChannel, entries Entries) (err error) {
	first := channels[0]
	count := first.Entries
	scalar := !slices.ContainsFunc(channels, func(c treeChannel) bool { return c.Len != 0 })
	if scalar && entries == Segmented {
		return optionErrorf("the branch %q has one sample per entry, which is no segment; leave out --entries", first.Name)
	}
	gap := int64(0)
	if !scalar {
		gap = r.gapBetweenEntries("entry", count, entries)
	}
	length := first.fixedSamples()
	if length == 0 || slices.ContainsFunc(channels, func(c treeChannel) bool { return c.fixedSamples() != length }) {
		return measureEntries(r, tree, channels, gap)
	}
	if count > 1<<56/int64(length) {
		return fmt.Errorf("its tree claims %d entries of %d samples; the file is damaged", count, length)
	}
	return r.extendByEntries(count, gap, int64(length))
}

func measureEntries(r *recording, tree *rootio.Tree, channels []treeChannel, gap int64) error {
	reader, err := newTreeReader(tree, channels)
	for err == nil {
		if err = reader.nextEntry(); err == nil {
			err = r.extend(gap, int64(reader.samples))
		}
	}
	if err == io.EOF {
		return nil
	}
	return err
}

package daq

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"brine/lib/store"
	"brine/rootio"
)

// entriesMeasured is how many entries of unknown length are read at once.
const entriesMeasured = 16

// describeROOT takes a branch of a TTree, or a field of an RNTuple, for each channel.
func describeROOT(r *recording, data *openSource, o *Options) error {
	tree, err := openTree(data, o)
	if err != nil {
		return err
	}
	branches, err := pickBranches(tree, o.Branches)
	if err != nil {
		return err
	}
	var names []string
	for _, b := range branches {
		names = append(names, b.Name)
		r.channels = append(r.channels, channel{name: path.Base(b.Name), identity: b.Name, kind: kindNamed(b.Type.String())})
	}
	longest, err := findEntrySegments(r, tree, branches, names, o.Entries)
	if err != nil {
		return err
	}
	r.newReader = func(data *openSource, _ []int) (sampleReader, error) {
		tree, err := openTree(data, o)
		if err != nil {
			return nil, err
		}
		entries, err := tree.Reader(names...)
		return &treeReader{entries: entries, batch: max(1, store.BlockSamples/max(longest, 1)), channels: r.channels}, err
	}
	return nil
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
		case b.Nested:
			return nil, fmt.Errorf("the branch %q holds several arrays in each entry, which would run together; write each channel to a branch of its own", b.Name)
		case len(picked) > 0 && b.Entries != picked[0].Entries:
			return nil, fmt.Errorf("the branch %q has %d entries but %q has %d; import them apart", picked[0].Name, picked[0].Entries, b.Name, b.Entries)
		case slices.ContainsFunc(picked, func(p rootio.Branch) bool { return p.Name == b.Name }):
			return nil, optionErrorf("--branch picks %q twice; give it once", b.Name)
		}
		picked = append(picked, b)
	}
	return picked, nil
}

// findBranch accepts a sub-branch's own name if no other has it.
func findBranch(branches []rootio.Branch, request string) (found rootio.Branch, ok bool) {
	matches := 0
	for _, b := range branches {
		if b.Name == request {
			return b, true
		}
		if strings.HasSuffix(b.Name, "/"+request) {
			found, matches = b, matches+1
		}
	}
	return found, matches == 1
}

// findEntrySegments returns the samples in the longest entry.
func findEntrySegments(r *recording, tree *rootio.Tree, branches []rootio.Branch, names []string, entries Entries) (longest int, err error) {
	count := branches[0].Entries
	scalar := !slices.ContainsFunc(branches, func(b rootio.Branch) bool { return b.Len != 0 })
	if scalar && entries == Segmented {
		return 0, optionErrorf("the branch %q has one sample per entry, which is no segment; leave out --entries", names[0])
	}
	if !scalar && entries == "" && count > 1 {
		r.notes = append(r.notes, "each entry is a segment of its own; if each starts where the one before ends, give --entries continuous")
	}
	gap := int64(1)
	if scalar || entries == Continuous {
		gap = 0
	}
	length := branches[0].Len
	if length == rootio.Variable || slices.ContainsFunc(branches, func(b rootio.Branch) bool { return b.Len != length }) {
		return measureEntries(r, tree, names, gap)
	}
	length = max(length, 1)
	if count > 1<<56/int64(length) {
		return 0, fmt.Errorf("its tree claims %d entries of %d samples; the file is damaged", count, length)
	}
	if gap == 0 {
		return length, r.extend(0, count*int64(length))
	}
	for i := int64(0); i < count && err == nil; i++ {
		err = r.extend(gap, int64(length))
	}
	return length, err
}

func measureEntries(r *recording, tree *rootio.Tree, names []string, gap int64) (longest int, err error) {
	reader, err := tree.Reader(names...)
	if err != nil {
		return 0, err
	}
	for entry := 0; ; {
		columns, err := reader.Next(entriesMeasured)
		if err == io.EOF {
			return longest, nil
		}
		if err != nil {
			return 0, err
		}
		for i := range columns[0].Entries() {
			n := entryLength(columns[0], i)
			for _, c := range columns[1:] {
				if other := entryLength(c, i); other != n {
					return 0, fmt.Errorf("entry %d has %d samples of %q but %d of %q; import the branches apart", entry, n, columns[0].Name, other, c.Name)
				}
			}
			if err := r.extend(gap, int64(n)); err != nil {
				return 0, err
			}
			longest, entry = max(longest, n), entry+1
		}
	}
}

func entryLength(c rootio.Column, i int) int {
	if c.Len == rootio.Variable {
		return c.Offsets[i+1] - c.Offsets[i]
	}
	return max(c.Len, 1)
}

type treeReader struct {
	entries  *rootio.TreeReader
	batch    int
	channels []channel
	pending  [][]byte // of each channel, all with the same number of samples
}

func (r *treeReader) read(buffers [][]byte, n int) error {
	for done := 0; done < n; {
		if len(r.pending) == 0 || len(r.pending[0]) == 0 {
			if err := r.refill(); err != nil {
				return err
			}
		}
		count := min(n-done, len(r.pending[0])/r.channels[0].kind.bytes)
		for i, c := range r.channels {
			size := count * c.kind.bytes
			if len(r.pending[i]) < size {
				return errTreeChanged
			}
			if err := c.kind.put(buffers[i], done, r.pending[i][:size]); err != nil {
				return err
			}
			r.pending[i] = r.pending[i][size:]
		}
		done += count
	}
	return nil
}

var errTreeChanged = errors.New("its tree holds fewer samples than it first did; import it again once it is complete")

func (r *treeReader) refill() error {
	columns, err := r.entries.Next(r.batch)
	if err == io.EOF {
		return errTreeChanged
	}
	r.pending = r.pending[:0]
	for _, c := range columns {
		values := reflect.ValueOf(c.Values)
		r.pending = append(r.pending, unsafe.Slice((*byte)(values.UnsafePointer()), values.Len()*int(values.Type().Elem().Size())))
	}
	return err
}

package rootio

import (
	"errors"
	"fmt"

	"brine/rootio/internal/streamer"
)

// treeBuilder lists the branches of a TTree.
type treeBuilder struct {
	*Tree
	bytes    int64 // of all baskets, which cannot overlap
	seen     map[*streamer.Object]bool
	byObject map[*streamer.Object]*basketSource // by leaf and by branch, to find counters
	counters map[*basketSource]*streamer.Object
}

func (f *File) readTree(r record) (*Tree, error) {
	o, err := f.decode(r)
	if err != nil {
		return nil, err
	}
	if !o.Has("fEntries") || !o.Has("fBranches") || o.Int("fEntries") < 0 {
		return nil, errors.New("it has no count of entries or list of branches")
	}
	t := treeBuilder{
		Tree: &Tree{Name: r.Name, Title: o.Text("fTitle"), Entries: o.Int("fEntries"), file: f},
		seen: map[*streamer.Object]bool{}, byObject: map[*streamer.Object]*basketSource{}, counters: map[*basketSource]*streamer.Object{},
	}
	if err := t.addBranches("", o.List("fBranches")); err != nil {
		return nil, err
	}
	for source, counter := range t.counters {
		if c := t.byObject[counter]; c != nil && c.Len == 0 && c.Type <= Uint64 && c.Entries == source.Entries {
			source.counter = c
		}
	}
	return t.Tree, nil
}

func (t *treeBuilder) addBranches(prefix string, branches []*streamer.Object) error {
	for _, b := range branches {
		if b == nil {
			continue
		}
		name := prefix + b.Text("fName")
		if t.seen[b] || len(name) > maxPathBytes {
			return errors.New("its branches do not form a tree")
		}
		t.seen[b] = true
		if err := t.addBranch(name, b); err != nil {
			return fmt.Errorf("branch %q: %w", name, err)
		}
		if err := t.addBranches(name+"/", b.List("fBranches")); err != nil {
			return err
		}
	}
	return nil
}

func (t *treeBuilder) addBranch(name string, b *streamer.Object) error {
	if b.Skipped {
		t.addUnsupported(name, "a branch of class "+b.Class)
		return nil
	}
	leaves := b.List("fLeaves")
	for _, leaf := range leaves {
		if leaf == nil || t.seen[leaf] {
			return errors.New("a leaf is missing or shared")
		}
		t.seen[leaf] = true
	}
	layouts, reason := branchLayouts(t.file.catalog, b)
	if b.Text("fFileName") != "" {
		reason = "its baskets are in another file"
	}
	if reason != "" {
		t.addUnsupported(name, reason)
		return nil
	}
	index, err := t.basketIndex(b)
	if err != nil {
		return err
	}
	for i, l := range layouts {
		source := &basketSource{file: t.file, layout: l, baskets: index, cost: unpackCost(b, len(index))}
		source.Name, source.Entries = name, b.Int("fEntries")
		if len(layouts) > 1 {
			source.Name += "/" + leaves[i].Text("fName")
		}
		t.add(source.Branch, source)
		t.byObject[leaves[i]], t.byObject[b] = source, source
		if counter := b.Child("fBranchCount"); counter != nil {
			t.counters[source] = counter
		} else if counter := leaves[i].Child("fLeafCount"); counter != nil {
			t.counters[source] = counter
		}
	}
	return nil
}

// unpackCost estimates chunkSource.packedCost as the mean size of a basket.
func unpackCost(b *streamer.Object, baskets int) int {
	raw, stored := b.Int("fTotBytes"), b.Int("fZipBytes")
	if raw <= stored || baskets == 0 {
		return 0
	}
	return int(min(max(raw/int64(baskets), 1), readAheadBytes))
}

// basketRef says where some entries of a branch are: in a record, or inside the tree's own.
type basketRef struct {
	extent
	first    int64
	entries  int
	embedded *streamer.Basket
}

// basketIndex lists the baskets of a branch that hold entries.
func (t *treeBuilder) basketIndex(b *streamer.Object) ([]basketRef, error) {
	seeks, sizes, firsts := b.Ints("fBasketSeek"), b.Ints("fBasketBytes"), b.Ints("fBasketEntry")
	written, total, inside := b.Int("fWriteBasket"), b.Int("fEntries"), b.List("fBaskets")
	if written < 0 || total < 0 || written > int64(min(len(seeks), len(sizes), len(firsts))) {
		return nil, errors.New("its index of baskets is too short")
	}
	index := make([]basketRef, 0, written+1)
	var next int64
	for i := 0; i <= int(written) && next < total; i++ {
		end := total
		if i < int(written) && i+1 < len(firsts) && (firsts[i+1] > 0 || i+1 < int(written)) {
			end = firsts[i+1]
		}
		ref := basketRef{first: next, entries: int(end - next)}
		if i < int(written) && seeks[i] != 0 {
			ref.extent = extent{seeks[i], int(sizes[i])}
		} else if i < len(inside) {
			ref.embedded = inside[i].Basket()
		}
		t.bytes += int64(ref.bytes)
		switch {
		case end == next:
			continue
		case end < next || end > total || !t.file.holds(ref.extent) || t.bytes > t.file.end:
			return nil, errors.New("its index of baskets is inconsistent")
		case ref.seek == 0 && ref.embedded == nil:
			return nil, fmt.Errorf("no basket holds entries %d to %d", next, end-1)
		}
		index, next = append(index, ref), end
	}
	return index, nil
}

// tiles reports whether the tree's baskets fill the file from start to end, cluster by cluster.
func (t *Tree) tiles(start, end int64) bool {
	var branches []*basketSource
	for _, s := range t.sources {
		b, ok := s.(*basketSource)
		if !ok || b.Len == Variable || b.chunks() != t.sources[0].chunks() {
			return false
		}
		branches = append(branches, b)
	}
	if len(branches) == 0 {
		return false
	}
	for i, first := range branches[0].baskets {
		for _, b := range branches {
			if b.baskets[i].seek != start || b.baskets[i].entries != first.entries {
				return false
			}
			start = b.baskets[i].end()
		}
	}
	return start == end
}

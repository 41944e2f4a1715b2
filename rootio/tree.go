package rootio

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Tree is a TTree or an RNTuple.
type Tree struct {
	Name, Title string
	Entries     int64
	Branches    []Branch

	file    *File
	sources []chunkSource // one per branch; nil if unsupported
}

// Branch describes a column of a Tree. A sub-branch, a leaf of a leaf list and a member of an RNTuple
// record are named by their path, as in "event/energy".
type Branch struct {
	Name string
	Type Type
	Len  int // as in Column
	// Nested is set if an entry is an array of arrays, which is read flattened.
	Nested bool
	// RowLen is set if an entry has just two axes, as in wave[4][1024]. It is the length of the
	// inner arrays, or Variable if Column.Rows gives their lengths.
	RowLen int
	// Entries is that of the tree, unless the branches were filled separately.
	Entries int64
	// Unsupported says why the branch cannot be read, or is empty. If set, only Name counts.
	Unsupported string
}

func (t *Tree) add(b Branch, s chunkSource) {
	t.Branches, t.sources = append(t.Branches, b), append(t.sources, s)
}

func (t *Tree) addUnsupported(name, reason string) {
	t.add(Branch{Name: name, Unsupported: reason}, nil)
}

// TreeReader reads some branches of a tree from first entry to last. It needs no closing.
type TreeReader struct {
	tree    *Tree
	cursors []*cursor // in the tree's order, which is that of a stream's baskets
	chosen  []*cursor // in the caller's order
	columns []Column
	left    int64
	err     error
}

// Reader starts reading the named branches or, with no names, all that are supported.
// A sub-branch may be named without its parents, and an array without its "[10]", where that is unambiguous.
func (t *Tree) Reader(names ...string) (*TreeReader, error) {
	var indices []int
	for _, name := range names {
		i, err := t.find(name)
		if err != nil {
			return nil, fmt.Errorf("tree %q: %w", t.Name, err)
		}
		indices = append(indices, i)
	}
	for i, source := range t.sources {
		if len(names) == 0 && source != nil {
			indices = append(indices, i)
		}
	}
	if len(indices) == 0 {
		return nil, fmt.Errorf("tree %q: a tree with no branch of numbers or strings is %w", t.Name, ErrUnsupported)
	}
	first := t.Branches[indices[0]]
	for _, i := range indices {
		if b := t.Branches[i]; b.Entries != first.Entries {
			return nil, fmt.Errorf("tree %q: branch %q has %d entries and %q has %d; reading them together is %w",
				t.Name, first.Name, first.Entries, b.Name, b.Entries, ErrUnsupported)
		}
	}
	r := &TreeReader{tree: t, left: first.Entries, columns: make([]Column, len(indices))}
	pool := newLoadPool(t.file, len(indices))
	byIndex := map[int]*cursor{}
	for _, i := range slices.Compact(slices.Sorted(slices.Values(indices))) {
		byIndex[i] = &cursor{branch: t.Branches[i], source: t.sources[i], pool: pool}
		r.cursors = append(r.cursors, byIndex[i])
	}
	for _, i := range indices {
		r.chosen = append(r.chosen, byIndex[i])
	}
	return r, nil
}

func (t *Tree) find(name string) (int, error) {
	var matches []int
	var all, matching []string
	for i, b := range t.Branches {
		if b.Name == name {
			matches = []int{i}
			break
		}
		bare, _, _ := strings.Cut(b.Name, "[")
		if strings.HasSuffix(b.Name, "/"+name) || bare == name || strings.HasSuffix(bare, "/"+name) {
			matches, matching = append(matches, i), append(matching, b.Name)
		}
		if b.Unsupported == "" {
			all = append(all, b.Name)
		}
	}
	switch {
	case len(matches) == 0:
		return 0, fmt.Errorf("no branch %q (%s)", name, choices(all))
	case len(matches) > 1:
		return 0, fmt.Errorf("branch %q is ambiguous (%s)", name, choices(matching))
	case t.sources[matches[0]] == nil:
		return 0, fmt.Errorf("branch %q is %w: %s", name, ErrUnsupported, t.Branches[matches[0]].Unsupported)
	}
	return matches[0], nil
}

// Next returns from 1 to maxEntries entries of each branch, or io.EOF. It stops short at the end of
// a basket, to save a copy. The columns are valid until the next call, and the caller may change them.
func (r *TreeReader) Next(maxEntries int) ([]Column, error) {
	switch {
	case r.err != nil:
		return nil, r.err
	case maxEntries < 1:
		return nil, errors.New("rootio: Next needs room for at least one entry")
	case r.left == 0:
		return nil, io.EOF
	}
	n := int(min(r.left, int64(maxEntries)))
	for _, c := range r.cursors {
		c.loadAhead()
	}
	for _, c := range r.cursors {
		available, err := c.fill()
		if err != nil {
			r.err = damaged(fmt.Sprintf("tree %q, branch %q, entry %d", r.tree.Name, c.branch.Name, c.branch.Entries-r.left), err)
			return nil, r.err
		}
		n = min(n, available)
	}
	for _, c := range r.cursors {
		c.take(n)
	}
	for i, c := range r.chosen {
		r.columns[i] = c.taken
	}
	r.left -= int64(n)
	return r.columns, nil
}

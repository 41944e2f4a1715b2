package rootio

import (
	"errors"
	"sync"

	"brine/rootio/internal/ntuple"
)

// chunk holds consecutive entries of one branch, decoded.
type chunk struct {
	entries int
	values  []byte // in the host's byte order
	strings []string
	offsets []int   // into the values, if entries differ in length
	rows    [][]int // as in Column
}

// scratch is what a load needs only while it runs. It is shared, so that a thousand branches do not hold one each.
type scratch struct {
	stored, unpacked []byte
	pages            ntuple.Scratch
}

var scratchPool = sync.Pool{New: func() any { return new(scratch) }}

// chunkSource is the storage of one branch. Several goroutines may load from it at once.
type chunkSource interface {
	chunks() int
	// packedCost is roughly the memory that a loaded chunk takes, or 0 if there is nothing to decompress.
	packedCost() int
	// load fills c with at least one entry.
	load(i int, c *chunk) error
}

// readAheadBytes bounds the memory of the chunks that a reader decompresses before they are asked for.
const readAheadBytes = 48 << 20

// loadPool limits the background work of one reader.
type loadPool struct {
	slots          chan struct{} // nil if all loading is done on demand
	bytesPerCursor int
}

func newLoadPool(f *File, cursors int) *loadPool {
	if f.threads == 1 || f.streaming != nil {
		return &loadPool{}
	}
	return &loadPool{make(chan struct{}, f.threads), readAheadBytes / cursors}
}

// load is a chunk on its way. Each has a goroutine of its own that ends by itself,
// so a reader can be dropped at any time.
type load struct {
	chunk *chunk
	done  chan error
}

// cursor steps through one branch.
type cursor struct {
	branch  Branch
	source  chunkSource
	pool    *loadPool
	next    int // the first chunk not yet started
	queue   []load
	spare   []*chunk
	current *chunk
	used    int // entries of current
	taken   Column
}

// loadAhead recycles a used-up chunk and starts as many loads as the pool allows.
func (c *cursor) loadAhead() {
	if c.current != nil && c.used == c.current.entries {
		c.spare, c.current = append(c.spare, c.current), nil
	}
	cost := c.source.packedCost()
	if c.pool.slots == nil || cost == 0 {
		return
	}
	depth := min(2*cap(c.pool.slots), c.pool.bytesPerCursor/cost)
	if c.current == nil {
		depth = max(depth, min(cap(c.pool.slots), 2)) // even huge chunks go two at a time
	}
	for len(c.queue) < depth && c.next < c.source.chunks() {
		l, i := load{c.newChunk(), make(chan error, 1)}, c.next
		c.queue, c.next = append(c.queue, l), i+1
		go func() {
			c.pool.slots <- struct{}{}
			l.done <- c.source.load(i, l.chunk)
			<-c.pool.slots
		}()
	}
}

func (c *cursor) newChunk() *chunk {
	if n := len(c.spare) - 1; n >= 0 {
		last := c.spare[n]
		c.spare = c.spare[:n]
		return last
	}
	return &chunk{}
}

// fill makes sure that there is a current chunk, and returns how many of its entries are left.
func (c *cursor) fill() (available int, err error) {
	switch {
	case c.current != nil:
	case len(c.queue) > 0:
		c.current, c.used, err = c.queue[0].chunk, 0, <-c.queue[0].done
		c.queue = c.queue[1:]
	case c.next < c.source.chunks():
		c.current, c.used = c.newChunk(), 0
		err = c.source.load(c.next, c.current)
		c.next++
	default:
		return 0, errors.New("it has fewer entries than it claims")
	}
	return c.current.entries - c.used, err
}

// take sets taken to the next n entries.
func (c *cursor) take(n int) {
	b, from := c.branch, c.current
	offsets := c.taken.Offsets[:0]
	lo, hi := c.used*max(b.Len, 1), (c.used+n)*max(b.Len, 1)
	if b.Len == Variable {
		lo, hi = from.offsets[c.used], from.offsets[c.used+n]
		for _, offset := range from.offsets[c.used : c.used+n+1] {
			offsets = append(offsets, offset-lo)
		}
	}
	c.taken = Column{Name: b.Name, Type: b.Type, Len: b.Len, Offsets: offsets}
	if b.RowLen == Variable {
		c.taken.Rows = from.rows[c.used : c.used+n]
	}
	c.used += n
	if b.Type == String {
		c.taken.Values = from.strings[lo:hi:hi]
	} else {
		c.taken.Values = typeFacts[b.Type].view(from.values[lo*b.Type.size() : hi*b.Type.size()])
	}
}

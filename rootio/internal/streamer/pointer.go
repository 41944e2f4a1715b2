package streamer

import (
	"errors"
	"strings"

	"brine/rootio/internal/wire"
)

// followed reports whether we decode objects of a class when a pointer leads to one. The rest
// (fit functions, user info, indices) are stepped over, so they cannot get in the way.
func followed(class string) bool {
	switch class {
	case "TList", "THashList", "TObjArray", "TBasket", "TH1F", "TBranch", "TBranchElement", "TBranchObject":
		return true
	}
	return strings.HasPrefix(class, "TLeaf") || strings.HasPrefix(class, "TStreamer")
}

// pointer reads nil, a reference to an earlier object, or a class tag and an object.
func (d *decoder) pointer() *Object {
	start := d.Pos
	end := d.byteCount()
	tag := uint32(d.Uint(4))
	if tag == 0 || d.Err != nil {
		return nil
	}
	if tag&classMask == 0 {
		if o := d.objects[int(tag)-d.origin]; o != nil {
			return o
		}
		return &Object{Skipped: true} // it lies inside an object that we stepped over
	}
	o := newObject(d.className(tag))
	d.objects[start] = o
	if o.Skipped = end >= 0 && !followed(o.Class); !o.Skipped {
		d.object(o.Class, o)
	}
	if end >= 0 && errors.Is(d.Err, ErrUnsupported) {
		o.Skipped, d.Err, d.Pos = true, nil, start
	}
	d.skipTo(end)
	return o
}

// className reads a new class name, or looks an old one up where it stands. A table of the names
// seen would miss those inside skipped objects.
func (d *decoder) className(tag uint32) string {
	if tag == newClassTag {
		return d.CText(maxClassNameBytes)
	}
	earlier := wire.Reader{Data: d.Data[:d.Pos]}
	earlier.Seek(int(tag&^classMask) - d.origin)
	if earlier.Uint(4) != newClassTag {
		d.Failf("a reference to a class leads nowhere")
	}
	name := earlier.CText(maxClassNameBytes)
	d.Fail(earlier.Err)
	return name
}

func (d *decoder) collection(class string, version int, o *Object) {
	isList := class != "TObjArray"
	if version > 2 {
		d.object("TObject", o)
	}
	if version > 1 {
		o.Fields["fName"] = d.Text()
	}
	n := d.Int32()
	if !isList {
		d.Int32() // lower bound
	}
	for ; n > 0 && d.Err == nil; n-- {
		o.Items = append(o.Items, d.pointer())
		if isList && version > 3 {
			d.Text() // drawing option
		}
	}
}

// Basket is a basket that was still open when its tree was saved, and lies inside the tree's record.
type Basket struct {
	wire.Basket
	KeyBytes int
	Data     []byte // the entries
	Table    []byte // their 32-bit offsets, if stored
}

// Basket returns the content of a TBasket, or nil.
func (o *Object) Basket() *Basket {
	b, _ := o.field("basket").(*Basket)
	return b
}

// basket decodes the flag as ROOT does: 80 is added if offsets are to be rebuilt, 40 if there
// are displacements and 10 if there are data, and the last digit is 2 if there is no offset table.
func (d *decoder) basket(o *Object) {
	b := &Basket{KeyBytes: d.Key().KeyBytes}
	b.Basket = d.Basket()
	b.StoresSizes = false // tables are converted only on their way to a record of their own
	flag := b.Flag % 80
	if b.Flag < 80 && flag != 0 && flag%10 != 2 {
		if b.Entries != 0 {
			b.Table = d.Bytes(4 * d.Int32())
		}
		if flag > 40 {
			d.Bytes(4 * d.Int32())
		}
	}
	if flag == 1 || flag > 10 {
		d.Bytes(b.KeyBytes)
		b.Data = d.Bytes(b.Last - b.KeyBytes)
		o.Fields["basket"] = b
	}
}
